// Outputs as real functions Re Σ c gᴴu + Σ κ uᴴHu + Re Σ c₀, with Hermitian H and real κ.
import { hermitianPart } from '../../certify/hermitian-parts.js';
import {
  conjugate,
  type DenseMatrix,
  denseMatrix,
  joinColumns,
  type SparseMatrix,
  toDense,
} from '../../linalg/matrix.js';
import type { AffineSystem } from '../../models/affine-system.js';
import { apply, constant, type Formula, times, ZERO } from '../../parameters/formula.js';
import type { Placed } from '../../parameters/scope.js';

/** The real or the imaginary part of a model's output. */
export interface Component {
  readonly output: number;
  readonly imaginary: boolean;
}

export interface Functionals {
  readonly count: number;
  /** A column for each g. */
  readonly linear: DenseMatrix;
  readonly forms: readonly SparseMatrix[];
  /** Of the vectors, the forms and the constants in turn, each with the component that it belongs to. */
  readonly coefficients: readonly (Placed & { readonly owner: number })[];
}

export async function functionalsOf(
  { outputs, size, complex }: Pick<AffineSystem, 'outputs' | 'size' | 'complex'>,
  components: readonly Component[],
): Promise<Functionals> {
  const [vectors, forms] = [[denseMatrix(size, 0, undefined, { complex })], [] as SparseMatrix[]];
  const [ofVectors, ofForms, ofConstants]: Functionals['coefficients'][number][][] = [[], [], []];
  for (const [owner, { output, imaginary }] of components.entries()) {
    const { name, terms } = outputs[output];
    ofConstants.push({ place: `outputs.${name}`, formula: ZERO, owner });
    for (const term of terms.filter(({ coefficient }) => !coefficient.omitted)) {
      const { place, formula: given } = term.coefficient;
      const formula = imaginary ? times(constant({ re: 0, im: -1 }), given) : given;
      const placed = (one: Formula) => ({ place, formula: one, owner });
      if (term.kind === 'constant') ofConstants.push(placed(formula));
      else if (term.kind === 'linear') {
        vectors.push(conjugate(toDense(term.matrix)));
        ofVectors.push(placed(term.conjugated ? apply('conj', formula) : formula));
      } else {
        for (const part of complex ? (['re', 'im'] as const) : (['re'] as const)) {
          const matrix = await hermitianPart(term.matrix, part === 're' ? 1 : { re: 0, im: 1 });
          if (matrix.data.every((value) => value === 0)) continue;
          forms.push(matrix);
          ofForms.push(placed(complex ? apply(part, formula) : formula));
        }
      }
    }
  }
  return {
    count: components.length,
    linear: joinColumns(vectors),
    forms,
    coefficients: [...ofVectors, ...ofForms, ...ofConstants],
  };
}
