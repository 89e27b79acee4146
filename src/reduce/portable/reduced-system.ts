// The twin of native/kernels/reduced_system.cpp and simd/lane_system.hpp.
import { times } from '../../core/complex.js';
import { displaced, norm } from '../../linalg/arrays.js';
import { columns, type DenseMatrix, denseMatrix, width } from '../../linalg/matrix.js';
import type { OnlineSource } from '../../native/operations.js';
import { eliminate } from './elimination.js';
import { triangularize } from './least-squares.js';
import { arithmeticOf, type Multiplier, multiplier } from './vectors.js';

export interface Solved {
  /** The next solve overwrites it. */
  readonly solution: Float64Array;
  readonly residualNorm: number;
  /** Σ |x_j| ‖R e_j‖, to which the rounding error of the residual norm is proportional. */
  readonly residualScale: number;
  /** x itself. The next solve overwrites it. */
  readonly weights: Float64Array;
}

/** Σ θ_q A_q c = Σ φ_q f_q, and the factor R for which the residual norm is ‖R x‖, with x = (φ, −c ⊗ θ). */
export class ReducedSystem {
  readonly size: number;
  /** How many coefficients it takes: θ, then φ. */
  readonly coefficients: number;
  readonly #source: OnlineSource['system'];
  readonly #augmented: DenseMatrix;
  readonly #solution: Float64Array;
  readonly #residual: Multiplier;
  readonly #columnNorms: Float64Array;
  readonly #x: Float64Array;

  constructor(source: OnlineSource['system']) {
    const { operators, loads, residual } = source;
    this.size = loads.rows;
    this.coefficients = operators.length + loads.cols;
    this.#source = source;
    this.#augmented = denseMatrix(this.size, this.size + 1, undefined, { complex: loads.complex });
    this.#solution = columns(this.#augmented, this.size).data;
    this.#residual = multiplier(residual);
    this.#columnNorms = Float64Array.from({ length: residual.cols }, (_, j) => norm(columns(residual, j).data));
    this.#x = new Float64Array(residual.cols * width(loads));
  }

  solve(coefficients: Float64Array): Solved {
    if (this.#source.minimumResidual) triangularize(this.#leastSquaresProblem(coefficients), this.#augmented);
    else this.assembled(coefficients);
    eliminate(this.#augmented);
    return this.measured(coefficients, this.#solution);
  }

  /** The Galerkin system [A f]. The next solve overwrites it. */
  assembled(coefficients: Float64Array): DenseMatrix {
    const { operators, loads } = this.#source;
    const { at, addMultiple } = arithmeticOf(loads);
    const [n, a] = [this.size, this.#augmented.data.fill(0)];
    for (let q = 0; q < operators.length; q++) addMultiple(a, 0, at(coefficients, q), operators[q].data, 0, n * n);
    for (let q = 0; q < loads.cols; q++)
      addMultiple(a, n * n, at(coefficients, operators.length + q), loads.data, q * n, n);
    return this.#augmented;
  }

  /** The images of the basis vectors in the residual's factor, and then the load. */
  #leastSquaresProblem(coefficients: Float64Array): DenseMatrix {
    const { operators, loads, residual } = this.#source;
    const { at, addMultiple } = arithmeticOf(loads);
    const [{ rows, complex }, terms] = [residual, operators.length];
    const problem = denseMatrix(rows, this.size + 1, undefined, { complex });
    for (let j = 0; j < residual.cols; j++) {
      const k = j - loads.cols;
      const [column, coefficient] = k < 0 ? [this.size, terms + j] : [Math.floor(k / terms), k % terms];
      addMultiple(problem.data, column * rows, at(coefficients, coefficient), residual.data, j * rows, rows);
    }
    return problem;
  }

  /** The residual of any solution. `others` are subtracted from it, and are in the rows of its factor. */
  measured(coefficients: Float64Array, solution: Float64Array, others: readonly Float64Array[] = []): Solved {
    const { operators, loads, residual } = this.#source;
    const { magnitude } = arithmeticOf(loads);
    const x = residualWeights(loads, coefficients, operators.length, loads.cols, solution, this.#x);
    let residualScale = others.reduce((sum, other) => sum + norm(other), 0);
    for (let j = 0; j < residual.cols; j++) residualScale += magnitude(x, j) * this.#columnNorms[j];
    const image = others.reduce((rest, other) => displaced(rest, -1, other), this.#residual(x));
    return { solution, residualNorm: norm(image, residualScale), residualScale, weights: x };
  }
}

/** Writes x = (φ, −c ⊗ θ). The `coefficients` are θ and then φ. */
export function residualWeights(
  type: { readonly complex: boolean },
  coefficients: Float64Array,
  terms: number,
  loads: number,
  solution: Float64Array,
  x: Float64Array,
): Float64Array {
  const [{ at, addMultiple }, w] = [arithmeticOf(type), width(type)];
  x.fill(0).set(coefficients.subarray(terms * w, (terms + loads) * w));
  for (let i = 0; i < solution.length / w; i++)
    addMultiple(x, loads + i * terms, times(-1, at(solution, i)), coefficients, 0, terms);
  return x;
}
