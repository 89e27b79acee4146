// The twin of native/kernels/nonlinear_system.cpp.
import { displaced, norm } from '../../linalg/arrays.js';
import { columns, type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';
import { type Equations, newton } from '../../linalg/newton.js';
import type { NonlinearSource, NonlinearTermSource, SampledSource } from '../../native/operations.js';
import { eliminate } from './elimination.js';
import { interpreter } from './program.js';
import type { ReducedSystem, Solved } from './reduced-system.js';
import { type Multiplier, multiplier } from './vectors.js';

const MOST_ANCHORS = 3;

/** A run of `count` values for each result, at the leading points. `state` ends with the lifting's coefficients. */
type Sampler = (variables: Float64Array, state: Float64Array, count: number, withSlopes: boolean) => Float64Array;

function sampler({ program, samples, fixed, call }: SampledSource & Pick<NonlinearTermSource, 'call'>): Sampler {
  const [argumentsOf, run, width] = [multiplier(samples), interpreter(program), samples.rows / fixed.cols || 0];
  const inputs = new Float64Array(program.variables);
  return (variables, state, count, withSlopes) => {
    const args = argumentsOf(state);
    if (call) return call(variables, args.subarray(0, count * width), columns(fixed, 0, count), withSlopes);
    const results = new Float64Array(count * program.results.length);
    inputs.set(variables);
    for (let p = 0; p < count; p++) {
      for (let k = 0; k < fixed.rows; k++) inputs[variables.length + k] = fixed.data[p * fixed.rows + k];
      for (let a = 0; a < width; a++) inputs[inputs.length - width + a] = args[p * width + a];
      const values = run(inputs);
      for (let k = 0; k < values.length; k++) results[k * count + p] = values[k];
    }
    return results;
  };
}

interface Term extends Record<'weight' | 'residual' | 'omitted', Multiplier> {
  readonly source: NonlinearTermSource;
  readonly values: Sampler;
  readonly slopes: readonly { values: Sampler; points: number; matrices: Multiplier }[];
}

/** jacobian += weight · Σ_a diag(slopes_a) · samples_a, where the slopes follow the values in `results`. */
function addChainRule(
  jacobian: Float64Array,
  {
    source: {
      samples,
      fixed,
      weight: { rows: n, cols: count },
    },
    weight,
  }: Term,
  results: Float64Array,
): void {
  const [width, column] = [samples.rows / fixed.cols || 0, new Float64Array(count)];
  for (let j = 0; j < n; j++) {
    column.fill(0);
    for (let p = 0; p < count; p++) {
      for (let a = 0; a < width; a++)
        column[p] += results[(a + 1) * count + p] * samples.data[j * samples.rows + p * width + a];
    }
    const image = weight(column);
    for (let i = 0; i < n; i++) jacobian[j * n + i] += image[i];
  }
}

export class NonlinearSystem {
  /** How many coefficients it takes beyond those of the linear part. */
  readonly coefficients: number;
  readonly #terms: Term[];

  constructor(
    private readonly source: NonlinearSource,
    private readonly linear: ReducedSystem,
  ) {
    this.coefficients = source.liftingTerms + source.anchorPoints.rows;
    this.#terms = source.terms.map((term) => ({
      ...{ source: term, values: sampler(term) },
      ...{ weight: multiplier(term.weight), residual: multiplier(term.residual), omitted: multiplier(term.omitted) },
      slopes: term.slopes.map((slope) => ({
        values: sampler(slope),
        points: slope.fixed.cols,
        matrices: multiplier(slope.matrices),
      })),
    }));
  }

  /** Nothing if Newton's method fails. */
  solve(
    variables: Float64Array,
    coefficients: Float64Array,
    further: Float64Array,
  ): (Solved & { omitted: number }) | undefined {
    const { anchors, anchorPoints, liftingTerms } = this.source;
    const n = this.linear.size;
    const state = new Float64Array(n + liftingTerms);
    state.set(further.subarray(0, liftingTerms), n);
    const equations = this.#equations(variables, this.linear.assembled(coefficients), state);
    const here = further.subarray(liftingTerms, this.coefficients);
    const distances = Array.from({ length: anchors.cols }, (_, k) =>
      norm(displaced(here, -1, columns(anchorPoints, k).data)),
    );
    const nearest = [...distances.keys()].sort((a, b) => distances[a] - distances[b]).slice(0, MOST_ANCHORS);
    for (const start of [...nearest.map((k) => columns(anchors, k).data), new Float64Array(n)]) {
      const root = newton(equations, start);
      if (!root) continue;
      state.set(root);
      const values = this.#terms.map((term) => term.values(variables, state, term.source.fixed.cols, false));
      const solved = this.linear.measured(
        coefficients,
        root,
        this.#terms.map((term, k) => term.residual(values[k])),
      );
      return { ...solved, omitted: this.#terms.reduce((sum, term, k) => sum + norm(term.omitted(values[k])), 0) };
    }
    return undefined;
  }

  #equations(variables: Float64Array, augmented: DenseMatrix, state: Float64Array): Equations {
    const n = augmented.rows;
    const [jacobian, scratch] = [new Float64Array(n * n), denseMatrix(n, n + 1)];
    const valuesOf = (term: Term, withSlopes: boolean): Float64Array =>
      term.values(variables, state, term.source.weight.cols, withSlopes);
    return {
      residual: (x) => {
        state.set(x);
        let r = augmented.data.slice(n * n);
        for (let j = 0; j < n; j++) for (let i = 0; i < n; i++) r[i] -= augmented.data[j * n + i] * x[j];
        for (const term of this.#terms) r = displaced(r, -1, term.weight(valuesOf(term, false))) as typeof r;
        return r;
      },
      factor: () => {
        jacobian.set(augmented.data.subarray(0, n * n));
        for (const term of this.#terms) {
          if (term.slopes.length === 0) addChainRule(jacobian, term, valuesOf(term, true));
          for (const { values, points, matrices } of term.slopes)
            jacobian.set(displaced(jacobian, 1, matrices(values(variables, state, points, false))));
        }
        return jacobian.every(Number.isFinite);
      },
      solve: (residual) => {
        scratch.data.set(jacobian);
        scratch.data.set(residual, n * n);
        eliminate(scratch);
        return scratch.data.slice(n * n);
      },
    };
  }
}
