import { checkKeys, invalid } from '../core/check.js';
import type { Complex, Scalar } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import type { UserFunction } from '../parameters/callbacks.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import type { ParameterSpace, Point } from '../parameters/space.js';
import type { AffineSystem } from './affine-system.js';
import type { AffineDefinition, OutputDefinitions, OutputNames } from './definition.js';
import { type Drawable, movedNodes } from './field-mesh.js';
import { madeFrom } from './model-recipe.js';
import { affineSystemOf, isAffine, type NonAffineSystem } from './non-affine-system.js';
import { NonAffineTruth } from './non-affine-truth.js';
import { readDefinition } from './read-definition.js';
import { suppliedState } from './supplied-state.js';
import type { TransientDefinition } from './time/definition.js';
import { TransientModel } from './time/transient-model.js';
import { type Truth, TruthSolver } from './truth.js';

export interface Solution<O extends string = string, S extends Scalar = Scalar> {
  outputs: Record<O, S>;
  /** All unknowns, prescribed ones included. Complex values are interleaved. */
  field: Float64Array;
}

export type FullSystem = AffineSystem | NonAffineSystem;

export function truthOf(system: FullSystem): Promise<Truth> {
  return 'families' in system ? NonAffineTruth.create(system) : TruthSolver.create(system);
}

/** A steady full-order model: A(μ) u = f(μ), perhaps with nonlinear terms on the left. */
export class Model<P extends string = string, O extends string = string, S extends Scalar = Scalar>
  implements Drawable
{
  readonly parameters: ParameterSpace<P>;
  readonly outputNames: readonly O[];
  /** The number of unknowns, prescribed ones included. */
  readonly size: number;
  readonly complex: boolean;
  /** Only an `'affine'` model is reduced without interpolation, and so with certified bounds. */
  readonly kind: 'affine' | 'non-affine' | 'nonlinear';
  readonly hasMesh: boolean;
  /** @internal */
  readonly full: FullSystem;
  /** @internal The user's own solver. */
  readonly solution?: UserFunction;
  #solver: Truth | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  /** @internal */
  constructor(system: NonAffineSystem) {
    this.kind = isAffine(system) ? 'affine' : system.nonlinear.length > 0 ? 'nonlinear' : 'non-affine';
    this.full = this.kind === 'affine' ? affineSystemOf(system, system.terms) : system;
    this.parameters = system.scope.space as ParameterSpace<P>;
    this.outputNames = system.outputNames as O[];
    this.size = system.unknowns;
    this.complex = system.complex;
    this.hasMesh = system.mesh !== undefined;
    this.solution = system.solution;
  }

  /** @internal That of an affine model. */
  get system(): AffineSystem {
    if (!('families' in this.full)) return this.full;
    throw new ReductaError('UNSUPPORTED', `this method needs an affine model, and the model is ${this.kind}`);
  }

  /** Solves the full model. Calls take turns, and share one symbolic analysis. */
  async solve(point: Point<P>, options: { extrapolate?: boolean } = {}): Promise<Solution<O, S>> {
    checkKeys('the options of solve', options, ['extrapolate']);
    const values = this.parameters.checked(point, options.extrapolate);
    const { outputs, field } = await this.#inTurn(async () => {
      this.#solver ??= await truthOf(this.full);
      return this.#solver.answer(values, await suppliedState(this, this.#solver, values));
    });
    return { outputs: outputs as Record<O, S>, field };
  }

  /** @internal */
  meshAt(point?: Point): ReturnType<Drawable['meshAt']> {
    const { mesh, scope, complex } = this.full;
    if (!mesh) return undefined;
    const { nodes, cells, motion } = mesh;
    const weights =
      motion && point && evaluateCoefficients(scope, motion.coefficients, false, scope.space.checked(point, true));
    return {
      mesh: { cells, nodes: weights ? movedNodes(nodes, motion.modes, weights) : nodes },
      unknowns: this.size,
      complex,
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

export function checkModel(model: unknown): Model {
  if (model instanceof Model) return model;
  if (model instanceof TransientModel)
    throw new ReductaError('UNSUPPORTED', 'this method needs a steady model, and the model has time');
  throw invalid('the model', 'the result of affineModel, blackBoxModel, femModel or loadProblem', model);
}

export function modelOfSystem(system: NonAffineSystem): Model | TransientModel {
  return system.evolution ? new TransientModel({ ...system, evolution: system.evolution }) : new Model(system);
}

/** Checks a definition. The model refers to the matrices it was given, so do not change them while it is in use. */
export function affineModel<P extends string, O extends OutputDefinitions<P | 't'> = Record<never, never>>(
  definition: TransientDefinition<P, O>,
): TransientModel<P, OutputNames<O>>;
export function affineModel<P extends string, O extends OutputDefinitions<P> = Record<never, never>>(
  definition: AffineDefinition<P, O> & { complex: true },
): Model<P, OutputNames<O>, Complex>;
export function affineModel<P extends string, O extends OutputDefinitions<P> = Record<never, never>>(
  definition: AffineDefinition<P, O>,
): Model<P, OutputNames<O>, number>;
export function affineModel(definition: AffineDefinition | TransientDefinition): Model | TransientModel {
  const system = readDefinition(definition);
  return madeFrom(modelOfSystem(system), 'affineModel', definition, system);
}
