// Trajectories of a full model, a stretch of times after another, so that none is ever held whole.
import type { Resource } from '../../core/resources.js';
import { type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';
import { columnProducts, multiplyAsync } from '../../linalg/products.js';
import { apply, constant, joined, variable } from '../../parameters/formula.js';
import { type Family, joinTerms, scaledTerms, type Terms } from '../non-affine-system.js';
import { coefficientsOf, type EvolutionSystem, evolutionSystemOf, fieldsOf } from './evolution-system.js';
import { asGiven, type Driven } from './inputs.js';
import { type Carry, Integrator, type Steps } from './integrator.js';
import type { TransientSystem } from './read-time.js';
import { atTimes, nodesOf, stepFailure, timeAt } from './time-grid.js';

/** The numbers in a stretch, and its steps. Those of a model with JavaScript functions are taken on the event loop. */
const [MOST_NUMBERS, MOST_STEPS, MOST_CALLED_POINTS] = [2 ** 21, 256, 2 ** 15];

export interface Stretch extends Pick<Steps, 'states' | 'lifting' | 'memories'> {
  /** The number of its first time. */
  readonly first: number;
  /** The parameters and the time of each column. */
  readonly points: Float64Array;
  /** Has the terms that hold in these steps. */
  readonly integrator: Integrator;
}

export const variesWithTime = ({ variables }: Family): boolean =>
  variables?.some((name) => name === 't' || name.startsWith('$')) ?? true;

/** The terms of a family, which stay the same object for as long as its values do. */
class FamilyTerms {
  #last: { key: string; values: Float64Array; terms: Partial<Terms> } | undefined;

  constructor(private readonly family: Family) {}

  async at(point: Float64Array, time: number): Promise<Partial<Terms>> {
    const whole = atTimes(point, point.length, [variesWithTime(this.family) ? time : 0]);
    const [key, last] = [whole.join(), this.#last];
    if (last?.key === key) return last.terms;
    const values = await this.family.valuesAt(whole);
    const same =
      last?.values.length === values.data.length && last.values.every((value, k) => value === values.data[k]);
    this.#last = { key, values: values.data, terms: same ? last.terms : await this.family.termsOf(values) };
    return this.#last.terms;
  }
}

export class TrajectorySolver implements Resource {
  readonly #families: FamilyTerms[];
  /** The integrator is kept while the families' terms are these. */
  #current: { integrator: Integrator; parts: readonly Partial<Terms>[] } | undefined;

  constructor(
    readonly system: TransientSystem,
    private readonly driven: Driven = asGiven(system.scope),
  ) {
    this.#families = system.families.map((family) => new FamilyTerms(family));
  }

  /** It throws where a step fails. */
  async *stretches(point: Float64Array): AsyncGenerator<Stretch> {
    const { time, parameters } = this.system.evolution;
    let carry: Carry | undefined;
    for (let from = 0, to = 0; from < time.steps; from = to) {
      to = Math.min(time.steps, from + this.#length());
      const integrator = await this.#integratorFor(point, nodesOf(time, from, to));
      const {
        failure,
        carry: next,
        ...steps
      } = await integrator.run(point, from, to, carry ?? integrator.start(point));
      const first = from === 0 ? 0 : from + 1;
      if (failure) throw stepFailure('full', failure, first + steps.states.cols, time, parameters.describe(point));
      carry = next;
      const times = Array.from({ length: steps.states.cols }, (_, j) => timeAt(time, first + j));
      yield { ...steps, first, integrator, points: atTimes(point, point.length, times) };
    }
  }

  /** With the terms that hold at one point, which has its time. */
  async systemAt(point: Float64Array): Promise<EvolutionSystem> {
    return (await this.#integratorFor(point.subarray(0, -1), point.subarray(-1))).system;
  }

  dispose(): void {
    this.#current?.integrator.dispose();
    this.#current = undefined;
  }

  #length(): number {
    const { families, nonlinear, unknowns } = this.system;
    if (families.some(variesWithTime)) return 1;
    const called = nonlinear.reduce((sum, term) => sum + ('op' in term.function ? 0 : term.weight.cols), 0);
    return Math.max(1, Math.floor(Math.min(MOST_STEPS, MOST_NUMBERS / unknowns, MOST_CALLED_POINTS / called)));
  }

  /** Terms that differ from node to node all stand in the model, each with a factor that is 1 at its own nodes. */
  async #integratorFor(point: Float64Array, nodes: Float64Array): Promise<Integrator> {
    const parts: Partial<Terms>[] = [];
    for (const family of this.#families) {
      const owners = new Map<Partial<Terms>, number[]>();
      for (const time of nodes) {
        const terms = await family.at(point, time);
        owners.set(terms, [...(owners.get(terms) ?? []), time]);
      }
      for (const [terms, times] of owners) {
        const here = [...new Set(times)].map((time) => apply('equal', variable('t'), constant(time)));
        parts.push(
          owners.size === 1
            ? terms
            : scaledTerms(
                terms,
                joined(here, (a, b) => apply('max', a, b)),
                false,
              ),
        );
      }
    }
    const last = this.#current;
    if (last?.parts.length === parts.length && parts.every((part, k) => part === last.parts[k])) return last.integrator;
    const { system, driven } = this;
    const integrator = await Integrator.of(
      evolutionSystemOf(system, joinTerms([system.terms, ...parts])),
      system.nonlinear,
      driven,
    );
    this.dispose();
    this.#current = { integrator, parts };
    return integrator;
  }
}

export const fieldsIn = ({ integrator, states, lifting }: Stretch): Promise<DenseMatrix> =>
  fieldsOf(integrator.system, states, lifting);

/** A row for each output and a column for each time. */
export async function outputsIn(
  { integrator, points }: Stretch,
  fields: DenseMatrix,
  count: number,
): Promise<DenseMatrix> {
  const { outputs } = integrator.system;
  const [weights, values] = [integrator.valuesOf(coefficientsOf(outputs), points), denseMatrix(count, fields.cols)];
  for (const [q, term] of outputs.entries()) {
    const own =
      term.kind === 'constant'
        ? undefined
        : term.kind === 'linear'
          ? (await multiplyAsync(term.matrix, fields, 'transpose')).data
          : columnProducts(fields, await multiplyAsync(term.matrix, fields)).re;
    for (let j = 0; j < fields.cols; j++)
      values.data[j * count + term.output] += weights.data[j * weights.rows + q] * (own?.[j] ?? 1);
  }
  return values;
}
