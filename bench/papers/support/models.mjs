import { reduce } from '../../../dist/index.js';
import { multiply } from '../../../dist/linalg/index.js';

/** The reduced model whose basis spans the solutions at these points. */
export async function reduceOn(model, points) {
  const maxSize = points.length / model.parameters.names.length;
  return (await reduce(model, { training: points, tolerance: 0, maxSize })).rom;
}

/** The error of a real model's reduced state at each point. `norm` is a matrix on all unknowns. */
export async function trueErrors(model, rom, norm, points) {
  const errors = [];
  for (let index = 0; index < points.length / model.parameters.names.length; index++) {
    const point = model.parameters.point(points, index);
    const [{ field }, reduced] = [await model.solve(point), rom.reconstruct(point)];
    const error = field.map((value, k) => value - reduced[k]);
    errors.push(Math.sqrt(multiply(multiply(norm, error), error, 'transpose').data[0]));
  }
  return errors;
}
