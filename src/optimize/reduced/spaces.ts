// The reduced spaces of an optimization: one for the states and one for the adjoints, or one for both. They grow and shrink
// a vector at a time, and any part of them gives a model without further work on the full size.
import { OrthonormalBasis } from '../../basis/orthonormal-basis.js';
import type { Factor } from '../../certify/residual-factor.js';
import { normInflation, residualRoundoff } from '../../certify/roundoff.js';
import { modulus } from '../../core/complex.js';
import type { Resource } from '../../core/resources.js';
import type { Interpolant } from '../../interpolation/interpolant.js';
import { withLastRowAndColumn } from '../../linalg/bordering.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  entry,
  identityMatrix,
  joinColumns,
  pickColumns,
  pickRows,
  resized,
} from '../../linalg/matrix.js';
import { adjoint, multiplyAsync, transpose } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import type { TermProducts } from '../../models/term-products.js';
import type { Snapshots } from '../outputs/full-sample.js';
import type { Ground } from './ground.js';
import { type Anchor, nonlinearPart } from './nonlinear-part.js';
import { ReducedOutputs } from './reduced-outputs.js';

/** A snapshot with less than this share outside a space adds only noise to it. */
const NOVELTY = 1e-11;
const MOST_ANCHORS = 32;

/** A factor of residual norms that tells which columns each block of vectors has become. */
class Ledger {
  #count = 0;

  constructor(readonly factor: Factor) {}

  async add(vectors: Parameters<Factor['add']>[0], count: number): Promise<number[]> {
    if (count > 0) await this.factor.add(vectors);
    this.#count += count;
    return Array.from({ length: count }, (_, k) => this.#count - count + k);
  }
}

/** A basis vector, with the columns of its images under the operator, the forms and the adjoint operator. */
interface Member {
  readonly space: number;
  readonly columns: Record<'operator' | 'forms' | 'adjoints', number[]>;
  /** Its products with the loads and the vectors of the outputs. */
  readonly parts: DenseMatrix;
}

export interface SpaceOptions {
  /** Whether the adjoints have a space of their own. */
  readonly separate: boolean;
  readonly corrected?: boolean;
  /** Whether the models need second derivatives, which a large formula makes costly. */
  readonly curvatures?: boolean;
  /** For the nonlinear terms. Without, all their points are kept. */
  readonly interpolants?: readonly Interpolant[];
}

export class Spaces implements Resource {
  readonly #bases: OrthonormalBasis[];
  readonly #ledgers: [primal: Ledger, dual: Ledger];
  readonly #vectors: DenseMatrix;
  #first: number[][] = [];
  #members: Member[] = [];
  /** In the order of the members: the terms of the operator, and then the forms. */
  #matrices: DenseMatrix[];
  #anchors: Anchor[] = [];
  #model: Promise<ReducedOutputs> | undefined;

  private constructor(
    readonly ground: Ground,
    private readonly options: SpaceOptions,
  ) {
    const { system, functionals, loads, operator, adjoints } = ground.of;
    const { size, complex } = system;
    this.#bases = Array.from(
      { length: options.separate ? 2 : 1 },
      () => new OrthonormalBasis(size, complex, ground.norm.matrix),
    );
    const primal = new Ledger(ground.factor());
    this.#ledgers = [primal, !options.separate && operator === adjoints ? primal : new Ledger(ground.factor())];
    this.#vectors = joinColumns([loads, functionals.linear]);
    this.#matrices = [...system.operator, ...functionals.forms].map(() => denseMatrix(0, 0, undefined, { complex }));
  }

  static async create(ground: Ground, options: SpaceOptions): Promise<Spaces> {
    const spaces = new Spaces(ground, { ...options, separate: options.separate && ground.of.nonlinear.length === 0 });
    const { loads, functionals } = ground.of;
    spaces.#first = [
      await spaces.#ledgers[0].add(loads, loads.cols),
      await spaces.#ledgers[1].add(functionals.linear, functionals.linear.cols),
    ];
    return spaces;
  }

  get sizes(): number[] {
    return this.#bases.map(({ size }) => size);
  }

  get size(): number {
    return this.#members.length;
  }

  /** False if none of the vectors is new. With a `point`, the first is the state there. */
  async enrich({ primal, dual }: Snapshots, point?: Float64Array): Promise<boolean> {
    const before = this.size;
    for (const vector of dual) await this.#add(this.#bases.length - 1, vector);
    for (const [k, vector] of primal.entries()) {
      const coordinates = await this.#add(0, vector);
      if (k > 0 || !point || this.ground.of.nonlinear.length === 0) continue;
      this.#anchors = [...this.#anchors.slice(1 - MOST_ANCHORS), { point, coordinates }];
      await this.#forget();
    }
    return this.size > before;
  }

  /** The model on all members. It lasts until they change. */
  model(): Promise<ReducedOutputs> {
    this.#model ??= this.without([]);
    return this.#model;
  }

  /** The model on all members but some. The caller disposes of it. */
  async without(removed: readonly number[]): Promise<ReducedOutputs> {
    const { ground, options } = this;
    const { system, functionals, loads, jets, nonlinear } = ground.of;
    const kept = this.#bases.map((_, space) => this.#positions(space).filter((k) => !removed.includes(k)));
    const order = kept.flat();
    const of = (members: number[], kind: keyof Member['columns']): number[] =>
      members.flatMap((k) => this.#members[k].columns[kind]);
    const matrices = this.#matrices.map((matrix) => pickRows(pickColumns(matrix, order), order));
    const parts = adjoint(
      joinColumns([resized(this.#vectors, this.#vectors.cols, 0), ...order.map((k) => this.#members[k].parts)]),
    );
    const residual = (side: number, picked: number[]): DenseMatrix =>
      picked.length > 0 ? pickColumns(this.#ledgers[side].factor.matrix(), picked) : denseMatrix(0, 0);
    const basis = async (): Promise<DenseMatrix> => pickColumns(await this.#bases[0].columns(), order);
    const anchors = this.#anchors.map((one) => ({
      ...one,
      coordinates: pickRows(resized(one.coordinates, this.size, 1), order),
    }));
    return new ReducedOutputs(ground, {
      values: jets.values,
      slopes: jets.slopes,
      curvatures: (options.curvatures ?? true) && jets.symbolic && nonlinear.length === 0 ? jets.curvatures : undefined,
      dimension: system.scope.space.names.length,
      variables: system.scope.variables.length,
      outputs: functionals.count,
      operators: matrices.slice(0, system.operator.length),
      forms: matrices.slice(system.operator.length),
      loads: columns(parts, 0, loads.cols),
      linear: columns(parts, loads.cols, parts.cols),
      primalSize: kept[0].length,
      shared: kept.length === 1,
      owners: Int32Array.from(functionals.coefficients, ({ owner }) => owner),
      continuity: ground.continuity,
      primalResidual: residual(0, [...this.#first[0], ...of(kept[0], 'operator')]),
      dualResidual: residual(1, [...this.#first[1], ...of(kept[0], 'forms'), ...of(kept[kept.length - 1], 'adjoints')]),
      roundoff: residualRoundoff(ground.norm.condition),
      inflation: normInflation(ground.norm.condition),
      corrected: options.corrected ?? true,
      ...(nonlinear.length > 0
        ? await nonlinearPart(ground, await basis(), anchors, options.interpolants)
        : { nonlinearSlopes: [] }),
    });
  }

  /** For each member, its largest share in the square of the norm of one of the snapshots. */
  async importance(all: readonly Snapshots[]): Promise<Float64Array> {
    const shares = new Float64Array(this.size);
    const vectors = all.flatMap(({ primal, dual }) => [
      ...primal.map((v) => [0, v] as const),
      ...dual.map((v) => [this.#bases.length - 1, v] as const),
    ]);
    for (const [space, vector] of vectors) {
      const coordinates = await this.#bases[space].innerProducts(await multiplyAsync(this.ground.norm.matrix, vector));
      const total = Math.hypot(...coordinates.data) || 1;
      for (const [i, k] of this.#positions(space).entries())
        shares[k] = Math.max(shares[k], (modulus(entry(coordinates, i)) / total) ** 2);
    }
    return shares;
  }

  async remove(removed: readonly number[]): Promise<void> {
    if (removed.length === 0) return;
    const stays = (k: number): boolean => !removed.includes(k);
    for (const [space, basis] of this.#bases.entries()) {
      const staying = this.#positions(space).flatMap((k, i) => (stays(k) ? [i] : []));
      await basis.rotate(pickColumns(identityMatrix(basis.size), staying));
    }
    const kept = range(this.size).filter(stays);
    this.#anchors = this.#anchors.map((one) => ({
      ...one,
      coordinates: pickRows(resized(one.coordinates, this.size, 1), kept),
    }));
    this.#matrices = this.#matrices.map((matrix) => pickRows(pickColumns(matrix, kept), kept));
    this.#members = this.#members.filter((_, k) => stays(k));
    await this.#forget();
  }

  /** Frees what only growth needs. The model stays. */
  close(): void {
    for (const basis of this.#bases) basis.dispose();
    for (const { factor } of new Set(this.#ledgers)) factor.dispose();
  }

  dispose(): void {
    this.close();
    void this.#forget();
  }

  async #forget(): Promise<void> {
    const model = this.#model;
    this.#model = undefined;
    (await model?.catch(() => undefined))?.dispose();
  }

  #positions(space: number): number[] {
    return this.#members.flatMap((member, k) => (member.space === space ? [k] : []));
  }

  /** Gives the coordinates of the vector. */
  async #add(space: number, vector: DenseMatrix): Promise<DenseMatrix> {
    const { operator, adjoints, forms, system, functionals } = this.ground.of;
    const [basis, [primal, dual]] = [this.#bases[space], this.#ledgers];
    const size = basis.size;
    const coordinates = await basis.extend(vector, NOVELTY);
    if (basis.size === size) return coordinates;
    await this.#forget();
    const v = await basis.columns(size);
    const member: Member = {
      space,
      columns: { operator: [], forms: [], adjoints: [] },
      parts: await multiplyAsync(this.#vectors, v, 'adjoint'),
    };
    this.#members.push(member);
    const order = this.#bases.flatMap((_, one) => this.#positions(one));
    const places = this.#members.map((_, k) => order.indexOf(k));
    const [ofStates, ofAdjoints] = [space === 0, space === this.#bases.length - 1];

    /** The products of all members with the images, which also go to some ledgers. */
    const project = (
      terms: TermProducts,
      count: number,
      uses: [keyof Member['columns'], Ledger | false][],
    ): Promise<DenseMatrix> =>
      terms.withImages(v, async (images) => {
        const added = new Map<Ledger, number[]>();
        for (const [kind, ledger] of uses) {
          if (!ledger) continue;
          member.columns[kind] = added.get(ledger) ?? (await ledger.add(images, count));
          added.set(ledger, member.columns[kind]);
        }
        const blocks = await Promise.all(this.#bases.map((one) => one.innerProducts(images)));
        return pickRows(transpose(joinColumns(blocks.map(transpose))), places);
      });
    const [terms, hermitian] = [system.operator.length, operator === adjoints];
    const last = await project(operator, terms, [
      ['operator', ofStates && primal],
      ['adjoints', hermitian && ofAdjoints && dual],
    ]);
    const rows = hermitian ? last : await project(adjoints, terms, [['adjoints', ofAdjoints && dual]]);
    const count = functionals.forms.length;
    const ofForms = count > 0 ? [await project(forms, count, [['forms', ofStates && dual]])] : [];
    const [lastRows, lastColumns] = [rows, last].map((one) => joinColumns([one, ...ofForms]));
    this.#matrices = this.#matrices.map((old, q) =>
      withLastRowAndColumn(old, columns(lastRows, q), columns(lastColumns, q)),
    );
    return coordinates;
  }
}
