// Random stable systems as lists of rows, and their transfer functions by plain elimination.
import { seededRandom } from '../../src/core/random.js';
import { toSparse } from '../../src/linalg/index.js';
import { ltiSystem } from '../../src/systems/index.js';
import { band } from './models.js';
import {
  build,
  c,
  combination,
  difference,
  identity,
  largest,
  matrixOf,
  mul,
  product,
  rowsOf,
  solved,
  transposed,
} from './reference.js';

export const list = (count: number, at) => Array.from({ length: count }, (_, k) => at(k));
export const unit = (size: number, index: number) => new Float64Array(size).with(index, 1);
export const onAxis = (omega: number) => ({ re: 0, im: omega });
export const gram = (factor) => product(rowsOf(factor), transposed(rowsOf(factor)));
export const apart = (found, wanted) => difference(found, wanted) / largest(wanted);

export function randomRows(seed: number) {
  const random = seededRandom(seed);
  return (rows: number, cols: number) => build(rows, cols, () => 2 * random() - 1);
}

/** Dissipative in a definite mass, and then mixed so that neither A nor E is symmetric. */
export function randomSystem(
  seed: number,
  { n = 8, inputs = 2, outputs = 3, mass = true, direct = true, sparse = false } = {},
) {
  const random = randomRows(seed);
  const definite = (x) => combination([1 / n, 0.2], [product(x, transposed(x)), identity(n)]);
  const [spin, mix] = [
    random(n, n),
    mass ? combination([0.5 / Math.sqrt(n), 1], [random(n, n), identity(n)]) : identity(n),
  ];
  const rows = {
    A: product(mix, combination([-1, 1, -1], [definite(random(n, n)), spin, transposed(spin)])),
    E: mass ? product(mix, definite(random(n, n))) : identity(n),
    ...{ B: random(n, inputs), C: random(outputs, n), D: combination([Number(direct)], [random(outputs, inputs)]) },
  };
  const [A, E] = [rows.A, rows.E].map((one) => (sparse ? toSparse(matrixOf(one)) : matrixOf(one)));
  const definition = { A, E: mass ? E : undefined, B: matrixOf(rows.B), C: matrixOf(rows.C), D: matrixOf(rows.D) };
  return { rows, definition, system: ltiSystem(definition) };
}

/** Of a system of first or second order, from its matrices. */
export function transferOf(system, s) {
  const { A, E, M, K, D, B, C, Cv } = system;
  if (A)
    return combination(
      [1, 1],
      [product(rowsOf(C), solved(combination([s, -1], [rowsOf(E), rowsOf(A)]), rowsOf(B))), rowsOf(D)],
    );
  const shapes = solved(combination([mul(c(s), c(s)), s, 1], [M, D, K].map(rowsOf)), rowsOf(B));
  return product(combination([1, s], [rowsOf(C), rowsOf(Cv)]), shapes);
}

/** Heat in a rod, carried along by a flow. */
export const rodSystem = (n: number, drift = 0, conductivity = 1) => {
  const k = conductivity * (n + 1) ** 2;
  const flow = drift * (n + 1);
  return ltiSystem({ A: band(n, k + flow, -2 * k - flow, k), B: unit(n, n >> 2), C: unit(n, n >> 1) });
};
