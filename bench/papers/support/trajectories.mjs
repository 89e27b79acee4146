// Reduced trajectories against full ones, in norms that are taken here and not by the library.
import { linearCombination, multiply } from '../../../dist/linalg/index.js';
import { columns } from '../../../dist/linalg/matrix.js';
import { columnProducts } from '../../../dist/linalg/products.js';
import { timePerCall } from './models.mjs';

export const pointsOf = ({ parameters }, points) =>
  Array.isArray(points)
    ? points
    : Array.from({ length: parameters.count(points) }, (_, k) => parameters.point(points, k));

export async function fullTrajectories(model, points) {
  const all = [];
  for (const point of pointsOf(model, points)) all.push({ point, ...(await model.solve(point, { fields: true })) });
  return all;
}

/** For each column vᵀ · matrix · v, and without a matrix vᵀv. */
export const squares = (vectors, matrix) =>
  Array.from(columnProducts(vectors, matrix ? multiply(matrix, vectors) : vectors).re);
export const norms = (vectors, matrix) => squares(vectors, matrix).map(Math.sqrt);
export const errorOf = (rom, { point, fields }) => linearCombination([1, -1], [fields, rom.reconstruct(point)]);
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const between = (vectors, old, next) =>
  linearCombination([old, next], [columns(vectors, 0, vectors.cols - 1), columns(vectors, 1, vectors.cols)]);

/** At each time, the root of the square in the mass and of the sum so far of the squares in the energy. */
export function energyNorms(vectors, mass, energy, step) {
  const energies = squares(vectors, energy);
  let integral = 0;
  return squares(vectors, mass).map((square, k) => {
    integral += k > 0 ? step * energies[k] : 0;
    return Math.sqrt(square + integral);
  });
}

/** The mass of a conservation law, whose terms are the model's own. */
export const massOf = (model) => model.system.terms.mass[0].matrix;

export const reducedSeconds = (rom, point) => timePerCall(() => rom.evaluate(point), 1, 15);
export const fullSeconds = (model, point) => timePerCall(() => model.solve(point), 1, 3);

/** Options for a model of exactly N vectors and M terms. */
export const sized = (n, m, { interpolation, ...options } = {}) => ({
  ...{ tolerance: 0, maxSize: n, ...options },
  interpolation: { tolerance: 0, maxSize: m, ...interpolation },
});
