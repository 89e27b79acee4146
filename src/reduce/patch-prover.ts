// Gathers what the bound on a patch needs from a model and its reduction.
import { DefinitenessTest } from '../certify/definiteness.js';
import { boundPatch, Term, Variation } from '../certify/patch-bound.js';
import { normInflation, residualRoundoff } from '../certify/roundoff.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { columns, type DenseMatrix, denseMatrix, entry, joinColumns, width } from '../linalg/matrix.js';
import { multiplyAsync } from '../linalg/products.js';
import { coefficientsAt } from '../models/affine-system.js';
import { native } from '../native/addon.js';
import { enclose, isKnown } from '../parameters/enclose.js';
import { type Formula, isConstant } from '../parameters/formula.js';
import { type Interval, isZero } from '../parameters/interval.js';
import { variablesOf } from '../parameters/rewrite.js';
import { magnitudes, type PairedModel } from './paired-model.js';

/** The bounds are quadratic in the continuity constants, which are proved to within this share. */
const CONTINUITY_ACCURACY = 0.002;

/** A range for each parameter, in the reduced model's order. */
export type Box = readonly Interval[];

export interface ProvedPatch {
  readonly box: Box;
  readonly anchor: Float64Array;
  /** On the error anywhere in the box, and on its ratio to the reduced state's norm. */
  readonly absolute: number;
  readonly relative: number;
  /** The reduced model's own figures at the anchor. No patch around it has smaller ones. */
  readonly atAnchor: { readonly absolute: number; readonly relative: number };
  /** How much each parameter adds to the bound. */
  readonly influence: readonly number[];
}

const ratio = (bound: number, norm: number): number => (bound === 0 ? 0 : bound / norm);
const orInfinite = (bound: number): number => (Number.isNaN(bound) ? Infinity : bound);
const unsupported = (problem: string): ReductaError =>
  new ReductaError('UNSUPPORTED', `there is no bound over the whole domain: ${problem}`);

/** The middle of a range on its parameter's scale. */
export function middleOf([low, high]: Interval, scale: 'linear' | 'log'): number {
  return Math.min(high, Math.max(low, scale === 'log' ? Math.sqrt(low) * Math.sqrt(high) : low / 2 + high / 2));
}

function requireProvable({ system, rom }: PairedModel): void {
  if (rom.guarantee !== 'certified')
    throw unsupported(
      `the stability constant is only estimated, because ${rom.stability.obstacle ?? 'that was asked for'}`,
    );
  if (rom.projection !== 'galerkin') throw unsupported('it needs a reduced model with the projection "galerkin"');
  const { space } = system.scope;
  const point = space.draw(1, 'random', 0, 1);
  const box = new Map(space.names.map((name, axis): [string, Interval] => [name, [point[axis], point[axis]]]));
  const terms = [...system.operator, ...system.rhs];
  coefficientsAt(system, terms, point);
  for (const { coefficient } of terms) {
    if (variablesOf(coefficient.formula).some((name) => !box.has(name)))
      throw unsupported(
        `${coefficient.place} is a JavaScript function, which can only be sampled. Write it as an expression`,
      );
    // A finite value without an enclosure at a single point: no splitting would help.
    if (!isConstant(coefficient.formula) && !isKnown(enclose(coefficient.formula, box)))
      throw unsupported(`interval arithmetic cannot enclose ${coefficient.place} at ${space.describe(point)}`);
  }
}

export class PatchProver {
  readonly #stability: Formula | undefined;

  private constructor(
    private readonly pair: PairedModel,
    private readonly order: 0 | 1,
    private readonly projected: { operators: DenseMatrix[]; loads: DenseMatrix; residual: DenseMatrix },
    /** Those of the load, then those of the operator. */
    private readonly terms: readonly Term[],
  ) {
    this.#stability = pair.stabilityFormula();
  }

  static async create(pair: PairedModel, order: 0 | 1): Promise<PatchProver> {
    requireProvable(pair);
    const { system, rom, norm, basis } = pair;
    const blocks: DenseMatrix[] = [];
    const residual = await pair.residualFactor(async (block) => {
      blocks.push(await multiplyAsync(basis, block, 'adjoint'));
    });
    const norms = native().columnNorms(residual);
    await pair.requireSameResidual(residual, norms);
    const { x } = pair.sample(4, 0, 1);
    const defects = native().columnNorms(joinColumns(blocks), x);
    if (magnitudes(x, norms).some((size, p) => defects[p] > 16 * residualRoundoff(norm.condition) * size))
      throw unsupported('the reduced solution is not the Galerkin projection of this model');

    const { names } = rom.parameters;
    const inflation = normInflation(norm.condition);
    const terms = system.rhs.map(
      ({ coefficient }, q) => new Term(coefficient.formula, names, inflation * norms[q], norms[q]),
    );
    await withResources(async (own) => {
      const test = own(new DefinitenessTest());
      for (const [q, { coefficient, matrix }] of system.operator.entries()) {
        const gamma = isConstant(coefficient.formula) ? 0 : await norm.continuity(matrix, test, CONTINUITY_ACCURACY);
        const size = Math.hypot(...norms.subarray(system.rhs.length + q * rom.size).subarray(0, rom.size));
        terms.push(new Term(coefficient.formula, names, inflation * gamma, size));
      }
    });
    return new PatchProver(pair, order, { loads: blocks[0], operators: blocks.slice(1), residual }, terms);
  }

  async prove(boxes: readonly Box[]): Promise<ProvedPatch[]> {
    const { system, rom, norm } = this.pair;
    const { names, ranges } = rom.parameters;
    const anchors = Float64Array.from(
      boxes.flatMap((box) => box.map((range, axis) => middleOf(range, ranges[names[axis]].scale))),
    );
    const theta = coefficientsAt(system, [...system.rhs, ...system.operator], this.pair.inModelOrder(anchors));
    const stride = 1 + this.order * names.length;
    const coefficients = denseMatrix(theta.rows, stride * boxes.length, undefined, { complex: theta.complex });
    const enclosed = boxes.map((box, p) =>
      this.#enclose(
        box,
        rom.parameters.slice(anchors, p),
        columns(theta, p),
        columns(coefficients, p * stride, (p + 1) * stride),
      ),
    );
    // Min-theta bounds the coercivity, which a projection inherits. Any other bound may be on the inf-sup constant.
    const coercive = rom.stability.method === 'min-theta';
    const found = await native().sensitivitiesAsync(this.projected, coefficients, stride - 1, !coercive);
    const { stabilityBound, stateBound, stateNorm } = rom.evaluateMany(anchors);
    const [roundoff, inflation] = [residualRoundoff(norm.condition), normInflation(norm.condition)];

    return enclosed.map(({ reach, load, operator, leastOfFormula }, p) => {
      const alongRho = (norms: Float64Array): number =>
        reach.reduce((sum, length, axis) => sum + length * norms[p * stride + 1 + axis], 0);
      const state = found.states[p * stride];
      const slopes =
        this.order === 1 ? { state: alongRho(found.states), residual: alongRho(found.residuals) } : undefined;
      const reduced = coercive ? Infinity : found.stability[p] - roundoff * operator.magnitude;
      const stability = Math.min(stabilityBound[p], reduced);
      // A stability constant falls by no more than the operator changes.
      const [ofFull, ofReduced] = [stabilityBound[p], reduced].map((value) => value - operator.change);
      const leastStability = Math.min(stability, Math.max(leastOfFormula, ofFull), coercive ? Infinity : ofReduced);
      // For the residual's norm, and for the reduced solves at the anchor and at the point asked for.
      const rounding = 3 * roundoff * (load.magnitude + operator.magnitude * (state + (slopes?.state ?? 0)));
      const residual = found.residuals[p * stride] + rounding * (stability / leastStability);
      const { error, least } = boundPatch({ state, residual, slopes, stability, leastStability }, load, operator);
      const absolute = inflation ** 2 * error;
      return {
        box: boxes[p],
        anchor: rom.parameters.slice(anchors, p),
        absolute,
        relative: orInfinite(ratio(absolute, least / inflation)),
        atAnchor: { absolute: orInfinite(stateBound[p]), relative: orInfinite(ratio(stateBound[p], stateNorm[p])) },
        influence: operator.byAxis.map((share, axis) => load.byAxis[axis] + share * (state > 0 ? state : 1)),
      };
    });
  }

  /** Fills the columns of `coefficients` with `theta` and with the slopes chosen. */
  #enclose(box: Box, anchor: Float64Array, theta: DenseMatrix, coefficients: DenseMatrix) {
    const { system, rom } = this.pair;
    const named = new Map(rom.parameters.names.map((name, axis) => [name, box[axis]]));
    const reach = box.map(([low, high], axis) => Math.max(high - anchor[axis], anchor[axis] - low));
    const [load, operator] = [new Variation(box.length), new Variation(box.length)];
    coefficients.data.set(theta.data);
    this.terms.forEach((term, q) => {
      term.vary(named, reach, entry(theta, q), q < system.rhs.length ? load : operator, (axis, { re, im }) => {
        if (this.order === 0) return;
        const at = ((1 + axis) * theta.rows + q) * width(theta);
        coefficients.data[at] = re;
        if (theta.complex) coefficients.data[at + 1] = im;
      });
    });
    const range = this.#stability && enclose(this.#stability, named);
    return { reach, load, operator, leastOfFormula: range && isKnown(range) && isZero(range.im) ? range.re[0] : 0 };
  }
}
