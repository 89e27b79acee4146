import { derivatives, optimize, reduceObjective } from '../../dist/optimize/index.js';
import { GRAETZ_TARGET, graetz } from './support/design-models.mjs';
import { atLeast, atMost, between, near, smallest } from './support/items.mjs';

const start = [1, 1, 0.01, Math.PI / 2];
const distance = ({ parameters }) =>
  Math.hypot(...Object.values(parameters).map((value, k) => value - GRAETZ_TARGET[k]));

async function* bounds(model, reduced) {
  const [ofValues, ofGradients] = [[], []];
  let failures = 0;
  for (let seed = 100; seed < 200; seed++) {
    const point = model.parameters.sample(1, { seed });
    const [found, exact] = [await derivatives(reduced, 'J', point), await derivatives(model, 'J', point)];
    ofValues.push(found.bound / Math.abs(found.value - exact.value));
    for (const [name, { value, bound }] of Object.entries(found.gradient))
      ofGradients.push(bound / Math.abs(value - exact.gradient[name].value));
    // The source bounds the value without its correction by the product of the residuals over α.
    const [{ primal, dual, stability, corrections }] = await reduced.outputs.residuals(point);
    failures += Math.abs(found.value - corrections[0] - exact.value) > (primal * dual[0]) / stability;
  }
  yield atLeast('n = 90: least effectivity of the bound on J at 100 points', { own: 1 }, smallest(ofValues));
  yield between('Its median', { recomputed: '200 to 500' }, ofValues.sort((a, b) => a - b)[50], 1, 1000);
  yield atLeast('Points at which the printed bound fails', { recomputed: 77 }, failures, 1);
  yield atLeast("Least effectivity of the bounds on the gradient's entries", { own: 1 }, smallest(ofGradients));
  const found = await optimize(reduced, { minimize: 'J', start, tolerance: 1e-10, parameterTolerance: Infinity });
  yield between(
    'The bound on the optimum, above its error',
    { recomputed: 9.5e-4 },
    found.parameterBound,
    distance(found),
    1e-2,
  );
}

export default {
  title: 'Certified optimization of a Graetz flow on a prebuilt model',
  source: {
    authors: 'Manzoni and Pagani',
    title:
      'A certified reduced basis method for PDE-constrained parametric optimization problems by an adjoint-based approach',
    year: 2015,
  },
  async *run() {
    const model = await graetz();
    const { value, gradient } = await derivatives(model, 'J', start);
    yield near('J at the start', { recomputed: 0.2854187 }, value, { absolute: 1e-7 });
    for (const [k, recomputed] of [-0.0231225, -0.0094604, -0.0025641, 0.0108598].entries())
      yield near(`Its derivative by μ${'₁₂₃₄'[k]}`, { recomputed }, gradient[`m${k + 1}`].value, { absolute: 1e-7 });
    const training = model.parameters.sample(300, { seed: 1 });
    const build = (maxSize, greedy) => reduceObjective(model, { training, tolerance: 0, maxSize, greedy });
    const solve = (reduced, options) => optimize(reduced, { minimize: 'J', start, tolerance: 1e-10, ...options });
    yield* bounds(model, await build(90));

    const reduced = await build(100);
    const found = await solve(reduced);
    yield atMost('n = 100: distance from the target', { recomputed: 6.8e-5 }, distance(found), 3e-4);
    yield atMost(
      'The full J there',
      { recomputed: 1.9e-10 },
      Math.abs((await model.solve(found.parameters)).outputs.J),
      2e-9,
    );
    const rough = await solve(reduced, { method: 'gradient', tolerance: 1e-2 });
    for (const [method, published, most] of [
      ['newton', 7, 15],
      ['dfp', 17, 60],
    ]) {
      const { history, converged } = await solve(reduced, { method, start: rough.parameters, tolerance: 1e-8 });
      yield atMost(
        `Steps of ${method} after the gradient phase`,
        { published },
        converged ? history.length - 1 : NaN,
        most,
      );
    }
    for (const greedy of ['shared', 'sensitivities'])
      yield atMost(
        `Distance from the target with the greedy "${greedy}"`,
        { own: 1e-3 },
        distance(await solve(await build(greedy === 'shared' ? 100 : 150, greedy))),
      );
  },
};
