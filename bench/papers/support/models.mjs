import { reduce } from '../../../dist/index.js';
import { denseMatrix, multiply } from '../../../dist/linalg/index.js';

/** The reduced model whose basis spans the solutions at these points. */
export async function reduceOn(model, points) {
  const maxSize = points.length / model.parameters.names.length;
  return (await reduce(model, { training: points, tolerance: 0, maxSize })).rom;
}

/** The error of a real model's reduced state at each point. `norm` is a matrix on all unknowns. */
export async function trueErrors(model, rom, norm, points) {
  return compared(rom, await solutionsAt(model, points), norm).map(({ error }) => error);
}

export const normIn = (matrix, v) => Math.sqrt(Math.abs(multiply(v, multiply(matrix, v), 'adjoint').data[0]));
export const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
export const linspace = (from, to, count) =>
  Array.from({ length: count }, (_, k) => from + ((to - from) * k) / (count - 1));

/** The full model's solutions, each with its point. */
export async function solutionsAt(model, points) {
  const solutions = [];
  for (let index = 0; index < points.length / model.parameters.names.length; index++) {
    const point = model.parameters.point(points, index);
    solutions.push({ point, ...(await model.solve(point)) });
  }
  return solutions;
}

/** For each solution: the error and the norm of its field, and for a real `output` that one's error and modulus. */
export function compared(rom, solutions, norm, output) {
  const column = (data) => denseMatrix(rom.fullSize, 1, data, { complex: rom.complex });
  return solutions.map(({ point, field, outputs }) => ({
    error: normIn(norm, column(rom.reconstruct(point).map((value, k) => value - field[k]))),
    size: normIn(norm, column(field)),
    outputError: output && Math.abs(rom.evaluate(point).outputs[output].value - outputs[output]),
    outputSize: output && Math.abs(outputs[output]),
  }));
}

/** Seconds for each call, as the median of rounds. */
export async function timePerCall(action, calls = 1, rounds = 5) {
  const times = [];
  for (let round = 0; round < rounds; round++) {
    const start = performance.now();
    await action();
    times.push((performance.now() - start) / 1000 / calls);
  }
  return times.sort((a, b) => a - b)[rounds >> 1];
}

/** Both times of a query, one point at a time. */
export async function queryTimes(model, rom, points) {
  const each = Array.from({ length: points.length / model.parameters.names.length }, (_, k) =>
    model.parameters.point(points, k),
  );
  const full = await timePerCall(() => solutionsAt(model, points), each.length, 3);
  const reduced = await timePerCall(
    () => Array.from({ length: 50 }, () => each.map((point) => rom.evaluate(point))),
    50 * each.length,
    15,
  );
  return { full, reduced };
}
