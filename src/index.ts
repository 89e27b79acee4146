export type { StopReason } from './basis/greedy.js';
export { type Pod, type PodOptions, pod, type Snapshots } from './basis/pod.js';
export type { StabilityReport } from './certify/stability.js';
export type { StabilityOptions } from './certify/stability-options.js';
export type { Complex, Scalar } from './core/complex.js';
export { type ErrorCode, ReductaError } from './core/errors.js';
export { readMatrix } from './formats/read-matrix.js';
export { writeMatrices, writeMatrix } from './formats/write-matrix.js';
export { type DeimOptions, deim, type MatrixInterpolant, mdeim, type PodInterpolant } from './interpolation/deim.js';
export { type EimOptions, eim } from './interpolation/eim.js';
export type { InterpolationOptions } from './interpolation/expansion.js';
export { type HighOrderOptions, highOrderEim, type SampledNonlinearity } from './interpolation/high-order.js';
export type { Interpolant } from './interpolation/interpolant.js';
export type { InterpolationReport } from './interpolation/report.js';
export { type DenseMatrix, denseMatrix, type Matrix, type SparseMatrix, type Vector } from './linalg/matrix.js';
export { sparseMatrix } from './linalg/sparse.js';
export { blackBoxModel } from './models/black-box.js';
export type { BlackBoxDefinition, TransientBlackBoxDefinition } from './models/black-box-definition.js';
export type { AffineDefinition, MatrixTerm, NonlinearTerm, OutputTerm, VectorTerm } from './models/definition.js';
export { type EigenModel, type EigenSolution, eigenModel } from './models/eigen-model.js';
export type { EigenDefinition } from './models/eigen-system.js';
export { affineModel, type Model, type Solution } from './models/model.js';
export type { TransientDefinition } from './models/time/definition.js';
export type { Input, TrajectoryOptions } from './models/time/inputs.js';
export type { TrajectorySolution, TransientModel } from './models/time/transient-model.js';
export { setThreads } from './native/addon.js';
export { type Expression, expression } from './parameters/expression.js';
export type { Coefficient } from './parameters/scope.js';
export {
  type ParameterRange,
  type ParameterSpace,
  type Point,
  type Points,
  parameterSpace,
} from './parameters/space.js';
export { loadProblem } from './problem/load-problem.js';
export type { ErrorSummary, Verification, VerifyOptions } from './reduce/comparison.js';
export { type DomainBound, type DomainOptions, domainBound, type Patch } from './reduce/domain-bound.js';
export type { EigenReduceOptions, EigenReduction } from './reduce/eigen/reduce-eigen.js';
export type { EigenEvaluation, EigenEvaluations, ReducedEigenModel } from './reduce/eigen/reduced-eigen-model.js';
export type { Evaluation, Evaluations } from './reduce/evaluator.js';
export { loadRom } from './reduce/load-rom.js';
export type { Progress, ReduceOptions } from './reduce/options.js';
export type { QueryOptions } from './reduce/query.js';
export { type Reduction, reduce } from './reduce/reduce.js';
export type { Guarantee, Training, TrainingStep } from './reduce/reduced-data.js';
export type { ReducedModel } from './reduce/reduced-model.js';
export {
  type Estimate,
  type Estimates,
  type ResidualEstimator,
  type ResidualEstimatorOptions,
  residualEstimator,
} from './reduce/residual-estimator.js';
export { reduceOnSubspaces, type SubspaceOptions, type SubspaceReduction } from './reduce/subspaces.js';
export type { TransientReduceOptions } from './reduce/time/options.js';
export type { TransientReduction } from './reduce/time/reduce-transient.js';
export type {
  ReducedTransientModel,
  StepDiagnostics,
  Trajectories,
  Trajectory,
} from './reduce/time/reduced-transient-model.js';
export { verify } from './reduce/verify.js';
export { writePlot } from './report/write-plot.js';
export { type ReportOptions, writeReport } from './report/write-report.js';
export { type Executor, threadExecutor } from './run/executor.js';
export { type ExternalOptions, type ExternalSolver, externalSolver } from './run/external-solver.js';
