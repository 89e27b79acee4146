import { derivatives, optimize, reduceObjective } from '../../dist/optimize/index.js';
import { building } from './support/design-models.mjs';
import { atLeast, atMost, largest, near, smallest } from './support/items.mjs';

const OPTIMUM = [0.025, 0.070254, 0.025, 0.025, 0.025, 30.151, 30.949, 33.469, 36.49, 34.695, 37.105, 34.09];

const VARIANTS = {
  'Full-order Newton-CG': { method: 'newton' },
  'BFGS, snapshots, always enriching': {
    trustRegion: { separate: true, certify: true, inner: 'quasi-newton', enrichment: 'snapshots', optional: false },
  },
  'Newton, derivatives, always enriching': { trustRegion: { separate: true, certify: true, optional: false } },
  'Newton, derivatives, optional enrichment': { trustRegion: { separate: true, certify: true } },
};

/** The largest miss of central differences, relative to the largest entry. */
async function missOfDifferences(model, exact, valuesAt) {
  const { names, ranges } = model.parameters;
  const point = model.parameters.sample(1, { seed: 7 });
  const [wanted, widths] = [await exact(point), names.map((name) => ranges[name].max - ranges[name].min)];
  const misses = [];
  for (const [axis, width] of widths.entries()) {
    const at = (side) => valuesAt(point.with(axis, point[axis] + side * 1e-5 * width));
    misses.push(Math.abs(((await at(1)) - (await at(-1))) / 2e-5 - wanted[axis] * width));
  }
  return largest(misses) / largest(wanted.map((value, axis) => Math.abs(value * widths[axis])));
}

async function* correction(model) {
  const options = { greedy: 'shared', training: model.parameters.sample(3, { seed: 1 }), tolerance: 0, maxSize: 3 };
  const [corrected, plain] = [
    await reduceObjective(model, options),
    await reduceObjective(model, { ...options, correction: false }),
  ];
  const gradient = (of) => async (x) => [...(await of.outputs.at(x).gradients())[0]];
  const value = async (x) => (await corrected.outputs.at(x).values())[0];
  yield atMost(
    '3 enrichments: the corrected gradient against differences',
    { recomputed: 1e-9 },
    await missOfDifferences(model, gradient(corrected), value),
    1e-6,
  );
  const v = Float64Array.from(OPTIMUM, (size, k) => size * Math.cos(k));
  const product = async (x) => [...(await corrected.outputs.at(x).curvature(Float64Array.of(1), v))];
  const along = async (x) => (await gradient(corrected)(x)).reduce((sum, slope, k) => sum + slope * v[k], 0);
  yield atMost('The Hessian product', { recomputed: 1e-9 }, await missOfDifferences(model, product, along), 1e-6);
  yield atLeast(
    'The gradient without the correction',
    { recomputed: 8e-3 },
    await missOfDifferences(model, gradient(plain), value),
    1e-4,
  );
  const effectivities = [];
  for (let k = 0; k < 100; k++) {
    const point = model.parameters.sample(1, { seed: 100 + k });
    const { value, bound } = await derivatives(corrected, 'J', point);
    effectivities.push(bound / Math.abs(value - (await model.solve(point)).outputs.J));
  }
  yield atLeast('Least effectivity of the bound on J at 100 points', { recomputed: 14 }, smallest(effectivities), 1);
}

export default {
  title: 'Trust-region reduced bases on a building with 12 parameters',
  source: {
    authors: 'Banholzer, Keil, Mechelli, Ohlberger, Schindler and Volkwein',
    title:
      'An adaptive projected Newton non-conforming dual approach for trust-region reduced basis approximation of PDE-constrained parameter optimization',
    year: 2020,
  },
  async *run() {
    const [model, coarse] = [await building(), await building(50)];
    yield near('J at the centre', { recomputed: 832.01233 }, (await model.solve(model.parameters.grid(1))).outputs.J, {
      absolute: 1e-5,
    });
    const best = await optimize(model, { minimize: 'J', method: 'newton', tolerance: 1e-9 });
    const optimum = Object.values(best.parameters);
    yield near('J at the optimum', { recomputed: 9.1895124 }, best.value, { absolute: 1e-7 });
    yield atMost(
      'Largest relative miss of its parameters',
      { recomputed: 0 },
      largest(optimum.map((value, k) => Math.abs(value / OPTIMUM[k] - 1))),
      3e-5,
    );
    for (const [name, options] of Object.entries({ ...VARIANTS, 'The defaults': {} })) {
      const { value, history, parameters, parameterBound } = await optimize(model, {
        minimize: 'J',
        ...options,
        parameterTolerance: Infinity,
      });
      yield atMost(`${name}: J above the optimum`, { own: 1e-6 }, Math.abs(value - best.value));
      const error = Math.hypot(...Object.values(parameters).map((one, k) => one - optimum[k]));
      yield atMost(
        "The parameters' error, under its bound",
        { own: Number(parameterBound.toPrecision(3)) },
        error,
        parameterBound < 1 ? parameterBound : 0,
      );
      if (options.method) continue;
      yield atMost('Outer steps', { recomputed: 9 }, history.length - 1, 15);
      yield atMost('Full solves', { recomputed: 10 }, history.at(-1).truthSolves, 20);
    }
    const runs = [];
    for (let seed = 1; seed <= 5; seed++)
      runs.push(await optimize(coarse, { minimize: 'J', start: coarse.parameters.sample(1, { seed }) }));
    yield near(
      'Five random starts on 100 × 50 cells: the largest J',
      { recomputed: 9.1907521 },
      largest(runs.map(({ value }) => value)),
      { absolute: 1e-7 },
    );
    yield atMost(
      'The most outer steps',
      { recomputed: 11 },
      largest(runs.map(({ history }) => history.length - 1)),
      15,
    );
    yield atMost('The most full solves', { recomputed: 13 }, largest(runs.map(({ truthSolves }) => truthSolves)), 20);
    yield* correction(coarse);
  },
};
