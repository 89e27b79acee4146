import { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import type { ChosenNorm } from '../certify/choose-norm.js';
import { complianceOf } from '../certify/compliance.js';
import type { DefinitenessTest } from '../certify/definiteness.js';
import type { Norm } from '../certify/norm.js';
import { ResidualFactor } from '../certify/residual-factor.js';
import { residualRoundoff } from '../certify/roundoff.js';
import type { Stability } from '../certify/stability.js';
import type { Own } from '../core/resources.js';
import { type DenseMatrix, denseMatrix, joinColumns, type SparseMatrix } from '../linalg/matrix.js';
import { adjoint, multiplyAsync } from '../linalg/products.js';
import { joinSparseColumns } from '../linalg/sparse.js';
import { type AffineSystem, outputMatrices } from '../models/affine-system.js';
import { embed } from '../models/dirichlet.js';
import { print } from '../parameters/print.js';
import type { Placed } from '../parameters/scope.js';
import { Projection } from './projection.js';
import type { FieldData, ReducedData, ReducedOutput, StoredCoefficient } from './reduced-data.js';

function stored({ coefficient }: { coefficient: Placed }): StoredCoefficient {
  return { place: coefficient.place, expression: print(coefficient.formula) };
}

/** The outputs with the constants of their error bounds, which do not depend on the basis. */
export async function boundOutputs(
  system: AffineSystem,
  hermitian: boolean,
  norm: Norm,
  test: DefinitenessTest,
): Promise<ReducedOutput[]> {
  const norms = {
    constant: [0],
    linear: await norm.dualNorms(outputMatrices(system, 'linear')),
    quadratic: [] as number[],
  };
  for (const matrix of outputMatrices(system, 'quadratic'))
    norms.quadratic.push(await norm.continuity(matrix, system.complex, test));
  return system.outputs.map((output) => ({
    name: output.name,
    compliance: (hermitian ? complianceOf(system, output) : undefined) ?? null,
    terms: output.terms.map((term) => ({
      kind: term.kind,
      coefficient: stored(term),
      norm: norms[term.kind].shift() ?? 0,
      conjugated: term.kind === 'linear' && Boolean(term.conjugated),
    })),
  }));
}

/** What is settled about a reduction before the first snapshot. */
export interface Setting {
  readonly system: AffineSystem;
  readonly hermitian: boolean;
  readonly chosen: ChosenNorm;
  readonly stability: Stability;
  readonly outputs: readonly ReducedOutput[];
}

/** Galerkin projection of an affine model on a growing basis, with the factor of its residual norm. */
export class GalerkinReducer {
  readonly #loads: DenseMatrix;
  readonly #functionals: SparseMatrix;
  /** For each basis vector v, the columns Fᴴv and Lᵀv. */
  readonly #loadParts: DenseMatrix[];
  readonly #linearParts: DenseMatrix[];

  private constructor(
    private readonly setting: Setting,
    private readonly basis: OrthonormalBasis,
    private readonly residual: ResidualFactor,
    private readonly operator: Projection,
    private readonly quadratic: Projection | undefined,
  ) {
    const { system } = setting;
    this.#loads = joinColumns(system.rhs.map(({ vector }) => vector));
    this.#functionals = joinSparseColumns(system.size, outputMatrices(system, 'linear'));
    this.#loadParts = [this.#none(system.rhs.length)];
    this.#linearParts = [this.#none(this.#functionals.cols)];
  }

  static async create(setting: Setting, own: Own): Promise<GalerkinReducer> {
    const { system, chosen } = setting;
    const { size, complex } = system;
    const forms = outputMatrices(system, 'quadratic');
    const reducer = new GalerkinReducer(
      setting,
      own(new OrthonormalBasis(size, complex, chosen.norm.matrix)),
      own(new ResidualFactor(chosen.norm, complex)),
      own(
        await Projection.of(
          system.operator.map(({ matrix }) => matrix),
          complex,
        ),
      ),
      forms.length > 0 ? own(await Projection.of(forms, complex)) : undefined,
    );
    await reducer.residual.add(reducer.#loads);
    return reducer;
  }

  get size(): number {
    return this.basis.size;
  }

  /** False if the vector is in the span already, to within the rounding error of a truth solve. */
  async extend(vector: DenseMatrix): Promise<boolean> {
    const { basis } = this;
    const size = basis.size;
    await basis.extend(vector, residualRoundoff(this.setting.chosen.norm.condition) / 4);
    if (basis.size === size) return false;
    const v = await basis.columns(size);
    await this.operator.extend(basis, v, (images) => this.residual.add(images));
    await this.quadratic?.extend(basis, v);
    this.#loadParts.push(await multiplyAsync(this.#loads, v, 'adjoint'));
    this.#linearParts.push(await multiplyAsync(this.#functionals, v, 'transpose'));
    return true;
  }

  data(): ReducedData {
    const { system, hermitian, chosen, stability, outputs } = this.setting;
    const { space, functions } = system.scope;
    return {
      parameters: space.names.map((name) => ({ name, ...space.ranges[name] })),
      functions: functions.map(({ place, complex }) => ({ place, complex })),
      fullSize: system.lifting?.unknowns ?? system.size,
      complex: system.complex,
      hermitian,
      guarantee: stability.guarantee,
      norm: { description: chosen.description, condition: chosen.norm.condition },
      stability: { method: stability.method, expression: print(stability.formula()), obstacle: stability.obstacle },
      operatorCoefficients: system.operator.map(stored),
      loadCoefficients: system.rhs.map(stored),
      outputs,
      operators: this.operator.matrices,
      loads: adjoint(joinColumns(this.#loadParts)),
      residual: this.residual.matrix(),
      linear: joinColumns(this.#linearParts),
      quadratic: this.quadratic?.matrices ?? [],
    };
  }

  /** Ends the reduction: the residual's vectors, which are most of its memory, make room for a copy of the basis. */
  async finish(): Promise<FieldData> {
    const { lifting, mesh, size } = this.setting.system;
    this.residual.dispose();
    const terms = lifting?.terms ?? [];
    return {
      basis: embed(await this.basis.columns(), lifting),
      liftingCoefficients: terms.map(stored),
      lifting: joinColumns([this.#none(lifting?.unknowns ?? size), ...terms.map(({ vector }) => vector)]),
      mesh,
    };
  }

  /** No columns, but the number of rows and the scalar type for a join. */
  #none(rows: number): DenseMatrix {
    return denseMatrix(rows, 0, undefined, { complex: this.setting.system.complex });
  }
}
