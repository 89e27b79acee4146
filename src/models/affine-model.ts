import { checkKeys, invalid } from '../core/check.js';
import type { Complex, Scalar } from '../core/complex.js';
import type { ParameterSpace, Point } from '../parameters/space.js';
import type { AffineSystem } from './affine-system.js';
import type { AffineDefinition, OutputDefinitions, OutputNames } from './definition.js';
import { readDefinition } from './read-definition.js';
import { fieldOf, outputsOf, TruthSolver } from './truth.js';

export interface Solution<O extends string = string, S extends Scalar = Scalar> {
  outputs: Record<O, S>;
  /** All unknowns, prescribed ones included. Complex values are interleaved. */
  field: Float64Array;
}

/** A full-order model A(μ) u = f(μ) in which A, f and the outputs are sums of fixed terms with coefficients in μ. */
export class AffineModel<P extends string = string, O extends string = string, S extends Scalar = Scalar> {
  readonly parameters: ParameterSpace<P>;
  readonly outputNames: readonly O[];
  /** The number of unknowns, prescribed ones included. */
  readonly size: number;
  readonly complex: boolean;
  /** @internal */
  readonly system: AffineSystem;
  #solver: TruthSolver | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  /** @internal */
  constructor(system: AffineSystem) {
    this.system = system;
    this.parameters = system.scope.space as ParameterSpace<P>;
    this.outputNames = system.outputs.map(({ name }) => name as O);
    this.size = system.lifting?.unknowns ?? system.size;
    this.complex = system.complex;
  }

  /** Solves the full model. Calls take turns, and share one symbolic analysis. */
  async solve(point: Point<P>, options: { extrapolate?: boolean } = {}): Promise<Solution<O, S>> {
    checkKeys('the options of solve', options, ['extrapolate']);
    const values = this.parameters.checked(point, options.extrapolate);
    const state = await this.#inTurn(async () => {
      this.#solver ??= await TruthSolver.create(this.system);
      return this.#solver.solve(values);
    });
    return {
      outputs: outputsOf(this.system, values, state) as Record<O, S>,
      field: fieldOf(this.system, values, state),
    };
  }

  /** Frees the factors that `solve` keeps, once the calls under way have ended. The model stays usable. */
  dispose(): void {
    void this.#inTurn(async () => {
      this.#solver?.dispose();
      this.#solver = undefined;
    });
  }

  #inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(action);
    this.#queue = result.then(
      () => undefined,
      () => undefined,
    );
    return result;
  }
}

export function systemOf(model: unknown): AffineSystem {
  if (model instanceof AffineModel) return model.system;
  throw invalid('the model', 'the result of affineModel or loadProblem', model);
}

/** Checks a definition. The model refers to the matrices it was given, so do not change them while it is in use. */
export function affineModel<P extends string, O extends OutputDefinitions<P> = Record<never, never>>(
  definition: AffineDefinition<P, O> & { complex: true },
): AffineModel<P, OutputNames<O>, Complex>;
export function affineModel<P extends string, O extends OutputDefinitions<P> = Record<never, never>>(
  definition: AffineDefinition<P, O>,
): AffineModel<P, OutputNames<O>, number>;
export function affineModel(definition: AffineDefinition): AffineModel {
  return new AffineModel(readDefinition(definition));
}
