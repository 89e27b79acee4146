import { withResources } from '../../dist/core/resources.js';
import { derivatives, optimize } from '../../dist/optimize/index.js';
import { pascolettiSerafini } from '../../dist/optimize/pareto/pareto.js';
import { Problem } from '../../dist/optimize/problem.js';
import { Run } from '../../dist/optimize/run.js';
import { quadrants } from './support/design-models.mjs';
import { atLeast, atMost, largest, near } from './support/items.mjs';

const source = {
  authors: 'Banholzer, Mechelli and Volkwein',
  title:
    'A trust region reduced basis Pascoletti-Serafini algorithm for multi-objective PDE-constrained parameter optimization',
  year: 2022,
};
const minimize = ['J1', 'J2', 'J3'];
const miss = (parameters, expected) =>
  largest(Object.values(parameters).map((value, k) => Math.abs(value - expected[k])));

/** What `pareto` does, with each problem's reference point z and its t. */
function hierarchyOf(model, options) {
  return withResources(async (own) => {
    const problem = await Problem.open(model, { minimize }, new Run(), own);
    const { hierarchy, sizes } = await pascolettiSerafini(problem, { minimize, ...options }, 2, () => undefined, own);
    const solutions = hierarchy.solutions.map(({ subset, reference, values }) => {
      const raw = values.map((value, j) => value * problem.rows[j].scale);
      return { subset: subset.map((j) => j + 1).join(''), reference, values: raw };
    });
    return {
      solutions,
      hierarchy,
      run: problem.run,
      meanSize: sizes.reduce((sum, size) => sum + size, 0) / sizes.length,
    };
  });
}

const values = {
  name: 'values',
  title: 'Three objectives on four quadrants',
  source,
  async *run() {
    const model = await quadrants();
    const { outputs } = await model.solve([1, 1, 1]);
    yield atMost(
      'Largest miss of the objectives at (1, 1, 1)',
      { recomputed: 0 },
      miss(outputs, [0.1113429, 0.1619195, 0]),
      1e-7,
    );
    const slopes = Object.values((await derivatives(model, 'J1', [1, 1, 1])).gradient).map(({ value }) => value);
    yield atMost('Of the gradient of J₁', { recomputed: 0 }, miss(slopes, [8.44871e-4, 7.96038e-3, 4.86419e-3]), 1e-8);
    for (const [name, recomputed, at] of [
      ['J1', 0.0861811, [1.66501, 0.13547, 0.16342]],
      ['J2', 0.1481041, [0.1, 2.64956, 2.19242]],
    ]) {
      const { value, parameters } = await optimize(model, { minimize: name, starts: 7, tolerance: 1e-8 });
      yield near(`The least ${name}`, { recomputed }, value, { absolute: 1e-7 });
      yield atMost('The miss of its parameters', { recomputed: 0 }, miss(parameters, at), 1e-5);
    }
    const withLevel = {
      parameters: { ...model.parameters.ranges, t: { min: 0, max: 1 } },
      outputs: Object.fromEntries(
        minimize.map((name) => [name, async ({ t, ...u }) => (await model.solve(u)).outputs[name]]),
      ),
    };
    const { value, parameters } = await optimize(withLevel, {
      minimize: 't',
      subjectTo: ['J1 <= t', 'J2 - 0.1 <= t', 'J3 <= t'],
      start: [1, 1, 1, 0.2],
      tolerance: 1e-8,
    });
    yield near('t for z = (0, 0.1, 0)', { recomputed: 0.0965473 }, value, { absolute: 1e-7 });
    yield atMost(
      'The miss of its parameters',
      { recomputed: 0 },
      miss(parameters, [1.49978, 0.29921, 0.38456, value]),
      1e-5,
    );

    const { solutions, hierarchy } = await hierarchyOf(model, { spacing: 0.003 });
    for (const [subset, recomputed] of Object.entries({ 12: 73, 13: 24, 23: 46 }))
      yield near(
        `h = 0.003: problems for the pair ${subset}`,
        { recomputed },
        solutions.filter((one) => one.subset === subset).length,
        { relative: 0.1 },
      );
    yield near(
      "The triple's reference points that the pairs leave",
      { recomputed: 543 },
      hierarchy.remaining.get('0,1,2'),
      { relative: 0.1 },
    );
    const front = solutions.filter(({ subset }) => ['1', '2', '12'].includes(subset)).map((one) => one.values);
    const heights = front.flatMap((a) =>
      front.flatMap((b) =>
        front.flatMap(([x, y]) =>
          a[0] < x && x < b[0] ? [y - a[1] - ((b[1] - a[1]) * (x - a[0])) / (b[0] - a[0])] : [],
        ),
      ),
    );
    yield near('Height of the J₁-J₂ front above a chord', { recomputed: 2.2e-3 }, largest(heights), { relative: 0.1 });
  },
};

const variants = {
  name: 'variants',
  title: 'Common and local spaces, and the removal of basis vectors, at h = 0.012',
  source,
  async *run() {
    const model = await quadrants();
    const full = await hierarchyOf(model, { spacing: 0.012, optimizer: 'newton' });
    const key = ({ subset, reference }) => `${subset} ${reference.map((z) => z.toFixed(3))}`;
    const exact = new Map(full.solutions.map((one) => [key(one), one.values]));
    const sizes = {};
    for (const spaces of ['common', 'local']) {
      for (const removal of ['none', 'small', 'true-error', 'difference', 'margin']) {
        const { solutions, run, meanSize } = await hierarchyOf(model, {
          spacing: 0.012,
          trustRegion: { spaces, removal },
        });
        // t differs by no more than the objectives do.
        const misses = solutions.map((one) => (exact.has(key(one)) ? miss(one.values, exact.get(key(one))) : NaN));
        yield atMost(
          `Spaces "${spaces}", removal "${removal}": largest miss`,
          { published: 1e-6 },
          largest(misses),
          1e-5,
        );
        yield atLeast(
          'Times fewer solves than full-order Newton',
          { published: 21 },
          full.run.linearSolves / run.linearSolves,
          5,
        );
        sizes[removal] = meanSize;
        if (spaces === 'common' && removal !== 'none')
          yield atMost('Mean size, under that without removal', { own: Number(sizes.none.toFixed(1)) }, meanSize);
      }
    }
  },
};

export default [values, variants];
