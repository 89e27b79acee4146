import { deim, reduce } from '../../dist/index.js';
import { eigenpairs, linearCombination, multiply, transpose } from '../../dist/linalg/index.js';
import { columns } from '../../dist/linalg/matrix.js';
import { diagonalMatrix } from '../../dist/linalg/sparse.js';
import { atLeast, atMost, between, largest, near, smallest } from './support/items.mjs';
import { linspace, mean } from './support/models.mjs';
import { apoptosis, forcedBurgers } from './support/time-models.mjs';
import { errorOf, fullTrajectories, norms, sized, sum } from './support/trajectories.mjs';

const source = {
  authors: 'Wirtz, Sorensen and Haasdonk',
  title: 'A posteriori error estimation for DEIM reduced nonlinear dynamical systems',
  year: 2014,
};
const STEP = 1 / 99;

const burgers = {
  name: 'burgers',
  title: "Burgers' equation with two inputs on 500 nodes",
  source,
  async *run() {
    const { model, laplacian, difference } = forcedBurgers();
    const [exact] = await fullTrajectories(model, [[0.04]]);
    yield near('‖y‖ at the end', { recomputed: 2.307181 }, norms(exact.fields).at(-1), { absolute: 1e-6 });
    yield near('The largest value at any time', { recomputed: 0.391395 }, largest(exact.fields.data), {
      absolute: 1e-6,
    });
    const [lowest] = eigenpairs(laplacian, { count: 1 }).values;
    yield near('Logarithmic norm of the Laplacian', { recomputed: -9.86957 }, -lowest, { absolute: 1e-5 });

    const training = model.parameters.grid(100);
    const f = (y) => ({ ...y, data: multiply(difference, y).data.map((slope, k) => -slope * y.data[k]) });
    const all = await fullTrajectories(model, training);
    const interpolant = await deim(
      all.map(({ fields }) => f(fields)),
      { maxSize: 200 },
    );
    const misses = Array.from({ length: 99 }, (_, k) => {
      const { data } = columns(f(exact.fields), k + 1);
      return (
        Math.hypot(
          ...interpolant.interpolate(Array.from(interpolant.points, (i) => data[i])).map((value, i) => value - data[i]),
        ) / (Math.hypot(...data) || 1)
      );
    });
    yield atMost(
      `Relative error of DEIM with ${interpolant.size} terms`,
      { published: 3.15e-11 },
      largest(misses),
      1e-10,
    );

    const reduced = async (m, extraPoints, jacobianTerms, subspace) => {
      const estimator = { method: 'logarithmic-norm', jacobianTerms, subspace, samples: 33 };
      return (
        await reduce(model, sized(100, m, { method: 'pod', training, estimator, interpolation: { extraPoints } }))
      ).rom;
    };
    const rateAt = (y) => {
      const jacobian = linearCombination(
        [1, 1],
        [diagonalMatrix(multiply(difference, y).data), multiply(diagonalMatrix(y.data), difference)],
      );
      return y.data.every((value) => value === 0)
        ? 0
        : -eigenpairs(linearCombination([0.5, 0.5], [jacobian, transpose(jacobian)]), { count: 1 }).values[0];
    };
    const rom = await reduced(12, 10, 10, 10);
    const [fields, errors, { stateBounds }] = [rom.reconstruct([0.04]), errorOf(rom, exact), rom.evaluate([0.04])];
    const sizes = norms(errors);
    yield near('Error at the end with 12 terms', { published: 0.0137 }, sizes.at(-1), { relative: 0.15 });
    // What each step adds is recovered from the estimate, and then grows by other rates.
    const { growthRates } = rom.diagnose([0.04]);
    const phi = (rate) => Math.expm1(rate * STEP) / rate;
    const withRates = (rateOf) =>
      growthRates.reduce((bound, own, k) => {
        const [rate, added] = [
          rateOf(k) - 0.04 * lowest,
          (stateBounds[k + 1] - Math.exp(own * STEP) * stateBounds[k]) / phi(own),
        ];
        return Math.exp(rate * STEP) * bound + phi(rate) * added;
      }, 0);
    const changes = linearCombination([1, -1], [f(exact.fields), f(fields)]);
    const secant = (k) =>
      sum(columns(errors, k).data.map((error, i) => error * columns(changes, k).data[i])) / sizes[k] ** 2 || 0;
    const whole = withRates((k) => rateAt(columns(fields, k)));
    yield near('Estimate at the end, with the secant', { recomputed: 0.111 }, withRates(secant), { relative: 0.1 });
    yield near('With the whole Jacobian', { recomputed: 0.256 }, whole, { relative: 0.1 });
    yield near('With 10 of its terms and 10 vectors, over that', { recomputed: 1 }, stateBounds.at(-1) / whole, {
      relative: 0.03,
    });
    const least = (bounds) => smallest(sizes.map((size, k) => bounds[k] / size).slice(3));
    yield atLeast('Its least effectivity from the fourth time on', { recomputed: 1 }, least(stateBounds));
    yield atMost(
      'The same with one extra point',
      { published: 'under 1' },
      least((await reduced(12, 1, 10, 10)).evaluate([0.04]).stateBounds),
      1,
    );

    const rateErrors = async (jacobianTerms, subspace) => {
      const fine = await reduced(150, 1, jacobianTerms, subspace);
      return all.flatMap((one) => {
        const { growthRates: rates } = fine.diagnose(one.point);
        one.rates ??= Array.from({ length: 32 }, (_, k) => rateAt(columns(one.fields, 3 * k + 3)));
        return one.rates.map((rate, k) => Math.abs((rates[3 * k + 3] + one.point.mu * lowest) / rate - 1));
      });
    };
    yield atMost(
      'Largest relative error of the logarithmic norm with 28 terms and 30 vectors',
      { published: 1e-2 },
      largest(await rateErrors(28, 30)),
    );
    const finer = await rateErrors(50, 50);
    yield atMost('With 50 of each', { published: 3.162e-4 }, largest(finer), 2 * 3.162e-4);
    yield atMost('Its mean', { published: 8.222e-6 }, mean(finer), 2 * 8.222e-6);
  },
};

const cell = {
  name: 'apoptosis',
  title: 'Four species in a cell, on 20 × 30 finite volumes',
  source,
  async *run() {
    const model = apoptosis();
    const training = linspace(0.05, 1, 20).flatMap((mu1) => [1e-4, 2e-3, 1e-2].map((mu2) => ({ mu1, mu2 })));
    const estimator = { method: 'logarithmic-norm', jacobianTerms: 40, subspace: 15 };
    const { rom } = await reduce(
      model,
      sized(120, 40, {
        method: 'pod',
        training,
        hyperReduction: 'operator',
        estimator,
        interpolation: { extraPoints: 10 },
      }),
    );
    const [exact] = await fullTrajectories(model, [[0.777, 0.00132]]);
    const error = norms(errorOf(rom, exact)).at(-1);
    yield atMost('Relative error at the end', { recomputed: 5.5e-7 }, error / norms(exact.fields).at(-1), 1e-5);
    yield between('Its effectivity', { recomputed: 4 }, rom.evaluate(exact.point).stateBounds.at(-1) / error, 1, 30);
  },
};

export default [burgers, cell];
