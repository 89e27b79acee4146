export { type Bounded, type Derivatives, derivatives } from './derivatives.js';
export { type Optimization, type OptimizeOptions, optimize } from './optimize.js';
export type { OutputFunction } from './outputs/plain-outputs.js';
export type { SubdivisionOptions } from './pareto/by-subdivision.js';
export {
  type Boxes,
  type ParetoFront,
  type ParetoOptions,
  type ParetoPoint,
  type ParetoProgress,
  pareto,
} from './pareto/pareto.js';
export type { ObjectiveModel } from './reduced/objective-model.js';
export { type ObjectiveReduceOptions, reduceObjective } from './reduced/train.js';
export type { Iterate, Optimum } from './result.js';
export { type RobustOptimum, type RobustOptions, robustOptimize } from './robust/robust.js';
export type { TrustRegionOptions } from './solver.js';
export type { Functions, Source } from './source.js';
