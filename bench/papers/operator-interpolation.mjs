import { reduce } from '../../dist/index.js';
import { columns } from '../../dist/linalg/matrix.js';
import { atLeast, atMost, largest, near, smallest } from './support/items.mjs';
import { linspace, mean } from './support/models.mjs';
import { porousMedium, transportedPower } from './support/time-models.mjs';
import { errorOf, fullTrajectories, massOf, norms, sized } from './support/trajectories.mjs';

const source = {
  authors: 'Drohmann, Haasdonk and Ohlberger',
  title:
    'Reduced basis approximation for nonlinear parametrized evolution equations based on empirical operator interpolation',
  year: 2010,
};
const method = { hyperReduction: 'operator', estimator: 'lipschitz' };

const burgers = {
  name: 'burgers',
  title: 'u′ + ∇·((1, 1) uᵖ) = 0 on 120 × 60 finite volumes',
  source,
  async *run() {
    const model = transportedPower();
    const [{ fields, field, outputs }] = await fullTrajectories(model, [[2]]);
    yield near(
      'L² norm at the end for p = 2',
      { recomputed: 0.756671 },
      norms(columns(fields, 100), massOf(model))[0],
      { absolute: 1e-6 },
    );
    yield near('Its largest value', { recomputed: 0.882174 }, largest(field), { absolute: 1e-6 });
    yield near('Its mass', { recomputed: 1 }, outputs.mass[100], { absolute: 1e-12 });
    const exact = await fullTrajectories(
      model,
      linspace(1.025, 1.975, 20).map((p) => [p]),
    );
    const options = {
      ...method,
      training: linspace(1, 2, 26),
      selection: 'projection',
      modes: 1,
      interpolation: { method: 'eim' },
    };
    for (const [n, m, published] of [
      [30, 45, 4.07e-2],
      [60, 90, 2.97e-3],
      [90, 135, 5.94e-4],
      [120, 180, 1.88e-4],
      [150, 225, 9.3e-5],
    ]) {
      const { rom } = await reduce(model, sized(n, m, options));
      yield atMost(
        `(N, M) = (${n}, ${m}): mean error`,
        { published },
        mean(exact.map((one) => largest(norms(errorOf(rom, one), massOf(model))))),
      );
    }
    // The tolerance is relative, and every trajectory's largest norm is that of the initial state.
    const tolerance = 1e-3 / norms(columns(fields, 0), massOf(model))[0];
    const { rom, converged } = await reduce(model, {
      ...method,
      method: 'podei',
      selection: 'error',
      training: linspace(1, 2, 11),
      tolerance,
    });
    yield atMost('PODEI-greedy to the error 1e-3: N', { recomputed: 61 }, converged ? rom.size : NaN, 75);
    yield atMost('Its M', { recomputed: 104 }, rom.interpolation[0].size, 130);
  },
};

const porous = {
  name: 'porous-medium',
  title: 'u′ = mΔuᵖ on 40 × 40 finite volumes',
  source,
  async *run() {
    const model = porousMedium();
    const training = [1, 2, 3, 5].flatMap((p) =>
      [0.002, 0.01].flatMap((m) => [0, 0.1, 0.2].map((c0) => ({ p, m, c0 }))),
    );
    const interpolation = { method: 'eim', extraPoints: 5, training };
    const { rom } = await reduce(
      model,
      sized(20, 60, { ...method, training, selection: 'projection', modes: 1, interpolation }),
    );
    const exact = await fullTrajectories(model, [
      [1.5, 0.005, 0.05],
      [2.5, 0.008, 0.15],
      [4, 0.004, 0.05],
      [3.5, 0.009, 0.18],
      [2, 0.006, 0],
    ]);
    const errors = exact.map((one) => largest(norms(errorOf(rom, one), massOf(model))));
    const ratios = exact.map(({ point }, k) => rom.evaluate(point).stateBounds.at(-1) / errors[k]);
    yield atMost('(N, M) = (20, 60): largest error', { recomputed: 1.1e-3 }, largest(errors), 2e-3);
    yield atLeast('Its least effectivity', { recomputed: 6.1 }, smallest(ratios), 1);
    yield atMost('Its largest', { recomputed: 10.5 }, largest(ratios), 20);
  },
};

export default [burgers, porous];
