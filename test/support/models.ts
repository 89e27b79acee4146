import { affineModel, sparseMatrix } from '../../src/index.js';
import { dataFile } from './data.js';
import {
  abs,
  add,
  type C,
  c,
  columnFrom,
  combination,
  form,
  matrixOf,
  mul,
  product,
  type Rows,
  randomMatrices,
  solved,
  sub,
  transposed,
} from './reference.js';

/** A tridiagonal matrix. */
export function band(n: number, below: number, diagonal: number, above: number) {
  const [rowIndex, colIndex, data] = [[], [], []];
  for (let i = 0; i < n; i++) {
    for (const [j, value] of [
      [i - 1, below],
      [i, diagonal],
      [i + 1, above],
    ]) {
      if (j < 0 || j >= n || value === 0) continue;
      rowIndex.push(i);
      colIndex.push(j);
      data.push(value);
    }
  }
  return sparseMatrix(n, n, { rowIndex, colIndex, data });
}

/** P1 elements on (0, 1) with zero ends. */
export function rod(cells: number) {
  const [n, h] = [cells - 1, 1 / cells];
  return {
    stiffness: band(n, -1 / h, 2 / h, -1 / h),
    mass: band(n, h / 6, (4 * h) / 6, h / 6),
    convection: band(n, -0.5, 0, 0.5),
    load: new Float64Array(n).fill(h),
  };
}

export const FAMILY_KINDS = ['hermitian', 'convection', 'negative', 'indefinite'] as const;

/** A random small model with every kind of output, and its answers by dense elimination. */
export function randomFamily(seed: number, complex: boolean, kind: (typeof FAMILY_KINDS)[number], n = 14) {
  const random = randomMatrices(seed, complex);
  const sign = kind === 'negative' ? -1 : 1;
  const third = kind === 'convection' ? random.skew(n) : random.semidefinite(n, n / 2);
  const matrices = [random.definite(n), random.semidefinite(n, n / 2), third].map((a) => combination([sign], [a]));
  const [f, g, l, rows, m, x] = [
    random.general(n, 1),
    random.general(n, 1),
    random.general(n, 1),
    random.general(2, n),
    random.general(n, n),
    random.definite(n),
  ];
  const conjugated = (column: Rows) => column.map(([z]) => [{ re: z.re, im: -z.im }]);
  const model = affineModel({
    parameters: { a: { min: 0.1, max: 10, scale: 'log' }, b: { min: kind === 'indefinite' ? -20 : 0, max: 2 } },
    operator: ['1', 'a', kind === 'convection' ? 'b - 1' : 'b'].map((coefficient, q) => ({
      coefficient,
      matrix: matrixOf(matrices[q]),
    })),
    rhs: [{ vector: matrixOf(f) }, { coefficient: 'sin(b)', vector: matrixOf(g) }],
    outputs: {
      energy: [{ coefficient: 'sin(b)', vector: matrixOf(conjugated(g)) }, { vector: matrixOf(conjugated(f)) }],
      probe: [{ coefficient: 'a*b', vector: matrixOf(l) }],
      y: [{ matrix: matrixOf(rows) }, { coefficient: 'b' }],
      J: [{ coefficient: 0.5, quadratic: matrixOf(m) }, { vector: matrixOf(l) }, { coefficient: '0.01*a^2' }],
    },
    norm: { matrix: matrixOf(x) },
  });
  const operatorAt = ({ a, b }) => combination([1, a, kind === 'convection' ? b - 1 : b], matrices);
  const exact = ({ a, b }) => {
    const load = combination([1, Math.sin(b)], [f, g]);
    const u = solved(operatorAt({ a, b }), load);
    const dot = (v: Rows) => product(transposed(v), u)[0][0];
    const y = product(rows, u);
    const outputs: Record<string, C> = {
      energy: dot(conjugated(load)),
      probe: mul(c(a * b), dot(l)),
      y1: add(y[0][0], c(b)),
      y2: add(y[1][0], c(b)),
      J: add(add(mul(c(0.5), form(u, m, u)), dot(l)), c(0.01 * a * a)),
    };
    return { u, outputs };
  };
  /** The true errors of a reduced model at a point. */
  const errors = (rom, point) => {
    const { u, outputs } = exact(point);
    const answer = rom.evaluate(point);
    const error = combination([1, -1], [u, columnFrom(rom.reconstruct(point), complex)]);
    return {
      answer,
      state: Math.sqrt(form(error, x, error).re),
      outputs: Object.fromEntries(
        Object.keys(outputs).map((name) => [name, abs(sub(outputs[name], c(answer.outputs[name].value)))]),
      ),
    };
  };
  return { model, exact, errors, operatorAt, norm: x };
}

/** Each point of an array of points, by name. */
export const pointsOf = (space, points: Float64Array) =>
  Array.from({ length: points.length / space.names.length }, (_, index) => space.point(points, index));

/** A problem file for the public thermal fin, which points at the published .mat. */
export function finProblem(grid: string, oneParameter = false) {
  const reference = (path: string) => `${dataFile('parametric/thermal-fin/FE_matrix.mat')}#FE_matrix.${grid}.${path}`;
  const k = { min: 0.1, max: 10, scale: 'log' };
  const coefficients = oneParameter ? ['k', 'k', 'k', 'k', 1, 0.1] : ['k1', 'k2', 'k3', 'k4', 1, 'Bi'];
  return JSON.stringify({
    parameters: oneParameter ? { k } : { k1: k, k2: k, k3: k, k4: k, Bi: { min: 0.01, max: 1, scale: 'log' } },
    operator: coefficients.map((coefficient, q) => ({ coefficient, matrix: reference(`Ahq{${q + 1}}`) })),
    rhs: [{ vector: reference('Fh') }],
    outputs: { T: [{ vector: reference('Fh') }] },
    norm: { energyAt: oneParameter ? { k: 1 } : { k1: 1, k2: 1, k3: 1, k4: 1, Bi: 0.1 } },
  });
}
