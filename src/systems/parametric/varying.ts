// An interpolated system whose parameters move. Its basis moves with them, which adds the terms of Baumann, Hamann and
// Eberhard, "Time-dependent parametric model order reduction for material removal simulations", 2017.
import { columns, type DenseMatrix, denseMatrix, joinColumns, type Matrix } from '../../linalg/matrix.js';
import { linearCombination, multiply } from '../../linalg/products.js';
import { stepOf } from '../../models/time/time-grid.js';
import { added, assembled, scaled, sparseIdentity, stacked } from '../matrices.js';
import { type Course, type Evolution, march, type Simulation } from '../simulation.js';

/** Σ_d factors[d] · (d-th derivative of x) = B u and y = Σ_d outputs[d] · (d-th derivative of x) + D u. */
export interface Local {
  readonly factors: readonly DenseMatrix[];
  readonly B: DenseMatrix;
  readonly outputs: readonly DenseMatrix[];
  readonly D: DenseMatrix;
}

/** Of one sample: its full factors and outputs on the basis of each sample. */
export type Crossed = readonly Pick<Local, 'factors' | 'outputs'>[];

type Term<M> = [weights: Float64Array, matrix: M];

/** By differences of second order, which are exact for a parabola. */
function slopes(values: Float64Array, h: number): Float64Array {
  const last = values.length - 1;
  if (last < 2) return values.map(() => (values[1] - values[0]) / h);
  const oneSided = (k: number, way: number): number =>
    way * (4 * values[k + way] - 3 * values[k] - values[k + 2 * way]);
  return values.map(
    (_, k) => (k === 0 ? oneSided(0, 1) : k === last ? oneSided(last, -1) : values[k + 1] - values[k - 1]) / (2 * h),
  );
}

/** The terms on each derivative of the state, by Leibniz's rule for the derivatives of basis · state. */
function termsOf(
  key: 'factors' | 'outputs',
  locals: readonly Local[],
  crossed: readonly Crossed[] | undefined,
  rates: readonly Float64Array[][],
): Term<DenseMatrix>[][] {
  const terms = locals[0][key].map((_, d) => locals.map((local, i): Term<DenseMatrix> => [rates[0][i], local[key][d]]));
  for (const [i, row] of crossed?.entries() ?? []) {
    for (const [j, one] of row.entries()) {
      for (const [d, matrix] of one[key].entries()) {
        for (let onBasis = 1; onBasis <= d; onBasis++) {
          const weights = rates[onBasis][j].map((rate, k) => (onBasis < d ? 2 : 1) * rate * rates[0][i][k]);
          if (weights.some((weight) => weight !== 0)) terms[d - onBasis].push([weights, matrix]);
        }
      }
    }
  }
  return terms;
}

/** `weights` has those of each sample at all times. The state is x, and for a second order x′ below it. */
export function simulateVarying(
  locals: readonly Local[],
  crossed: readonly Crossed[] | undefined,
  weights: Float64Array[],
  course: Course,
): Promise<Simulation> {
  const [h, r, { inputs, times }] = [stepOf(course.grid), locals[0].B.rows, course];
  const first = weights.map((values) => slopes(values, h));
  const rates = [weights, first, first.map((values) => slopes(values, h))];
  const [factors, outputs] = [termsOf('factors', locals, crossed, rates), termsOf('outputs', locals, crossed, rates)];
  const [degree, ones] = [outputs.length, times.map(() => 1)];
  const size = degree * r;
  const placed = (row: number, col: number, matrix: Matrix): Matrix =>
    assembled(size, size, [[row * r, col * r, matrix]]);
  const inLastRow = (d: number, col: number): Term<Matrix>[] =>
    factors[d].map(([values, matrix]) => [values, placed(degree - 1, col, matrix)]);
  const [masses, operators] = [inLastRow(degree, degree - 1), outputs.flatMap((_, d) => inLastRow(d, d))];
  if (degree === 2) {
    masses.push([ones, placed(0, 0, sparseIdentity(r))]);
    operators.push([ones, placed(0, 1, scaled(-1, sparseIdentity(r)))]);
  }
  const driven = weights.flatMap((values) =>
    Array.from({ length: inputs.rows }, (_, m) => values.map((value, k) => value * inputs.data[k * inputs.rows + m])),
  );
  const sumAt = (terms: readonly Term<DenseMatrix>[], k: number): DenseMatrix =>
    linearCombination(
      terms.map(([values]) => values[k]),
      terms.map(([, matrix]) => matrix),
    );
  const direct = locals.map(({ D }, i): Term<DenseMatrix> => [weights[i], D]);
  const outputAt = (state: DenseMatrix, k: number): DenseMatrix =>
    added(
      multiply(joinColumns(outputs.map((terms) => sumAt(terms, k))), state),
      1,
      multiply(sumAt(direct, k), columns(inputs, k)),
    );
  const evolution: Evolution = {
    ...{ masses: masses.map(([, matrix]) => matrix), operators: operators.map(([, matrix]) => matrix) },
    loads: stacked([denseMatrix(size - r, driven.length), joinColumns(locals.map(({ B }) => B))]),
    weights: stacked(
      [...[...masses, ...operators].map(([values]) => values), ...driven].map((values) =>
        denseMatrix(1, times.length, values),
      ),
    ),
    outputs: (states, from) =>
      joinColumns(Array.from({ length: states.cols }, (_, j) => outputAt(columns(states, j), from + j))),
  };
  return march(evolution, course);
}
