// Time stepping on plain lists of rows, which shares no code with the library.
import { affineModel, sparseMatrix } from '../../src/index.js';
import { rod } from './models.js';
import { build, rowsOf, solved } from './reference.js';

export const plain = (matrix) => rowsOf(matrix).map((row) => row.map(({ re }) => re));
export const times = (a, x) => a.map((row) => row.reduce((sum, value, j) => sum + value * x[j], 0));
export const dot = (x, y) => x.reduce((sum, value, i) => sum + value * y[i], 0);
export const mixed = (p, x, q, y) =>
  x.map((value, i) => (Array.isArray(value) ? mixed(p, value, q, y[i]) : p * value + q * y[i]));
export const columnOf = ({ rows, data }, j) => Array.from(data.subarray(j * rows, (j + 1) * rows));
export const distance = (x, y) => Math.max(...Array.from(x, (value: number, i) => Math.abs(value - y[i])));

/** M u′ + A(t) u = f(t), where a step's end has the given share. `fixed(t)` gives some unknowns by their number. */
export function stepped({ mass, operator, load, initial, fixed = (_t) => ({}) }, end, steps, share) {
  const [h, n] = [end / steps, initial.length];
  const states = [Object.assign([...initial], fixed(0))];
  for (let k = 1; k <= steps; k++) {
    const [before, after] = [(k - 1) * h, k * h];
    const a = mixed(1 - share, operator(before), share, operator(after));
    const left = mixed(1 / h, mass, share, a);
    const right = mixed(
      1,
      times(mixed(1 / h, mass, share - 1, a), states[k - 1]),
      1,
      mixed(1 - share, load(before), share, load(after)),
    );
    for (const [row, value] of Object.entries(fixed(after)))
      [left[row], right[row]] = [left[row].map((_, j) => Number(j === Number(row))), value];
    states.push(
      solved(
        build(n, n, (i, j) => left[i][j]),
        build(n, 1, (i) => right[i]),
      ).map(([{ re }]) => re),
    );
  }
  return states;
}

export const diagonal = (values) =>
  sparseMatrix(values.length, values.length, {
    rowIndex: [...values.keys()],
    colIndex: [...values.keys()],
    data: values,
  });

/** A rod with a heater, to which a test adds keys of its own. */
export function heatedRod(more = {}, cells = 40) {
  const { stiffness, mass, convection, load } = rod(cells);
  return affineModel({
    parameters: { k: { min: 0.05, max: 1, scale: 'log' }, b: { min: 0, max: 2 } },
    mass: [{ matrix: mass }],
    operator: [
      { coefficient: 'k', matrix: stiffness },
      { coefficient: 'b', matrix: convection },
    ],
    inputs: { heater: '1 + sin(5*t)' },
    rhs: [{ coefficient: 'heater', vector: load.map((value, i) => (i < cells / 3 ? value : 0)) }],
    outputs: { heat: [{ vector: load }] },
    time: { end: 1, steps: 20 },
    ...more,
  });
}
