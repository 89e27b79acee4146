// A reduced model beside the full one that it came from, for work that needs both. The residual is built anew from the
// basis, so nothing here depends on how a reduced model stores its own.
import { chooseNorm } from '../certify/choose-norm.js';
import { DefinitenessTest } from '../certify/definiteness.js';
import type { Norm } from '../certify/norm.js';
import { ResidualFactor } from '../certify/residual-factor.js';
import { residualRoundoff } from '../certify/roundoff.js';
import { ReductaError } from '../core/errors.js';
import { type Own, withResources } from '../core/resources.js';
import { columns, type DenseMatrix, denseMatrix, entry, joinColumns, toComplex, width } from '../linalg/matrix.js';
import { multiplyAsync } from '../linalg/products.js';
import { type AffineSystem, coefficientsAt } from '../models/affine-system.js';
import { restrict } from '../models/dirichlet.js';
import { checkModel, type Model } from '../models/model.js';
import { native } from '../native/addon.js';
import type { Block } from '../native/operations.js';
import type { Formula } from '../parameters/formula.js';
import { requireSame } from './comparison.js';
import { matchingRom } from './matching-rom.js';
import { parseStored } from './online-kernel.js';
import type { ReducedModel } from './reduced-model.js';

/** Σ|x_j|‖g_j‖ for each column x, to which the rounding error of Σ x_j g_j is proportional. */
export function magnitudes(x: DenseMatrix, norms: Float64Array): Float64Array {
  return Float64Array.from({ length: x.cols }, (_, p) => {
    const { data } = columns(x, p);
    let sum = 0;
    for (let j = 0; j < norms.length; j++)
      sum += norms[j] * (x.complex ? Math.hypot(data[2 * j], data[2 * j + 1]) : Math.abs(data[j]));
    return sum;
  });
}

/** The residual is Σ x_j g_j, where the g_j are the loads f_q and then the columns of each A_q V. */
export class PairedModel {
  private constructor(
    readonly system: AffineSystem,
    readonly rom: ReducedModel,
    readonly norm: Norm,
    /** V, on the free unknowns. */
    readonly basis: DenseMatrix,
  ) {}

  static async of(model: unknown, reduced: unknown, own: Own): Promise<PairedModel> {
    const { system } = checkModel(model);
    const rom = matchingRom(model as Model, reduced);
    if (rom.pieces.length > 1)
      throw new ReductaError('UNSUPPORTED', 'the reduced model has several pieces, and this needs one');
    if (rom.interpolation.length > 0)
      throw new ReductaError('UNSUPPORTED', 'the reduced model is interpolated, and this needs an affine one');
    const { field } = rom.stored;
    if (!field)
      throw new ReductaError('INVALID_INPUT', 'the reduced model was saved without its basis, which this needs');
    const chosen = await withResources((ownBriefly) => chooseNorm(system, ownBriefly(new DefinitenessTest())));
    own(chosen.norm);
    requireSame('norm is', chosen.description, rom.norm);
    return new PairedModel(system, rom, chosen.norm, restrict(field.basis, system.lifting));
  }

  /** The number of the g_j. */
  get terms(): number {
    return this.system.rhs.length + this.system.operator.length * this.rom.size;
  }

  /** The stability bound, if it is an expression. */
  stabilityFormula(): Formula | undefined {
    const { method, expression } = this.rom.stored.data.stability;
    if (method !== 'min-theta' && method !== 'user') return undefined;
    return parseStored(this.system.scope, { place: 'stability', expression }).formula;
  }

  /** The g_j: a block for the loads, and one for each term of the operator. */
  async *vectors(): AsyncGenerator<DenseMatrix> {
    const { rhs, operator, complex } = this.system;
    const loads = joinColumns(rhs.map(({ vector }) => vector));
    yield complex ? toComplex(loads) : loads;
    for (const { matrix } of operator) yield await multiplyAsync(matrix, this.basis);
  }

  /** R with ‖Σ x_j g_j‖′ = ‖R x‖. `use` sees each block of vectors. */
  residualFactor(use?: (block: DenseMatrix) => Promise<void>): Promise<DenseMatrix> {
    return withResources(async (own) => {
      const factor = own(new ResidualFactor(this.norm, this.system.complex));
      for await (const block of this.vectors()) {
        if (block.cols > 0) await factor.add(block);
        await use?.(block);
      }
      return factor.matrix();
    });
  }

  /** Points in the reduced model's order of parameters, in the full model's. */
  inModelOrder(points: Float64Array): Float64Array {
    const { names } = this.rom.parameters;
    const axes = this.system.scope.space.names.map((name) => names.indexOf(name));
    return points.map((_, k) => points[k - (k % axes.length) + axes[k % axes.length]]);
  }

  /** The x in a column for each point, at none of which the reduced model fails. */
  weights(points: Float64Array): DenseMatrix {
    const { system, rom } = this;
    const { complex, rhs, operator } = system;
    const theta = coefficientsAt(system, [...rhs, ...operator], this.inModelOrder(points));
    const x = denseMatrix(this.terms, theta.cols, undefined, { complex });
    for (let p = 0, at = 0; p < x.cols; p++) {
      const c = rom.coordinates(rom.parameters.slice(points, p), { extrapolate: true }).data;
      x.data.set(columns(theta, p).data.subarray(0, rhs.length * width(x)), at);
      at += rhs.length * width(x);
      for (let q = rhs.length; q < theta.rows; q++) {
        const { re, im } = entry(theta, p * theta.rows + q);
        for (let i = 0; i < c.length; i += width(x)) {
          x.data[at++] = complex ? im * c[i + 1] - re * c[i] : -re * c[i];
          if (complex) x.data[at++] = -re * c[i + 1] - im * c[i];
        }
      }
    }
    return x;
  }

  /** The x at those of `count` scattered points at which the reduced model answers, and its own residual norms there. */
  sample(count: number, seed: number, stream: number, withCorners = false): { x: DenseMatrix; claimed: number[] } {
    const space = this.rom.parameters;
    const points = withCorners ? space.spread(count, seed, stream) : space.draw(count, 'random', seed, stream);
    const { stateBound, stabilityBound, error } = this.rom.evaluateMany(points);
    const kept = [...stateBound.keys()].filter((p) => !error?.[p]);
    return {
      x: this.weights(Float64Array.from(kept.flatMap((p) => [...space.slice(points, p)]))),
      claimed: kept.map((p) => stateBound[p] * stabilityBound[p]),
    };
  }

  /** Names and sizes do not show that a matrix has changed, and with it the stability constant. The residual does. */
  async requireSameResidual(factor: Block, norms: Float64Array): Promise<void> {
    const { x, claimed } = this.sample(4, 0, 1);
    const sizes = magnitudes(x, norms);
    const floor = 16 * residualRoundoff(this.norm.condition);
    const found = await native().columnNormsAsync(factor, x);
    if (!claimed.some((norm, p) => found[p] > 1.001 * norm + floor * sizes[p])) return;
    const problem = 'its residual in this model is larger than it reports, so a matrix or a coefficient differs';
    throw new ReductaError('INVALID_INPUT', `the reduced model is of another problem: ${problem}`);
  }
}
