import type { Factor } from '../certify/residual-factor.js';
import type { Sketch } from '../certify/sketch.js';
import type { Own } from '../core/resources.js';
import { type DenseMatrix, joinColumns } from '../linalg/matrix.js';
import { linearCombination } from '../linalg/products.js';
import type { AffineSystem } from '../models/affine-system.js';
import { type TermProducts, termProducts } from '../models/term-products.js';

/** The next terms of an interpolant are taken to make up at least half of its error. */
export const SATURATION = 2;

/** The residual that the terms left out by interpolation would add, on a growing basis. */
export class OmittedTerms {
  private constructor(
    private readonly factor: Factor,
    private readonly products: TermProducts | undefined,
  ) {}

  static async of({ operator, rhs, products }: AffineSystem, sketch: Sketch, own: Own): Promise<OmittedTerms> {
    const factor = sketch.factor();
    if (rhs.length > 0) await factor.add(joinColumns(rhs.map(({ vector }) => vector)));
    if (operator.length === 0) return new OmittedTerms(factor, undefined);
    return new OmittedTerms(
      factor,
      own(products?.(false) ?? (await termProducts(operator.map(({ matrix }) => matrix)))),
    );
  }

  async extend(v: DenseMatrix): Promise<void> {
    await this.products?.withImages(v, (images) => this.factor.add(images));
  }

  matrix(): DenseMatrix {
    return linearCombination([SATURATION], [this.factor.matrix()]);
  }
}
