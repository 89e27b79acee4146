import type { StopReason } from '../../basis/greedy.js';
import type { Model } from '../../models/model.js';
import type { ParameterSpace } from '../../parameters/space.js';
import type { Component } from '../outputs/functionals.js';
import type { ReducedOutputs } from './reduced-outputs.js';

/** A reduced model that bounds the gradients of its outputs too. Every optimizer takes it in place of the full one. */
export class ObjectiveModel<P extends string = string, O extends string = string> {
  readonly parameters: ParameterSpace<P>;
  readonly outputNames: readonly O[];
  readonly converged: boolean;

  /** @internal */
  constructor(
    /** @internal */
    readonly model: Model,
    /** @internal */
    readonly components: readonly Component[],
    /** @internal */
    readonly outputs: ReducedOutputs,
    /** Of the space of the states, and of that of the adjoints if they have one. */
    readonly sizes: readonly number[],
    readonly guarantee: 'certified' | 'estimated',
    readonly reason: StopReason,
    /** The largest relative figure over the training set. */
    readonly maxBound: number,
    readonly truthSolves: number,
  ) {
    this.parameters = model.parameters as ParameterSpace<P>;
    this.outputNames = [...new Set(components.map(({ output }) => model.outputNames[output] as O))];
    this.converged = reason === 'tolerance';
  }

  /** Frees its native memory without waiting for the garbage collector. */
  dispose(): void {
    this.outputs.dispose();
  }
}
