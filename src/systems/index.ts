export { type BilinearDefinition, type BilinearSystem, bilinearSystem, carleman } from './bilinear.js';
export { type ControlBasisOptions, controlBasis, type LqrOptions, lqr, type Regulator } from './control.js';
export { type EquationOptions, lyapunov, sylvester } from './equations/linear.js';
export { type RiccatiOptions, type RiccatiSolution, riccati } from './equations/riccati.js';
export { readSystem } from './files.js';
export { type LoewnerOptions, loewner } from './fitting/loewner.js';
export type { FrequencySamples } from './fitting/samples.js';
export { type VectorFitOptions, vectorFit } from './fitting/vector-fit.js';
export type { LinearSystem } from './linear-system.js';
export { type LtiDefinition, type LtiSystem, ltiSystem } from './lti-system.js';
export { type MovingDefinition, type MovingSystem, movingSystem } from './moving-system.js';
export type { HinfNorm } from './norms.js';
export { type FrequencyModelOptions, frequencyModel, type ParametricSystem } from './parametric/frequency-model.js';
export {
  type InterpolatedSystem,
  interpolateSystems,
  type SystemInterpolationOptions,
  type SystemSample,
} from './parametric/interpolated-system.js';
export type { MatrixInput } from './read.js';
export {
  type BalancedTruncation,
  balancedTruncation,
  type TruncationOptions,
} from './reduction/balanced-truncation.js';
export { type CrossGramian, crossGramian, crossGramianTruncation } from './reduction/cross-gramian.js';
export { empiricalCrossGramian, type Simulator } from './reduction/empirical-gramian.js';
export { type HinfReduction, reduceHinf } from './reduction/feed-through.js';
export { type IrkaOptions, type IrkaReduction, irka } from './reduction/irka.js';
export { type ModalOptions, modalTruncation } from './reduction/modal.js';
export { type MovingOptions, reduceMovingLoad } from './reduction/moving-load.js';
export { type RationalKrylovOptions, rationalKrylov } from './reduction/rational-krylov.js';
export type { SystemReduction } from './reduction/result.js';
export { reduceSecondOrder, type SecondOrderOptions } from './reduction/structure.js';
export type { FrequencyResponse } from './response.js';
export type { SystemProgress } from './run.js';
export { type SecondOrderDefinition, type SecondOrderSystem, secondOrderSystem } from './second-order.js';
export type { Simulation, SimulationOptions } from './simulation.js';
export {
  type Chaos,
  type ChaosOptions,
  type ChaosStatistics,
  chaosPoints,
  polynomialChaos,
} from './uncertainty/chaos.js';
export type { Distribution } from './uncertainty/distributions.js';
export { type MonteCarloOptions, monteCarlo, type SampleStatistics } from './uncertainty/monte-carlo.js';
export type { Statistics, UncertaintyResult } from './uncertainty/statistics.js';
