// With Aᴴψ = conj(l), the error of lᵀu is ψᴴr. A reduced ψ corrects the output by its share of that, and leaves an error
// that is a product of two residual norms: Chen, Hesthaven, Maday and Rodríguez, "Certified reduced basis methods and
// output bounds for the harmonic Maxwell's equations", 2010.
import type { Own } from '../core/resources.js';
import { conjugate, type DenseMatrix, denseMatrix, joinColumns, toDense } from '../linalg/matrix.js';
import { adjoint, adjointAsync, multiplyAsync, transpose } from '../linalg/products.js';
import type { AffineSystem } from '../models/affine-system.js';
import { apply } from '../parameters/formula.js';
import type { Placed } from '../parameters/scope.js';
import { type DualSystem, dualTerms } from './reduced-data.js';
import { Reducer } from './reducer.js';
import type { Setting } from './setting.js';

/** The outputs that a dual basis would sharpen: those of the goal, or else all, unless they are compliant. */
export function outputsWithDuals({ outputs }: Setting, goal: readonly number[]): number[] {
  const wanted = (output: number): boolean => goal.length === 0 || goal.includes(output);
  return [...outputs.keys()].filter(
    (k) => wanted(k) && outputs[k].compliance === null && dualTerms(outputs[k].terms).length > 0,
  );
}

export async function adjointSystem(system: AffineSystem, output: number): Promise<AffineSystem> {
  const conj = ({ place, formula }: Placed): Placed => ({ place, formula: apply('conj', formula) });
  const { products } = system;
  const operator = system.operator.map(async (term) => ({
    coefficient: conj(term.coefficient),
    matrix: await adjointAsync(term.matrix),
  }));
  const rhs = dualTerms(system.outputs[output].terms).flatMap((term) =>
    term.kind === 'constant' ? [] : [{ coefficient: conj(term.coefficient), vector: conjugate(toDense(term.matrix)) }],
  );
  return {
    ...system,
    operator: await Promise.all(operator),
    rhs,
    outputs: [],
    products: products && ((adjoint) => products(!adjoint)),
  };
}

/** The dual basis of one output, and its products with the primal residual as either basis grows. */
export class DualReducer {
  #correction: DenseMatrix;

  private constructor(
    readonly output: number,
    readonly system: AffineSystem,
    readonly reducer: Reducer,
    primal: Reducer,
  ) {
    this.#correction = denseMatrix(0, primal.loads.cols, undefined, { complex: system.complex });
    primal.listeners.push(async (_, images) => {
      this.#correction = joinColumns([this.#correction, await reducer.basis.innerProducts(images)]);
    });
    reducer.listeners.push(async (w, images) => {
      // wᴴA_q v is the conjugate of vᴴ(A_qᴴw), and the columns run through q for one v after another.
      const products = adjoint(await primal.basis.innerProducts(images));
      const row = joinColumns([
        await multiplyAsync(w, primal.loads, 'adjoint'),
        { ...products, rows: 1, cols: products.rows * products.cols },
      ]);
      this.#correction = transpose(joinColumns([transpose(this.#correction), transpose(row)]));
    });
  }

  /** The primal basis must still be empty. */
  static async create(setting: Setting, output: number, primal: Reducer, own: Own): Promise<DualReducer> {
    const system = await adjointSystem(setting.system, output);
    const sketching = setting.interpolated && { ...setting.interpolated, omitted: undefined };
    return new DualReducer(output, system, await Reducer.create(system, setting.chosen.norm, own, sketching), primal);
  }

  data(): DualSystem {
    return { output: this.output, correction: this.#correction, ...this.reducer.system() };
  }
}
