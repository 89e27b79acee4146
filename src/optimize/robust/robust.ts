// Robust optimization by SQP on a counterpart. An affine model is replaced by the span of its sensitivities at the designs so
// far, until their bounds hold at the new one: the adaptive POD of the counterpart's source.

import {
  checkChoice,
  checkInteger,
  checkKeys,
  checkListener,
  checkNonNegative,
  checkSignal,
  invalid,
  isRecord,
} from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { type Own, withResources } from '../../core/resources.js';
import { mentions } from '../../parameters/rewrite.js';
import type { ParameterSpace } from '../../parameters/space.js';
import { readOptions } from '../../reduce/options.js';
import { COUNTERPARTS } from '../choices.js';
import { componentName } from '../expressions.js';
import type { MultiIndex } from '../multi-index.js';
import { type Objective, remembering, type Sample, type Series } from '../objective.js';
import { Problem, type ProblemOptions } from '../problem.js';
import { groundOf } from '../reduced/ground.js';
import { Spaces } from '../reduced/spaces.js';
import { type Iterate, isConverged, Journal, type Optimum, standingOf } from '../result.js';
import { Run } from '../run.js';
import type { Outcome } from '../solvers/outcome.js';
import { sqp } from '../solvers/sqp.js';
import { describeSource, type Source } from '../source.js';
import { Counterpart, type Uncertainty } from './counterpart.js';
import { type BallNorm, spreadInBall } from './worst-case.js';

export interface RobustOptions<P extends string = string> extends Omit<ProblemOptions<P>, 'over'> {
  minimize: string;
  /** By default a parameter is nominally in the middle of its range, and may deviate up to the nearer end. */
  uncertain: Readonly<Partial<Record<P, { nominal?: number; deviation?: number }>>>;
  /** Of the deviations, each relative to its largest: 2, the default, or for the linear counterpart also 1 or `Infinity`. */
  norm?: BallNorm;
  /** The default is `'moving'`, and `'linear'` where the norm needs it. */
  counterpart?: Uncertainty['kind'];
  /** On the relative bounds of the state and its sensitivities. `false` keeps the full model. */
  reduce?: false | { tolerance?: number; certify?: boolean };
  tolerance?: number;
  maxIterations?: number;
  maxRounds?: number;
  /** At how many points the moving counterpart looks for worse cases than its own. The default is 16 for each parameter. */
  scan?: number;
  signal?: AbortSignal;
  onProgress?(iterate: Iterate): void;
}

export interface RobustOptimum<P extends string = string> extends Optimum<P> {
  /** For the objective and then each constraint, the parameters of its worst case. */
  readonly worstCases: readonly Record<P, number>[];
  readonly rounds: number;
  /** With a reduced model: its basis vectors, and the largest relative bound on the state and its sensitivities. */
  readonly size?: number;
  readonly maxBound?: number;
}

const KEYS = [
  'minimize',
  'subjectTo',
  'start',
  'fixed',
  'uncertain',
  'norm',
  'counterpart',
  'reduce',
  'tolerance',
  'maxIterations',
  'maxRounds',
  'scan',
];
const MOST_BOX_DIMENSIONS = 8;
/** The expansions have settled once they move less than this share of the deviations. */
const SETTLED = 1e-4;
/** By this share of its scale a point of the scan must be worse, which a reduced model's error does not explain. */
const WORSE = 1e-5;

function readUncertainty(
  space: ParameterSpace,
  options: RobustOptions,
): Uncertainty & { nominal: Record<string, number> } {
  const { uncertain, norm: ball = 2, fixed = {} } = options;
  if (!isRecord(uncertain) || Object.keys(uncertain).length === 0)
    throw invalid('uncertain', 'an object such as { phi: { deviation: 5 } }', uncertain);
  checkKeys('uncertain', uncertain, space.names);
  if (![1, 2, Infinity].includes(ball)) throw invalid('norm', '1, 2 or Infinity', ball);
  const each = Object.entries(uncertain).map(([name, given = {}]) => {
    checkKeys(`uncertain.${name}`, given, ['nominal', 'deviation']);
    const { min, max } = space.ranges[name];
    const { nominal = (min + max) / 2, deviation = Math.min(nominal - min, max - nominal) } = given;
    if (!Number.isFinite(nominal)) throw invalid(`uncertain.${name}.nominal`, 'a finite number', nominal);
    if (Object.hasOwn(fixed, name)) throw new ReductaError('INVALID_INPUT', `${name} is both fixed and uncertain`);
    if (
      Math.min(nominal - min, max - nominal) < Math.abs(deviation) - 1e-12 * (max - min) ||
      nominal < min ||
      nominal > max
    )
      throw new ReductaError(
        'OUT_OF_RANGE',
        `uncertain.${name}: ${nominal} ± ${Math.abs(deviation)} is not within its range [${min}, ${max}]`,
      );
    return { name, nominal, deviation: checkNonNegative(`uncertain.${name}.deviation`, deviation) };
  });
  const round = ball === 2 || each.length === 1;
  const kind = checkChoice('counterpart', options.counterpart ?? (round ? 'moving' : 'linear'), COUNTERPARTS);
  if (!round && (kind === 'quadratic' || kind === 'moving'))
    throw new ReductaError('UNSUPPORTED', `the counterpart "${kind}" needs the norm 2`);
  if (ball === Infinity && each.length > MOST_BOX_DIMENSIONS)
    throw new ReductaError(
      'LIMIT_EXCEEDED',
      `the norm Infinity takes at most ${MOST_BOX_DIMENSIONS} uncertain parameters`,
    );
  return {
    ...{ ball, kind, axes: each.map(({ name }) => space.names.indexOf(name)) },
    deviations: Float64Array.from(each, ({ deviation }) => deviation),
    nominal: Object.fromEntries(each.map(({ name, nominal }) => [name, nominal])),
  };
}

/** Each sensitivity counts with the step that the ranges and the deviations allow. */
function relativeBound({ state }: Series, indices: readonly MultiIndex[], steps: Float64Array): number {
  const weighted = (all: Float64Array = new Float64Array(0)): number =>
    Math.max(
      0,
      ...indices.map((index, m) => index.reduce((product, order, axis) => product * steps[axis] ** order, all[m] ?? 0)),
    );
  return weighted(state?.errors) / (weighted(state?.norms) || 1);
}

async function spacesFor(
  { outputs: { full }, frame, start, run }: Problem,
  { reduce }: RobustOptions,
  own: Own,
): Promise<Spaces | undefined> {
  if (reduce === false) return undefined;
  checkKeys('reduce', reduce ?? {}, ['tolerance', 'certify']);
  if (!full?.objective.at(frame.points(start)).states) {
    if (!reduce) return undefined;
    throw new ReductaError(
      'UNSUPPORTED',
      'reduce needs outputs of an affine full model whose coefficients are expressions',
    );
  }
  const ground = await groundOf(
    full,
    readOptions({ training: 200, signal: run.signal }, full.model.full),
    reduce?.certify ?? false,
    own,
  );
  return own(await Spaces.create(ground, { separate: false }));
}

/** For each function, the point of a scan at which it is worst, if that is worse than its expansions have found. */
async function worseCases(
  { rows }: Problem,
  counterpart: Counterpart,
  exact: Objective,
  point: Float64Array,
  found: readonly { value: number }[],
  scan: readonly Float64Array[],
): Promise<{ row: number; delta: Float64Array; value: number }[]> {
  const all: Float64Array[] = [];
  for (const delta of scan) all.push(await exact.at(counterpart.shifted(point, delta)).values());
  return rows.flatMap(({ scale }, row) => {
    const known = Math.max(...found.filter((_, k) => counterpart.pieces[k].source === row).map(({ value }) => value));
    const value = Math.max(...all.map((values) => values[row]));
    return value > known + WORSE * scale
      ? [{ row, value, delta: scan[all.findIndex((values) => values[row] === value)] }]
      : [];
  });
}

async function run(source: Source, options: RobustOptions, own: Own): Promise<RobustOptimum> {
  checkKeys('the options of robustOptimize', options, [...KEYS, 'signal', 'onProgress']);
  if (Array.isArray(options.minimize)) throw invalid('minimize', 'one objective', options.minimize);
  const { space } = describeSource(source);
  const uncertainty = readUncertainty(space, options);
  const settings = {
    tolerance: checkNonNegative('tolerance', options.tolerance ?? 1e-6),
    maxIterations: checkInteger('maxIterations', options.maxIterations ?? 500, 0),
  };
  const maxRounds = checkInteger('maxRounds', options.maxRounds ?? 30, 1);
  const { length: dimension } = uncertainty.axes;
  const scan = spreadInBall(dimension, checkInteger('scan', options.scan ?? 16 * dimension, 0, 1e6));
  const wanted = checkNonNegative('reduce.tolerance', (options.reduce || undefined)?.tolerance ?? 1e-4);
  const onProgress = checkListener(options.onProgress);
  const fixed = { ...options.fixed, ...uncertainty.nominal };
  const problem = await Problem.open(source, { ...options, fixed }, new Run(checkSignal(options.signal)), own);
  const { frame, rows, composition, outputs } = problem;
  const varying = [
    ...problem.expressions.components.map((_, k) => componentName(k)),
    ...Object.keys(uncertainty.nominal),
  ];
  const counterpart = new Counterpart(
    space,
    frame.axes,
    uncertainty,
    rows.map(({ formula }) => !mentions(formula, varying)),
  );
  const { pieces, indices } = counterpart;
  const [spaces, journal] = [await spacesFor(problem, options, own), new Journal(problem, onProgress)];
  const exact = composition.of(outputs.objective, true);

  let outcome: Outcome = { x: problem.start, reason: 'aborted', criticality: Infinity };
  for (let round = 1; ; round++) {
    for (const point of spaces ? counterpart.centres(frame.points(outcome.x)) : [])
      await spaces?.enrich({ primal: (await outputs.full?.objective.at(point).states?.(indices)) ?? [], dual: [] });
    const composed = composition.of(spaces ? await spaces.model() : outputs.objective, !spaces);
    const functions = remembering(
      frame.view(
        counterpart.of(composed),
        pieces.map((piece, k) => ({ ...rows[piece.source], source: k })),
      ),
      2,
    );
    const objectives = pieces.filter(({ source: row }) => row === 0).length;
    const onStep = async (x: Float64Array, criticality: number) =>
      journal.note(x, await standingOf(functions, objectives, x), criticality);
    journal.best = undefined;
    outcome = await sqp(functions, objectives, outcome.x, { ...problem.limits(settings, problem.gain(0)), onStep });
    if (outcome.reason === 'aborted') outcome = journal.best ?? outcome;

    const point = frame.points(outcome.x);
    const found = await counterpart.evaluate(composed, point);
    const steps = frame.direction(
      outcome.x,
      outcome.x.map(() => 1),
    );
    for (const [k, axis] of uncertainty.axes.entries()) steps[axis] = uncertainty.deviations[k];
    const maxBound = spaces && Math.max(...found.map(({ series }) => relativeBound(series, indices, steps)));
    const moving = uncertainty.kind === 'moving' && outcome.reason !== 'aborted';
    const moved = moving
      ? await counterpart.move(
          composed,
          point,
          found,
          rows.map(({ scale }) => scale),
        )
      : 0;
    let settled = (maxBound ?? 0) <= wanted && moved <= SETTLED;
    if (settled && outcome.reason !== 'aborted' && round < maxRounds)
      settled = !(await problem.rescaleAt([outcome.x], frame.view(composed, rows)));
    const worse = settled && moving ? await worseCases(problem, counterpart, exact, point, found, scan) : [];
    settled &&= worse.length === 0;
    if (!settled && round < maxRounds && outcome.reason !== 'aborted') {
      for (const { row, delta } of worse) counterpart.addAt(row, delta);
      continue;
    }

    // The result is the source's own, at the worst case of each function.
    const [values, multipliers] = [new Float64Array(rows.length).fill(-Infinity), new Float64Array(rows.length)];
    const [worstCases, known] = [rows.map(() => point), new Map<string, Sample>()];
    for (const [k, { source: row }] of pieces.entries()) {
      multipliers[row] += outcome.multipliers?.[k] ?? 0;
      const largest = Math.max(...found.filter((_, j) => pieces[j].source === row).map(({ value }) => value));
      if (pieces.length > 2 * rows.length && found[k].value < largest) continue;
      const there = counterpart.shifted(point, found[k].delta);
      known.set(there.join(), known.get(there.join()) ?? exact.at(there));
      const value = (await (known.get(there.join()) as Sample).values())[row] / rows[row].scale;
      if (value > values[row]) [values[row], worstCases[row]] = [value, there];
    }
    for (const { row, delta, value } of worse)
      [values[row], worstCases[row]] = [value / rows[row].scale, counterpart.shifted(point, delta)];
    const errors = new Float64Array(rows.length);
    for (const [row, there] of worstCases.entries())
      errors[row] = ((await exact.at(there).errors?.())?.[row] ?? 0) / rows[row].scale;
    const reason = isConverged(outcome.reason) && !settled ? 'max-iterations' : outcome.reason;
    const optimum = journal.optimum({ ...outcome, reason, multipliers }, values, errors);
    const rowOf = (text: string): number => rows.findIndex((row, j) => j > 0 && row.text === text);
    const cases = [0, ...optimum.constraints.map(({ expression }) => rowOf(expression))].map((row) =>
      space.point(worstCases[row]),
    );
    return { ...optimum, worstCases: cases, rounds: round, size: spaces?.size, maxBound };
  }
}

/** Minimizes the worst case of an objective, with constraints that hold in the worst case. */
export function robustOptimize<P extends string>(
  source: Source<P>,
  options: RobustOptions<NoInfer<P>>,
): Promise<RobustOptimum<P>> {
  return withResources((own) => run(source as Source, options as RobustOptions, own));
}
