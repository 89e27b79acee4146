import { OrthonormalBasis } from '../../basis/orthonormal-basis.js';
import { DefinitenessTest } from '../../certify/definiteness.js';
import { Norm } from '../../certify/norm.js';
import { ResidualFactor } from '../../certify/residual-factor.js';
import { residualRoundoff } from '../../certify/roundoff.js';
import { ReductaError } from '../../core/errors.js';
import { type Own, withResources } from '../../core/resources.js';
import { columns, type DenseMatrix } from '../../linalg/matrix.js';
import { multiplyAsync, sparseSumAsync } from '../../linalg/products.js';
import { embed } from '../../models/dirichlet.js';
import { type Modes, pencilAt } from '../../models/eigen-model.js';
import type { EigenSystem } from '../../models/eigen-system.js';
import { held, native } from '../../native/addon.js';
import type { Block, Handle } from '../../native/operations.js';
import { print } from '../../parameters/print.js';
import { Projection } from '../projection.js';
import type { EigenData } from './eigen-data.js';

/** The energy at `point`, with as much of the mass as makes it definite. `modes` are the pairs there. */
export async function energyNorm(system: EigenSystem, point: Float64Array, { values }: Modes): Promise<Norm> {
  const { operator, mass } = await pencilAt(system, point);
  const width = values[values.length - 1] - values[0] || Math.abs(values[0]) || 1;
  const positive = values[0] > 1e-6 * width;
  return withResources(async (own) => {
    const test = own(new DefinitenessTest());
    // Under a constraint the operator may have lower eigenvalues than those of the problem.
    for (let shift = positive ? 0 : width - values[0]; Number.isFinite(shift); shift = 4 * shift || values[0] || 1) {
      const norm = await Norm.ifDefinite(await sparseSumAsync([1, shift], [operator, mass]), test);
      if (norm) return norm;
    }
    const where = system.scope.space.describe(point);
    throw new ReductaError('NOT_POSITIVE_DEFINITE', `the mass is singular to working precision at ${where}`);
  });
}

/** Galerkin projection of a pencil on a growing basis, with the factor of its residual norm. */
export class PencilReducer {
  private constructor(
    private readonly system: EigenSystem,
    private readonly norm: Norm,
    private readonly basis: OrthonormalBasis,
    private readonly residual: ResidualFactor,
    private readonly projection: Projection,
    /** Gives Riesz representatives among the vectors that satisfy the constraint. */
    private readonly constrained: Handle<'constrained'> | undefined,
  ) {}

  static async create(system: EigenSystem, norm: Norm, own: Own): Promise<PencilReducer> {
    const { size, complex, constraint } = system;
    const matrices = system.operator.map(({ matrix }) => matrix);
    return new PencilReducer(
      system,
      norm,
      own(new OrthonormalBasis(size, complex, norm.matrix)),
      own(new ResidualFactor(norm, complex)),
      own(await Projection.of(matrices, complex)),
      constraint && own(held(await native().constrainedCreateAsync(norm.matrix, constraint))).handle,
    );
  }

  get size(): number {
    return this.basis.size;
  }

  /** For each column, the share of its squared norm that is outside the basis: about its eigenvalue's relative error. */
  async missing(vectors: DenseMatrix): Promise<number[]> {
    const inside = await this.basis.innerProducts(await multiplyAsync(this.norm.matrix, vectors));
    const shares: number[] = [];
    for (let j = 0; j < vectors.cols; j++)
      shares.push(1 - (Math.hypot(...columns(inside, j).data) / (await this.norm.of(columns(vectors, j)))) ** 2);
    return shares;
  }

  /** False if the vector is in the span already, as far as an eigenvalue can tell. */
  async extend(vector: DenseMatrix): Promise<boolean> {
    const { basis, size } = this;
    await basis.extend(vector, Math.max(1e-8, residualRoundoff(this.norm.condition)));
    if (basis.size === size) return false;
    await this.projection.extend(basis, await basis.columns(size), async (images) =>
      this.residual.add(await this.#withoutReactions(images)),
    );
    return true;
  }

  data(): EigenData {
    const { scope, operator, operatorTerms, lifting, size, complex, count, clusterGap, dimension } = this.system;
    const coefficients = operator.map(({ coefficient: { place, formula } }) => ({ place, expression: print(formula) }));
    return {
      parameters: scope.space.names.map((name) => ({ name, ...scope.space.ranges[name] })),
      functions: scope.functions.map(({ place }) => ({ place, complex: false })),
      fullSize: lifting?.unknowns ?? size,
      complex,
      count,
      clusterGap,
      dimension,
      operatorCoefficients: coefficients.slice(0, operatorTerms),
      massCoefficients: coefficients.slice(operatorTerms),
      terms: this.projection.matrices,
      residual: this.residual.matrix(),
    };
  }

  /** Ends the reduction, and gives the basis on all unknowns. */
  async finish(): Promise<DenseMatrix> {
    this.residual.dispose();
    return embed(await this.basis.columns(), this.system.lifting);
  }

  /** Even an exact pair leaves the forces that hold the constraint, so they are taken out of each term's image. */
  async #withoutReactions(images: Block): Promise<Block> {
    if (!this.constrained) return images;
    return multiplyAsync(this.norm.matrix, await native().constrainedSolveAsync(this.constrained, images));
  }
}
