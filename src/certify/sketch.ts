// Dual norms from a few random functionals: Balabanov and Nouy, "Randomized linear algebra for model reduction. Part I",
// 2019. An interpolated model has many terms and only an estimate to give, so it does without the exact factor, which has
// a row for each product of a term with a basis vector and costs a solve for each.
import { seededRandom } from '../core/random.js';
import type { Resource } from '../core/resources.js';
import {
  type DenseMatrix,
  denseMatrix,
  identityMatrix,
  joinColumns,
  type SparseMatrix,
  width,
} from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import type { Block, Handle } from '../native/operations.js';
import type { Norm } from './norm.js';
import type { Factor } from './residual-factor.js';

const ROWS = 64;
/** With 64 Gaussian rows, a sketched norm is under 1/1.5 of the true one with a probability of 3e-5. */
const MARGIN = 1.5;
const SKETCH_STREAM = 4 * 2 ** 20;

/** Z such that ‖Zᴴr‖ is about 1.5 times the dual norm of r, or equal to it where there are no more unknowns than rows. */
export class Sketch implements Resource {
  private constructor(
    readonly rows: number,
    private readonly complex: boolean,
    private readonly block: Handle<'block'>,
  ) {}

  static of(norm: Norm, complex: boolean, seed: number, rows = ROWS): Promise<Sketch> {
    const whiten = (probes: DenseMatrix) => native().factorWhitenAdjointAsync(norm.factor.handle, probes);
    return Sketch.through(whiten, norm.matrix.rows, complex, seed, rows);
  }

  /** `whiten` applies L⁻ᴴ, where LLᴴ is the norm's matrix. */
  static async through(
    whiten: (probes: DenseMatrix) => Promise<DenseMatrix>,
    size: number,
    complex: boolean,
    seed: number,
    rows: number,
  ): Promise<Sketch> {
    const probes = size <= rows ? identityMatrix(size) : denseMatrix(size, rows, undefined, { complex });
    const [random, scale] = [seededRandom(seed, SKETCH_STREAM), MARGIN / Math.sqrt(rows * width(probes))];
    for (let k = 0; size > rows && k < probes.data.length; k += 2) {
      const [radius, angle] = [scale * Math.sqrt(-2 * Math.log(random())), 2 * Math.PI * random()];
      [probes.data[k], probes.data[k + 1]] = [radius * Math.cos(angle), radius * Math.sin(angle)];
    }
    return new Sketch(probes.cols, complex, native().blockHold(await whiten(probes)));
  }

  vectors(): DenseMatrix {
    return native().blockRead(this.block);
  }

  async apply(vectors: Block | SparseMatrix): Promise<DenseMatrix> {
    return (await native().multiplyAsync(this.block, vectors, 'adjoint')) as DenseMatrix;
  }

  factor(): Factor {
    const blocks = [denseMatrix(this.rows, 0, undefined, { complex: this.complex })];
    return {
      add: async (vectors) => void blocks.push(await this.apply(vectors)),
      matrix: () => joinColumns(blocks),
      with: async (further) =>
        joinColumns([...blocks, ...(await Promise.all(further.map((block) => this.apply(block))))]),
      dispose: () => undefined,
    };
  }

  dispose(): void {
    native().release(this.block);
  }
}
