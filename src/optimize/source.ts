// Whatever has outputs, as an objective.

import { checkKeys, checkSignal, invalid, isRecord } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { isPlain } from '../core/recipe.js';
import type { Own } from '../core/resources.js';
import { Model, truthOf } from '../models/model.js';
import { affineSystemOf } from '../models/non-affine-system.js';
import { NonAffineTruth } from '../models/non-affine-truth.js';
import { calledAsync, type UserFunction } from '../parameters/callbacks.js';
import { variablesOf } from '../parameters/rewrite.js';
import { type ParameterRange, ParameterSpace } from '../parameters/space.js';
import { ReducedModel } from '../reduce/reduced-model.js';
import { Work, type WorkOptions } from '../run/work.js';
import { type Objective, remembering } from './objective.js';
import { affineOutputs } from './outputs/affine-outputs.js';
import { assembledOutputs } from './outputs/assembled-outputs.js';
import { CountingSolver, type FullSample } from './outputs/full-sample.js';
import type { Component } from './outputs/functionals.js';
import { type OutputSystem, outputSystem } from './outputs/output-system.js';
import { functionOutputs, noOutputs, type OutputFunction, romOutputs, solvedOutputs } from './outputs/plain-outputs.js';
import { ObjectiveModel } from './reduced/objective-model.js';
import { Run } from './run.js';

/** Parameters, and perhaps some functions of them. */
export interface Functions<P extends string = string> {
  readonly parameters: Readonly<Record<P, ParameterRange>>;
  readonly outputs?: Readonly<Record<string, OutputFunction<NoInfer<P>>>>;
}

export type Source<P extends string = string> = Model<P> | ReducedModel<P> | ObjectiveModel<P> | Functions<P>;

export interface FullOutputs {
  readonly model: Model;
  readonly components: readonly Component[];
  readonly objective: Objective<FullSample>;
  readonly solver: CountingSolver;
  /** Absent if the model is assembled at each point. */
  readonly system?: OutputSystem;
}

export interface Outputs {
  readonly objective: Objective;
  /** Of a full model that gives snapshots. */
  readonly full?: FullOutputs;
  /** What its bounds promise, if it is reduced. */
  readonly guarantee?: 'certified' | 'estimated';
}

export interface Described {
  readonly space: ParameterSpace;
  /** Undefined for an output that is not available. */
  readonly outputNames: readonly (string | undefined)[];
  readonly complex: boolean;
  /** The outputs that it computes, if those are fixed. */
  readonly computed?: readonly number[];
}

/** Samples kept for each scenario. */
const MEMORY = 4;

export function componentsOf(outputs: readonly number[], complex: boolean): Component[] {
  return outputs.flatMap((output) => (complex ? [false, true] : [false]).map((imaginary) => ({ output, imaginary })));
}

export function describeSource(source: Source): Described {
  if (source instanceof Model || source instanceof ReducedModel) return { ...source, space: source.parameters };
  if (source instanceof ObjectiveModel) {
    const { outputNames, complex } = source.model;
    return {
      space: source.parameters,
      complex,
      computed: source.outputNames.map((name) => outputNames.indexOf(name)),
      outputNames: outputNames.map((name) => (source.outputNames.includes(name) ? name : undefined)),
    };
  }
  if (isRecord(source) && 'kind' in source && source.kind === 'transient')
    throw new ReductaError(
      'UNSUPPORTED',
      'optimization needs a steady model. For one with time, give { parameters, outputs } with functions that evaluate it',
    );
  if (!isRecord(source) || !isRecord(source.parameters) || 'dispose' in source)
    throw invalid('what is optimized', 'a steady model, a reduced one, or { parameters, outputs }', source);
  checkKeys('what is optimized', source, ['parameters', 'outputs']);
  const { parameters, outputs = {} } = source as Functions;
  if (!isRecord(outputs)) throw invalid('outputs', 'an object with a function for each name', outputs);
  const wrong = Object.keys(outputs).find((name) => typeof outputs[name] !== 'function');
  if (wrong !== undefined) throw invalid(`outputs.${wrong}`, 'a function', outputs[wrong]);
  return { space: new ParameterSpace(parameters), outputNames: Object.keys(outputs), complex: false };
}

/** With the executor and the checkpoint of a user's options. A checkpoint knows plain functions by their values at one point. */
export async function runOn(source: Source, options: WorkOptions & { signal?: AbortSignal }): Promise<Run> {
  const [signal, { space }] = [checkSignal(options.signal), describeSource(source)];
  const values = (): Promise<unknown> =>
    Promise.all(
      Object.values((source as Functions).outputs ?? {}).map((output) =>
        calledAsync('an output', output as UserFunction, space, space.draw(1, 'halton', 0, 0)).catch(() => undefined),
      ),
    );
  return new Run(signal, await Work.open(options, source, isPlain(source) ? values : undefined));
}

/** Whether the nonlinear terms are expressions alone. */
function hasExpressions({ full }: Model): boolean {
  const terms = 'families' in full ? full.nonlinear : [];
  return terms.every(({ function: g }) => 'op' in g && variablesOf(g).every((name) => !name.startsWith('$')));
}

export function isReducible(model: Model): boolean {
  return hasExpressions(model) && !('families' in model.full && model.full.action);
}

export function requireReducible(model: Model): void {
  if (isReducible(model)) return;
  const needs = hasExpressions(model) ? "the operator's matrix" : 'nonlinear terms that are expressions';
  throw new ReductaError(
    'UNSUPPORTED',
    `reduction within an optimization needs ${needs}. Optimize the full model, or the result of reduce`,
  );
}

export async function fullOutputs(
  model: Model,
  components: readonly Component[],
  run: Run,
  own: Own,
  scenarios = 1,
): Promise<FullOutputs> {
  const { full } = model;
  if ('families' in full && full.samples)
    throw new ReductaError(
      'UNSUPPORTED',
      'the full model is known only at its samples. Reduce it, and optimize the result',
    );
  const truth = own(await truthOf(full));
  const solver = new CountingSolver(truth, run);
  const kept = (objective: Objective<FullSample>) => ({
    model,
    components,
    solver,
    objective: remembering(objective, MEMORY * scenarios),
  });
  if (truth instanceof NonAffineTruth && (truth.system.families.length > 0 || !isReducible(model)))
    return kept(assembledOutputs(truth, solver, components));
  const affine = 'families' in full ? affineSystemOf(full, full.terms) : full;
  const system = await outputSystem(affine, components, truth instanceof NonAffineTruth ? truth.nonlinear : [], own);
  return { ...kept(affineOutputs(system, solver)), system };
}

export async function openSource(
  source: Source,
  components: readonly Component[],
  run: Run,
  own: Own,
  scenarios = 1,
): Promise<Outputs> {
  const { space, outputNames } = describeSource(source);
  if (components.length === 0) return { objective: noOutputs(space) };
  if (source instanceof ObjectiveModel) return { objective: source.outputs, guarantee: source.guarantee };
  if (source instanceof ReducedModel) return { objective: romOutputs(source, components), guarantee: source.guarantee };
  if (!(source instanceof Model)) {
    const functions = components.map(({ output }): [string, OutputFunction] => [
      `outputs.${outputNames[output]}`,
      Object.values(source.outputs ?? {})[output],
    ]);
    return { objective: remembering(functionOutputs(space, functions, run), MEMORY * scenarios) };
  }
  if (!('families' in source.full) || source.full.action?.hasAdjoint !== false) {
    const full = await fullOutputs(source, components, run, own, scenarios);
    return { objective: full.objective, full };
  }
  const truth = own(await truthOf(source.full));
  const solve = async (point: Float64Array) => {
    run.solvedAt(point);
    run.linearSolves++;
    const { outputs } = await truth.answer(point);
    return source.outputNames.map((name) => outputs[name]);
  };
  return { objective: remembering(solvedOutputs(space, components, solve), MEMORY * scenarios) };
}
