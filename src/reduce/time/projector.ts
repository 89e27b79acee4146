// Projects the linear part of a time-dependent model on a growing basis, and keeps the factor of its residual norm.
import { OrthonormalBasis } from '../../basis/orthonormal-basis.js';
import type { Factor } from '../../certify/residual-factor.js';
import { residualRoundoff } from '../../certify/roundoff.js';
import type { Own } from '../../core/resources.js';
import { qrAsync } from '../../linalg/decompositions.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  joinColumns,
  type Matrix,
  pickColumns,
  resized,
  type SparseMatrix,
  scaledColumns,
} from '../../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../../linalg/products.js';
import { joinSparseColumns, range } from '../../linalg/sparse.js';
import { type LoadTerm, outputMatrices } from '../../models/affine-system.js';
import { embed } from '../../models/dirichlet.js';
import { isKept, type LiftedTerm, vectorsOf } from '../../models/time/evolution-system.js';
import type { LinearParts } from '../../native/time-operations.js';
import { Projection } from '../projection.js';
import type { TransientSetting } from './setting.js';
import type { ProjectedData, TransientData } from './transient-data.js';

export interface FactorColumns {
  readonly kept: LinearParts;
  readonly omitted: LinearParts;
  /** Those of each further block. */
  readonly further: readonly DenseMatrix[];
}

const gramOf = async (matrix: SparseMatrix, vectors: DenseMatrix): Promise<DenseMatrix> =>
  multiplyAsync(vectors, await multiplyAsync(matrix, vectors), 'transpose');

export class Projector {
  readonly #terms: readonly LiftedTerm[];

  private constructor(
    private readonly setting: TransientSetting,
    readonly basis: OrthonormalBasis,
    private readonly factor: Factor | undefined,
    private readonly projection: Projection,
    private readonly quadratic: Projection | undefined,
  ) {
    this.#terms = [...setting.system.masses, ...setting.system.operators];
  }

  /** Without a `factor` there is no residual. */
  static async create(setting: TransientSetting, factor: Factor | undefined, own: Own): Promise<Projector> {
    const { system, affine, norm } = setting;
    const [terms, forms] = [[...system.masses, ...system.operators], outputMatrices(affine, 'quadratic')];
    await factor?.add(joinColumns([vectorsOf(system.size, system.loads), ...terms.map(({ lifted }) => lifted)]));
    return new Projector(
      setting,
      own(new OrthonormalBasis(system.size, false, norm.matrix)),
      factor,
      own(
        await Projection.of(
          terms.map(({ matrix }) => matrix),
          false,
        ),
      ),
      forms.length > 0 ? own(await Projection.of(forms, false)) : undefined,
    );
  }

  get size(): number {
    return this.basis.size;
  }

  /** Takes the columns that are not in the span, as long as the size stays within `most`. False if there are none. */
  async extend(vectors: DenseMatrix, most: number): Promise<boolean> {
    const { basis, size: before } = this;
    for (let j = 0; j < vectors.cols && basis.size < most; j++) {
      const size = basis.size;
      await basis.extend(columns(vectors, j), residualRoundoff(this.setting.norm.condition) / 4);
      if (basis.size === size) continue;
      const v = await basis.columns(size);
      await this.projection.extend(basis, v, this.factor && ((images) => (this.factor as Factor).add(images)));
      await this.quadratic?.extend(basis, v);
    }
    return basis.size > before;
  }

  /** The coordinates of the orthogonal projections of some states. */
  async coordinatesOf(states: DenseMatrix): Promise<DenseMatrix> {
    return this.basis.innerProducts(await multiplyAsync(this.setting.norm.matrix, states));
  }

  /** What the first `size` vectors miss of some states. */
  async errorsOf(states: DenseMatrix, size = this.size): Promise<DenseMatrix> {
    const coordinates = resized(resized(await this.coordinatesOf(states), size, states.cols), this.size, states.cols);
    return linearCombination([1, -1], [states, await this.basis.combine(coordinates)]);
  }

  /** The first vectors on all unknowns, and behind them those of the lifting. */
  async trial(size: number): Promise<DenseMatrix> {
    const { unknowns, lifting } = this.setting.system;
    return joinColumns([embed(await this.basis.columns(0, size), unknowns), ...lifting.map(({ vector }) => vector)]);
  }

  /** The first `size` basis vectors times some vectors. */
  async tested(vectors: DenseMatrix, size: number): Promise<DenseMatrix> {
    return resized(await this.basis.innerProducts(vectors), size, vectors.cols);
  }

  async system(size: number): Promise<Omit<ProjectedData, 'terms'>> {
    const { system } = this.setting;
    const projected = (terms: readonly LiftedTerm[]): Promise<DenseMatrix[]> =>
      Promise.all(
        terms
          .filter(isKept)
          .map(async (term) =>
            joinColumns([
              resized(this.projection.matrices[this.#terms.indexOf(term)], size, size),
              await this.tested(term.lifted, size),
            ]),
          ),
      );
    const start = async (terms: readonly LoadTerm[]): Promise<DenseMatrix> =>
      scaledColumns(
        resized(await this.coordinatesOf(vectorsOf(system.size, terms)), size, terms.length),
        terms.map((term) => Number(isKept(term))),
      );
    return {
      masses: await projected(system.masses),
      operators: await projected(system.operators),
      loads: await this.tested(vectorsOf(system.size, system.loads.filter(isKept)), size),
      initial: await start(system.initial),
      velocity: await start(system.velocity),
      poles: system.evolution.poles.length / 2,
    };
  }

  async outputs(size: number): Promise<TransientData['outputs']> {
    const { system, affine, outputTerms } = this.setting;
    const functionals = joinSparseColumns(system.size, outputMatrices(affine, 'linear'));
    return {
      terms: outputTerms,
      linear: await multiplyAsync(functionals, await this.basis.columns(0, size), 'transpose'),
      quadratic: (this.quadratic?.matrices ?? []).map((matrix) => resized(matrix, size, size)),
    };
  }

  async initialErrors(
    size: number,
  ): Promise<Pick<TransientData['growth'], 'initialInMass' | 'initialInBasis' | 'velocityInBasis'>> {
    const { system, norm } = this.setting;
    const missed = async (terms: readonly LoadTerm[]): Promise<DenseMatrix> => {
      const errors = await this.errorsOf(vectorsOf(system.size, terms), size);
      return joinColumns([
        denseMatrix(system.size, 0),
        ...terms.map((term, q) => (isKept(term) ? columns(errors, q) : term.vector)),
      ]);
    };
    const initial = await missed(system.initial);
    return {
      initialInMass: await Promise.all(system.masses.filter(isKept).map(({ matrix }) => gramOf(matrix, initial))),
      initialInBasis: await gramOf(norm.matrix, initial),
      velocityInBasis: await gramOf(norm.matrix, await missed(system.velocity)),
    };
  }

  /**
   * The factor for the first `size` vectors and some `further` blocks, which it does not keep. A `'tidy'` one is triangular
   * term by term, which makes its products cheaper; `'none'` has no rows.
   */
  async residual(size: number, further: readonly Matrix[], form: 'tidy' | 'plain' | 'none'): Promise<FactorColumns> {
    const { loads, masses, operators, lifting } = this.setting.system;
    const count = this.#terms.length;
    const firstOfBasis = loads.length + count * lifting.length;
    const firstFurther = firstOfBasis + count * this.size;
    const widths = further.map(({ cols }) => cols);
    const all =
      (form === 'none' ? undefined : await this.factor?.with(further)) ??
      denseMatrix(
        0,
        widths.reduce((a, b) => a + b, firstFurther),
      );
    const ofTerm = (term: LiftedTerm): number[] => {
      const q = this.#terms.indexOf(term);
      return [
        ...range(size).map((i) => firstOfBasis + i * count + q),
        ...range(lifting.length).map((l) => loads.length + q * lifting.length + l),
      ];
    };
    const groupsOf = (kept: boolean): number[][] => [
      [...loads.keys()].filter((q) => isKept(loads[q]) === kept),
      ...[...masses, ...operators].filter((term) => isKept(term) === kept).map(ofTerm),
    ];
    const starts = widths.map((_, k) => widths.slice(0, k).reduce((a, b) => a + b, firstFurther));
    const groups = [
      ...groupsOf(true),
      ...groupsOf(false),
      ...widths.map((width, k) => [...range(width)].map((j) => starts[k] + j)),
    ];
    const ordered = pickColumns(all, groups.flat());
    const factor = form === 'tidy' && ordered.rows > 0 && ordered.cols > 0 ? (await qrAsync(ordered)).r : ordered;
    let next = 0;
    const blocks = groups.map(({ length }) => {
      next += length;
      return columns(factor, next - length, next);
    });
    const partOf = (kept: boolean): LinearParts => {
      const take = (terms: readonly LiftedTerm[]): DenseMatrix[] =>
        blocks.splice(0, terms.filter((term) => isKept(term) === kept).length);
      return { loads: blocks.shift() as DenseMatrix, masses: take(masses), operators: take(operators) };
    };
    return { kept: partOf(true), omitted: partOf(false), further: blocks };
  }
}
