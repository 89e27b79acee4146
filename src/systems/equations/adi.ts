// The low-rank ADI iteration with real factors: Benner, Kürschner and Saak, "An improved numerical method for balanced
// truncation for symmetric second-order systems", 2013. Equations that run together share their shifts, and so their factorizations.
import { type Complex, conj, distance, dividedBy, modulus, plus } from '../../core/complex.js';
import { hasCode, ReductaError } from '../../core/errors.js';
import { norm } from '../../linalg/arrays.js';
import { qrAsync } from '../../linalg/decompositions.js';
import { solveOnce } from '../../linalg/factorization.js';
import { columns, type DenseMatrix, joinColumns } from '../../linalg/matrix.js';
import { linearCombination, multiply, transpose } from '../../linalg/products.js';
import { native } from '../../native/addon.js';
import { added, columnNorms, entriesOf, partsOf, product, scaled } from '../matrices.js';
import type { Side } from '../pencil.js';
import { type RunOptions, report } from '../run.js';
import { unstable } from '../state-space.js';

export interface Equation {
  readonly side: Side;
  readonly rhs: DenseMatrix;
}

/** With X = ZZᵀ the residual is WWᵀ. For two equations Z₁Z₂ᵀ solves their Sylvester equation, up to W₁W₂ᵀ. */
export interface LowRank {
  readonly factors: DenseMatrix[];
  readonly remainders: DenseMatrix[];
  /** The largest, relative to its right-hand side. */
  readonly residual: number;
  readonly steps: number;
}

export const ADI_TOLERANCE = 1e-12;
const MOST_STEPS = 1000;
/** Of all factors together. */
const MOST_NUMBERS = 2 ** 28;
/** The next shifts are Ritz values on about so many of the last columns. */
const [RECENT_COLUMNS, SHIFTS_AT_ONCE] = [24, 4];

interface State extends Equation {
  readonly blocks: DenseMatrix[];
  rest: DenseMatrix;
}

interface Candidate {
  readonly shift: Complex;
  /** Its share in the residual. */
  weight: number;
}

const squareNorm = (w: DenseMatrix): number => norm(multiply(w, w, 'transpose').data);

/** A Ritz pair outside the left half-plane that has converged is a pole. */
function refuseUnstable(pole: Complex, y: DenseMatrix, aq: DenseMatrix, eq: DenseMatrix, scale: number): void {
  if (pole.re < -1e-12 * modulus(pole) || pole.im < 0) return;
  const [ax, ex] = [multiply(aq, y), multiply(eq, y)];
  const left = norm(linearCombination([1, { re: -pole.re, im: -pole.im }], [ax, ex]).data);
  const marginal = pole.re <= 1e-9 * modulus(pole);
  const sure = marginal || left <= 1e-6 * pole.re * norm(ex.data);
  if (sure && left <= Math.max(1e-9 * norm(ax.data), 1e-14 * scale)) throw unstable(pole, marginal);
}

async function candidatesOf({ side, rhs, rest }: State, recent: DenseMatrix): Promise<Candidate[]> {
  const { q } = await qrAsync(recent);
  const [aq, eq] = [await side.timesA(q), await side.timesE(q)];
  const [a, e] = [await product(q, aq, 'transpose'), await product(q, eq, 'transpose')];
  try {
    // The projected E may be singular, so these are the reciprocals.
    const { values, vectors } = native().eig(solveOnce(a, e), true);
    const images = multiply(a, vectors);
    const shares = columnNorms(transpose(solveOnce(images, multiply(q, rest, 'transpose'))));
    const [lengths, whole] = [columnNorms(images), norm(rhs.data)];
    return entriesOf(values).flatMap((value, k) => {
      const pole = dividedBy(1, value);
      if (!Number.isFinite(modulus(pole))) return [];
      refuseUnstable(pole, columns(vectors, k), aq, eq, norm(a.data));
      // A pair so near the real axis would lose digits in its imaginary part.
      const im = Math.abs(pole.im) > 1e-4 * Math.abs(pole.re) ? Math.abs(pole.im) : 0;
      return [{ shift: { re: Math.max(Math.abs(pole.re), 1e-8 * im), im }, weight: (shares[k] * lengths[k]) / whole }];
    });
  } catch (error) {
    if (hasCode(error, 'SINGULAR') || hasCode(error, 'NOT_FINITE')) return [];
    throw error;
  }
}

/** Each is the one that carries most of what the shifts before it would leave. */
function bestShifts(candidates: Candidate[]): Complex[] {
  const [shifts, first] = [[] as Complex[], Math.max(0, ...candidates.map(({ weight }) => weight))];
  while (shifts.length < SHIFTS_AT_ONCE && candidates.length > 0) {
    const { shift, weight } = candidates.reduce((best, one) => (one.weight > best.weight ? one : best));
    if (!(weight > 0.1 * first)) break;
    shifts.push(shift);
    for (const one of candidates)
      for (const s of shift.im === 0 ? [shift] : [shift, conj(shift)])
        one.weight *= distance(one.shift, s) / modulus(plus(one.shift, conj(s)));
  }
  return shifts;
}

async function advance(state: State, shift: Complex): Promise<void> {
  const { re, im } = partsOf(await state.side.solve(shift, state.rest));
  const [ratio, weight] = shift.im === 0 ? [0, 2 * shift.re] : [shift.re / shift.im, 4 * shift.re];
  const main = shift.im === 0 ? re : added(re, ratio, im);
  state.rest = added(state.rest, -weight, await state.side.timesE(main));
  state.blocks.push(scaled(Math.sqrt(weight), main));
  if (shift.im !== 0) state.blocks.push(scaled(Math.sqrt(weight) * Math.hypot(1, ratio), im));
}

/** Shifts are never in the left half-plane, so a pole at one is not either. */
async function atShift<T>(shift: Complex, solves: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(solves);
  return Promise.all(solves).catch((error) => {
    throw hasCode(error, 'SINGULAR') && /is a pole/.test(error.message) ? unstable(shift) : error;
  });
}

export async function adi(equations: readonly Equation[], tolerance: number, run: RunOptions): Promise<LowRank> {
  const states: State[] = equations.map((equation) => ({ ...equation, blocks: [], rest: equation.rhs }));
  const sizes = states.map(({ rhs }) => squareNorm(rhs) || 1);
  const residuals = (): number[] => states.map(({ rest }, k) => squareNorm(rest) / sizes[k]);
  const perBlock = states.reduce((sum, { rhs }) => sum + rhs.data.length, 0);
  const statics = await atShift(
    { re: 0, im: 0 },
    states.map(({ side, rhs }) => side.solve(0, rhs)),
  );
  const recent = ({ blocks, rest }: State, k: number): DenseMatrix => {
    const count = Math.max(2, Math.ceil(RECENT_COLUMNS / rest.cols));
    return joinColumns([...[statics[k], ...blocks].slice(-count), rest]);
  };
  let [shifts, steps, residual] = [[] as Complex[], 0, Math.max(...residuals())];
  for (; residual > tolerance && steps < MOST_STEPS && perBlock * states[0].blocks.length < MOST_NUMBERS; steps++) {
    if (shifts.length === 0) {
      const left = residuals();
      const lists = states.map((state, k) => (left[k] > tolerance ? candidatesOf(state, recent(state, k)) : []));
      shifts = bestShifts((await Promise.all(lists)).flat());
    }
    const shift = shifts.shift() ?? {
      re: norm(states[0].rhs.data) / norm((await states[0].side.timesE(statics[0])).data) || 1,
      im: 0,
    };
    await atShift(
      shift,
      states.map((state) => advance(state, shift)),
    );
    residual = Math.max(...residuals());
    if (!(residual < 1e60))
      throw new ReductaError(
        'UNSTABLE',
        'the system is not stable: the iteration for its Gramians grows without bound',
      );
    report(run, { stage: 'gramians', iterations: steps + 1, measure: residual });
  }
  const factors = states.map(({ blocks, rhs }) => joinColumns([columns(rhs, 0, 0), ...blocks.splice(0)]));
  return { factors, remainders: states.map(({ rest }) => rest), residual, steps };
}

export function requireConverged(result: LowRank, tolerance: number): LowRank {
  if (result.residual <= tolerance) return result;
  throw new ReductaError(
    'NOT_CONVERGED',
    `the low-rank iteration has a residual of ${result.residual.toPrecision(2)} after ${result.steps} steps. The system may be unstable, or too lightly damped; the solver "dense" tells which`,
  );
}
