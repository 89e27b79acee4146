import {
  directForm,
  empiricalForm,
  extendedGramForm,
  gramForm,
  interpolatedForm,
  type ResidualForm,
} from '../certify/residual-forms.js';
import { normInflation, residualRoundoff } from '../certify/roundoff.js';
import { checkChoice, checkInteger, checkKeys } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { type DenseMatrix, joinColumns, width } from '../linalg/matrix.js';
import type { Model } from '../models/model.js';
import { native } from '../native/addon.js';
import type { Block, Handle } from '../native/operations.js';
import { checkSeed, type Point, type Points } from '../parameters/space.js';
import { magnitudes, PairedModel } from './paired-model.js';
import type { QueryOptions } from './query.js';
import type { Guarantee } from './reduced-data.js';
import type { ReducedModel } from './reduced-model.js';

const FORMS = ['qr', 'e1', 'e2', 'e2-extended', 'e3', 'e4'] as const;

/** E3 decomposes a matrix whose side is the square of the residual's terms, and E4 holds so many rows of samples. */
const MOST_TERMS: Partial<Record<(typeof FORMS)[number], number>> = { e3: 50, e4: 250 };
const EMPIRICAL_SAMPLES = 1000;

const POINTS_PER_BATCH = 1024;

export interface ResidualEstimatorOptions {
  /**
   * `'qr'`, the default, is what a reduced model uses. `'e1'` forms the full-size residual, `'e2'` expands its square,
   * `'e2-extended'` does so in double-double arithmetic, and `'e3'` interpolates the square between samples. `'e4'`
   * does so between a few that empirical interpolation chooses.
   */
  form?: (typeof FORMS)[number];
  /** The points of `'e4'`. By default there are as many as stand above round-off. */
  size?: number;
  /** Of the samples of `'e3'` and `'e4'`. */
  seed?: number;
}

/** All are absolute, and infinite where the reduced model has no stability bound. */
export interface Estimate {
  /** On the error of the state. It is at least `floor`, and infinite after a negative square. */
  stateBound: number;
  /** What rounding errors in this form may amount to. */
  floor: number;
  /** The form's own figure, which bounds nothing: the root of the square's modulus over the stability bound. */
  raw: number;
  negativeSquare: boolean;
  guarantee: Guarantee;
}

/** An `Estimate` with an entry for each point in place of each number. */
export interface Estimates {
  stateBound: Float64Array;
  floor: Float64Array;
  raw: Float64Array;
  /** 1 or 0. */
  negativeSquare: Uint8Array;
  /** What the finite bounds promise. It is `'none'` if there are none. */
  guarantee: Guarantee;
  /** Present if a point failed: its error is at its index, and all its numbers are NaN. */
  error?: (ReductaError | undefined)[];
}

/** The bound on a reduced model's state, with the residual's norm evaluated in one of several forms. */
export class ResidualEstimator<P extends string = string> {
  /** What the finite bounds promise. */
  readonly guarantee: Exclude<Guarantee, 'none'>;
  readonly #pair: PairedModel;
  readonly #residual: ResidualForm;
  readonly #norms: Float64Array;
  readonly #release: () => void;

  /** @internal */
  constructor(
    readonly form: (typeof FORMS)[number],
    pair: PairedModel,
    residual: ResidualForm,
    norms: Float64Array,
    release: () => void,
  ) {
    this.guarantee = form in MOST_TERMS ? 'estimated' : pair.rom.guarantee;
    this.#pair = pair;
    this.#residual = residual;
    this.#norms = norms;
    this.#release = release;
  }

  evaluate(point: Point<P>, options?: QueryOptions): Estimate {
    const all = this.evaluateMany(this.#pair.rom.parameters.read(point), options);
    if (all.error) throw all.error[0];
    const [stateBound, floor, raw] = [all.stateBound[0], all.floor[0], all.raw[0]];
    return { stateBound, floor, raw, negativeSquare: all.negativeSquare[0] === 1, guarantee: all.guarantee };
  }

  /** Takes points as the reduced model does. A point that fails leaves the others standing. */
  evaluateMany(points: Points<P>, options?: QueryOptions): Estimates {
    const { rom, norm } = this.#pair;
    const values = rom.parameters.readMany(points);
    const { stabilityBound, error } = rom.evaluateMany(values, options);
    const [stateBound, floor, raw] = [0, 1, 2].map(() => new Float64Array(stabilityBound.length).fill(NaN));
    const negativeSquare = new Uint8Array(stabilityBound.length);
    const [roundoff, inflation] = [residualRoundoff(norm.condition), normInflation(norm.condition)];
    const standing = [...stabilityBound.keys()].filter((p) => !error?.[p]);
    for (let first = 0; first < standing.length; first += POINTS_PER_BATCH) {
      const batch = standing.slice(first, first + POINTS_PER_BATCH);
      const x = this.#pair.weights(Float64Array.from(batch.flatMap((p) => [...rom.parameters.slice(values, p)])));
      const [found, sizes] = [this.#residual.norms(x), magnitudes(x, this.#norms)];
      batch.forEach((p, k) => {
        const onState = (residual: number): number =>
          stabilityBound[p] > 0 && residual >= 0 ? residual / stabilityBound[p] : Infinity;
        const [ofSquare, ofVectors] = [this.#residual.floor(sizes[k]), roundoff * sizes[k]];
        raw[p] = onState(Math.abs(found[k]));
        floor[p] = onState(inflation * (ofSquare + ofVectors));
        stateBound[p] = found[k] < 0 ? Infinity : onState(inflation * (Math.hypot(found[k], ofSquare) + ofVectors));
        negativeSquare[p] = Number(found[k] < 0);
      });
    }
    const bounded = stateBound.length === 0 || stateBound.some((bound) => bound < Infinity);
    return {
      stateBound,
      floor,
      raw,
      negativeSquare,
      guarantee: bounded ? this.guarantee : 'none',
      ...(error && { error }),
    };
  }

  /** Frees the full-size vectors of `'e1'` now, without waiting for the garbage collector. */
  dispose(): void {
    this.#release();
  }
}

async function formOf(
  form: ResidualEstimatorOptions['form'],
  w: Block,
  pair: PairedModel,
  seed: number,
  size: number | undefined,
): Promise<ResidualForm> {
  const roundings = width(pair.system) ** 2 * (pair.system.size + 2 * pair.terms + 32);
  if (form === 'e2') return gramForm(w, roundings);
  if (form === 'e2-extended') return extendedGramForm(w, roundings);
  if (form === 'e4')
    return empiricalForm(w, pair.sample(EMPIRICAL_SAMPLES, seed, 2, true).x, pair.sample(1000, seed, 3).x, size);
  if (form !== 'e3') return directForm(w);
  const [samples, checks] = [pair.sample(pair.terms ** 2, seed, 2), pair.sample(1000, seed, 3)];
  return interpolatedForm(w, samples.x, checks.x);
}

/** Prepares another evaluation of the state's bound. The reduced model needs its basis, and must stay undisposed. */
export async function residualEstimator<P extends string, O extends string>(
  model: Model<P, O>,
  rom: ReducedModel<P, O>,
  options: ResidualEstimatorOptions = {},
): Promise<ResidualEstimator<P>> {
  checkKeys('the options of residualEstimator', options, ['form', 'size', 'seed']);
  const form = checkChoice('form', options.form ?? 'qr', FORMS);
  const seed = checkSeed(options.seed ?? 0);
  const size = options.size === undefined ? undefined : checkInteger('size', options.size, 1, EMPIRICAL_SAMPLES);
  if (size !== undefined && form !== 'e4') throw new ReductaError('INVALID_INPUT', 'size is for the form "e4"');
  return withResources(async (own) => {
    const pair = await PairedModel.of(model, rom, own);
    if (pair.terms > (MOST_TERMS[form] ?? Infinity)) {
      const problem = `the form "${form}" takes a residual of at most ${MOST_TERMS[form]} terms, not ${pair.terms}`;
      throw new ReductaError('LIMIT_EXCEEDED', `${problem}. Truncate the reduced model, or use "qr"`);
    }
    const whitened = async (): Promise<Block> => {
      const blocks: DenseMatrix[] = [];
      for await (const block of pair.vectors()) blocks.push(block);
      return native().factorWhitenAsync(pair.norm.factor.handle, joinColumns(blocks));
    };
    const w = await (form === 'qr' ? pair.residualFactor() : whitened());
    const release = (): void => {
      if (form !== 'qr') native().release(w as Handle<'block'>);
    };
    let estimator: ResidualEstimator<P> | undefined;
    try {
      const norms = await native().columnNormsAsync(w);
      await pair.requireSameResidual(w, norms);
      estimator = new ResidualEstimator(form, pair, await formOf(form, w, pair, seed, size), norms, release);
      return estimator;
    } finally {
      if (!estimator || form !== 'e1') release();
    }
  });
}
