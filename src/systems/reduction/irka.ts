// Gugercin, Antoulas and Beattie, "H2 model reduction for large-scale linear dynamical systems", 2008. The iteration starts
// from a balanced truncation and runs on a larger one, so that the full system is only needed for the last steps.
import { checkInteger, checkKeys, checkPositive, invalid } from '../../core/check.js';
import { type Complex, conj, imaginaryPart, realPart, type Scalar } from '../../core/complex.js';
import { hasCode, ReductaError } from '../../core/errors.js';
import { seededRandom } from '../../core/random.js';
import { withResources } from '../../core/resources.js';
import { denseMatrix } from '../../linalg/matrix.js';
import { type BalanceOptions, roughlyBalanced, surrogateOf, truncated } from '../balance.js';
import { properPart } from '../descriptor.js';
import { ADI_TOLERANCE } from '../equations/adi.js';
import { BALANCE_KEYS, checkSystem, type LinearSystem } from '../linear-system.js';
import { product } from '../matrices.js';
import { Pencils } from '../pencil.js';
import { type RunOptions, report } from '../run.js';
import { isDense, requireStable, triangular } from '../schur-form.js';
import type { StateSpace } from '../state-space.js';
import { checkShifts } from './rational-krylov.js';
import { checkOrder, evenReductionOf, orderWithin, type SystemReduction } from './result.js';
import {
  blended,
  byFactorizations,
  changeBetween,
  type Interpolant,
  type Interpolate,
  inTriangularForm,
  type Tangent,
  tangentsOf,
} from './tangents.js';

export interface IrkaOptions extends BalanceOptions {
  order?: number;
  /** In place of `order`: where to start, which needs no Gramians. A complex shift stands for its conjugate too. */
  shifts?: readonly Scalar[];
  /** On the relative change of the shifts in a step. The default is 1e-6. */
  tolerance?: number;
  /** The default is 1,000, of which at most 100 solve a large sparse system unless this is given. */
  maxIterations?: number;
}

export interface IrkaReduction extends SystemReduction {
  /** Whether the shifts have settled, and the system is stable. */
  converged: boolean;
  reason: 'tolerance' | 'max-iterations' | 'unstable';
  iterations: number;
  /** Of the shifts in the last step. */
  change: number;
  /** Where the system interpolates, with their conjugates. */
  shifts: Complex[];
}

interface Iterate extends Interpolant {
  readonly change: number;
  readonly stable: boolean;
  readonly next: readonly Tangent[];
}

interface Run extends RunOptions {
  readonly tolerance: number;
  steps: number;
}

export const IRKA_KEYS = ['order', 'shifts', 'tolerance', 'maxIterations', ...BALANCE_KEYS];
const [MOST_STEPS, MOST_SPARSE_STEPS] = [1000, 100];
/** After so many steps without a better iterate the steps are shortened, which ends a cycle. */
const PATIENCE = 25;
const SHARES = [1, 0.5, 0.25, 0.1];

const isBetter = (a: Iterate, b: Iterate): boolean => (a.stable === b.stable ? a.change < b.change : a.stable);

/** The iterate that met the tolerance, or else the stable one that came nearest. */
async function iterated(
  interpolate: Interpolate,
  start: readonly Tangent[],
  most: number,
  tolerance: number,
  run: Run,
): Promise<Iterate> {
  let [tangents, best] = [start, undefined as Iterate | undefined];
  for (let [count, idle, level] = [0, 0, 0]; count < most; count++) {
    let now: Iterate;
    try {
      const interpolant = await interpolate(tangents);
      const { tangents: next, stable } = tangentsOf(interpolant.space);
      now = { ...interpolant, next, stable, change: changeBetween(tangents, next) };
    } catch (cause) {
      if (!hasCode(cause, 'SINGULAR') || /is a pole|pencil is singular/.test((cause as Error).message)) throw cause;
      if (best) break;
      throw new ReductaError(
        'SINGULAR',
        'IRKA broke down: the reduced E is singular. Take a lower order, or other shifts',
        { cause },
      );
    }
    report(run, { stage: 'irka', iterations: ++run.steps, measure: now.change });
    if (now.change <= tolerance) return now;
    idle = !best || now.change < 0.9 * best.change ? 0 : idle + 1;
    if (!best || isBetter(now, best)) best = now;
    if (idle === PATIENCE * (level + 1)) [idle, level] = [0, (level + 1) % SHARES.length];
    tangents = blended(tangents, now.next, SHARES[level]);
  }
  return best as Iterate;
}

function tangentsAt(given: readonly Scalar[], { B, C }: StateSpace): Tangent[] {
  const random = seededRandom(0);
  const direction = (size: number) =>
    denseMatrix(
      size,
      1,
      Float64Array.from({ length: size }, () => random() - 0.5),
    );
  const shifts = checkShifts(given).map((shift) => ({ re: realPart(shift), im: Math.abs(imaginaryPart(shift)) }));
  const wrong = shifts.findIndex(({ re }) => re < 0);
  if (wrong >= 0) throw invalid(`the real part of shifts[${wrong}]`, 'positive or zero', shifts[wrong].re);
  const distinct = [...new Map(shifts.map((shift) => [`${shift.re} ${shift.im}`, shift])).values()];
  return distinct.map((shift) => ({ shift, right: direction(B.cols), left: direction(C.rows) }));
}

/** Gives the tangents to go on from, and whether more steps on the full system could help. */
async function onSurrogate(
  space: StateSpace,
  order: number,
  most: number,
  options: IrkaOptions,
  run: Run,
): Promise<[readonly Tangent[], boolean]> {
  const balanced = await roughlyBalanced(space, options);
  const start = truncated(balanced, orderWithin(order, balanced.values.length));
  const surrogate = await surrogateOf(balanced, 0);
  const { tangents } = tangentsOf(start);
  if (surrogate.A.rows <= start.A.rows || most === 0) return [tangents, true];
  const last = await iterated(inTriangularForm(await triangular(surrogate)), tangents, most, run.tolerance / 4, run);
  return [last.tangents, last.change <= run.tolerance || (balanced.iteration?.residual ?? 0) > ADI_TOLERANCE];
}

/** @internal With the directions, which the tuning of the feed-through needs. */
export async function runIrka(
  system: LinearSystem,
  options: IrkaOptions,
): Promise<[IrkaReduction, readonly Tangent[]]> {
  const [{ even: space }, { order, shifts, maxIterations }] = [checkSystem(system), options];
  if ((order === undefined) === (shifts === undefined))
    throw new ReductaError('INVALID_INPUT', 'IRKA needs one of order and shifts');
  const most = checkInteger('maxIterations', maxIterations ?? MOST_STEPS, 1);
  const run = { ...options, tolerance: checkPositive('tolerance', options.tolerance ?? 1e-6), steps: 0 };
  const [start, goOn] = shifts
    ? [tangentsAt(shifts, space), true]
    : await onSurrogate(space, checkOrder(order), most - 1, options, run);
  const left = goOn ? most - run.steps : 1;
  const onDense = async (): Promise<Iterate> => {
    const small = await triangular(space);
    const { right, left: tests } = requireStable(small.form);
    const last = await iterated(inTriangularForm(small), start, left, run.tolerance, run);
    return { ...last, V: await product(right, last.V), W: await product(tests, last.W) };
  };
  const onSparse = (): Promise<Iterate> =>
    withResources(async (own) => {
      const interpolate = byFactorizations(await properPart(space), own(new Pencils(space)), run);
      return iterated(interpolate, start, Math.min(left, maxIterations ?? MOST_SPARSE_STEPS), run.tolerance, run);
    });
  const { V, W, space: reduced, change, tangents } = await (isDense(space, options) ? onDense() : onSparse());
  const result = await evenReductionOf(system, V, W, reduced);
  const reason = !result.stable ? 'unstable' : change <= run.tolerance ? 'tolerance' : 'max-iterations';
  const all = tangents.flatMap(({ shift }) => (shift.im > 0 ? [shift, conj(shift)] : [shift]));
  return [
    { ...result, converged: reason === 'tolerance', reason, iterations: run.steps, change, shifts: all },
    tangents,
  ];
}

/** A system whose error is stationary in the H2 norm, as a rule a local minimum. It has no bound. */
export async function irka(system: LinearSystem, options: IrkaOptions): Promise<IrkaReduction> {
  checkKeys('the options of irka', options, IRKA_KEYS);
  return (await runIrka(system, options))[0];
}
