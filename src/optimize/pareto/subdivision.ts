// Banholzer, Gebken, Reichle and Volkwein, "ROM-based inexact subdivision methods for PDE-constrained multiobjective
// optimization", 2021: boxes are halved, and those are kept that a step of descent leads into. Here that step respects the sides
// of the cube, so Pareto points on them stay, and it may lead into a box that was lost before, which then returns.
import { seededRandom } from '../../core/random.js';
import { displaced, norm, runs } from '../../linalg/arrays.js';
import { fillSample } from '../../parameters/sampling.js';
import type { Objective } from '../objective.js';
import type { Run } from '../run.js';
import { BoxGrid } from './boxes.js';
import { CommonDescent, type Descent } from './common-descent.js';
import { descendAll } from './descent-step.js';
import { type Candidate, nonDominated, thinned } from './front.js';

/** The error of each objective's gradient at some points. */
export interface ErrorSample {
  readonly x: Float64Array;
  readonly errors: Float64Array;
}

export interface SubdivisionSettings {
  readonly steps: number;
  /** Up to six further steps are taken while fewer boxes have a point that no other dominates. */
  readonly leastPoints?: number;
  readonly maxBoxes: number;
  /** For each box. By default there are more while the boxes are few. */
  readonly samples?: number;
  readonly descent: Descent;
  readonly direction: 'newton' | 'gradient';
  /** The scales of the objectives, relative to the largest. */
  readonly units: Float64Array;
  readonly errorSamples: readonly ErrorSample[];
  /** Whether the error levels are taken anew after each step, from the samples near the boxes that are left. */
  readonly updateErrors: boolean;
  readonly seed: number;
  readonly run: Run;
  /** For a checkpoint: all that the boxes depend on. */
  readonly key: unknown;
  onStep(boxes: number, share: number): void;
}

export interface Covering {
  readonly grid: BoxGrid;
  readonly cells: ReadonlySet<number>;
  /** One point in each box that a step has led into. */
  readonly candidates: readonly Candidate[];
  readonly counts: readonly number[];
  readonly errors: Float64Array;
  readonly reason: 'complete' | 'max-boxes' | 'aborted';
}

/** A point counts for the next box if it is this near, or corners that the set only touches would be lost. */
const MARGIN = 0.12;
const POINTS_AT_ONCE = 2 ** 12;
const LEAST_POINTS = 500;
const SAMPLE_STREAM = 6 * 2 ** 20;

/** Where in its box each sample lies: on a grid in a plane, and else on a sequence that changes with the step. */
function sharesOf(dimension: number, count: number, seed: number, step: number): Float64Array {
  const [side, shares] = [Math.round(count ** (1 / dimension)), new Float64Array(count * dimension)];
  if (dimension <= 2 && side ** dimension === count)
    return shares.map((_, k) => ((Math.floor(k / dimension / side ** (k % dimension)) % side) + 0.5) / side);
  fillSample(shares, dimension, 'halton', seededRandom(seed, SAMPLE_STREAM + step));
  return shares;
}

/** A small box holds no sample, so those count that are within about their own spacing of one. */
function levelsNear(
  samples: readonly ErrorSample[],
  grid: BoxGrid,
  cells: ReadonlySet<number>,
  levels: Float64Array,
): Float64Array {
  const coarse = new BoxGrid(grid.dimension, Math.min(grid.halvings, Math.floor(Math.log2(samples.length))));
  const near = new Set<number>();
  for (const cell of cells) coarse.addAround(near, grid.at(cell, 0.5), 0, 0.25);
  const chosen = samples.filter(({ x }) => near.has(coarse.cellOf(x)));
  return chosen.length > 0 ? largestErrors(chosen, levels.length) : levels;
}

function largestErrors(samples: readonly ErrorSample[], count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, j) =>
    samples.reduce((most, { errors }) => Math.max(most, errors[j]), 0),
  );
}

export async function errorSamplesOf(
  reduced: Objective,
  exact: Objective,
  points: Float64Array,
  run: Run,
): Promise<ErrorSample[]> {
  const samples: ErrorSample[] = [];
  for (const x of runs(points, 0, points.length / exact.dimension, exact.dimension)) {
    if (await run.aborted()) break;
    const [wanted, found] = [await exact.at(x).gradients(), await reduced.at(x).gradients()];
    const errors = Float64Array.from(wanted, (gradient, j) => norm(displaced(gradient, -1, found[j])));
    if (errors.every(Number.isFinite)) samples.push({ x, errors });
  }
  return samples;
}

/** The cells that a step of descent leads into from the `halves`, and the points and values of the candidates. Nothing after an abort. */
async function stepped(
  objective: Objective,
  settings: SubdivisionSettings,
  grid: BoxGrid,
  halves: ReturnType<BoxGrid['halved']>[1],
  errors: Float64Array,
  step: number,
): Promise<Record<'cells' | 'points' | 'values', Float64Array> | undefined> {
  const [{ count, dimension: d }, { run }] = [objective, settings];
  const each = settings.samples ?? Math.max(3 ** Math.min(d, 2), Math.ceil(LEAST_POINTS / halves.length));
  const [shares, descent] = [
    sharesOf(d, each, settings.seed, step),
    new CommonDescent(count, d, settings.descent, errors, settings.units),
  ];
  const [cells, best] = [new Set<number>(), new Map<number, Candidate>()];
  for (let first = 0, atOnce = Math.ceil(POINTS_AT_ONCE / each); first < halves.length; first += atOnce) {
    if (await run.aborted()) return undefined;
    const some = halves.slice(first, first + atOnce);
    const samples = new Float64Array(some.length * each * d);
    for (let p = 0; p < some.length * each; p++)
      grid.place(some[Math.floor(p / each)], shares, (p % each) * d, samples, p * d);
    const { points, values } = await descendAll(
      objective,
      samples,
      descent,
      settings.direction === 'newton',
      0.2 / grid.cells[0],
    );
    for (let p = 0; p < some.length * each; p++) {
      if (Number.isNaN(values[p * count])) continue;
      grid.addAround(cells, points, p * d, MARGIN);
      const cell = grid.cellOf(points, p * d);
      if (!best.has(cell))
        best.set(cell, { x: points.slice(p * d, (p + 1) * d), values: values.slice(p * count, (p + 1) * count) });
    }
  }
  const all = (key: keyof Candidate): Float64Array =>
    Float64Array.from([...best.values()].flatMap((one) => [...one[key]]));
  return { cells: Float64Array.from(cells), points: all('x'), values: all('values') };
}

export async function subdivide(objective: Objective, settings: SubdivisionSettings): Promise<Covering> {
  const { count, dimension: d } = objective;
  const { steps, leastPoints = 0, errorSamples, run } = settings;
  const centre = new Float64Array(d).fill(0.5);
  let covering: Covering = {
    ...{ grid: new BoxGrid(d, 0), cells: new Set([0]), counts: [], reason: 'complete' },
    candidates: [{ x: centre, values: await objective.at(centre).values() }],
    errors: largestErrors(errorSamples, count),
  };
  const sparse = (): boolean => nonDominated(thinned(covering.candidates, 20 * leastPoints + 100)).length < leastPoints;
  for (let step = 1; step <= steps || (step <= Math.min(steps + 6, 52) && sparse()); step++) {
    if (covering.cells.size > settings.maxBoxes) return { ...covering, reason: 'max-boxes' };
    const [grid, halves] = covering.grid.halved(covering.cells);
    const key = [settings.key, step, covering.errors];
    const found = await run.work.remembered(
      'boxes',
      key,
      () => stepped(objective, settings, grid, halves, covering.errors, step),
      Boolean,
    );
    if (!found) return { ...covering, reason: 'aborted' };
    const cells = new Set(found.cells);
    const values = runs(found.values, 0, found.values.length / count, count);
    const candidates = runs(found.points, 0, values.length, d).map((x, k) => ({ x, values: values[k] }));
    const errors =
      settings.updateErrors && errorSamples.length > 0
        ? levelsNear(errorSamples, grid, cells, covering.errors)
        : covering.errors;
    covering = {
      grid,
      cells,
      errors,
      candidates,
      counts: [...covering.counts, cells.size],
      reason: 'complete',
    };
    settings.onStep(cells.size, step / steps);
  }
  return covering;
}
