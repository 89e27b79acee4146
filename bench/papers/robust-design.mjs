import { derivatives, reduceObjective, robustOptimize } from '../../dist/optimize/index.js';
import { magnet } from './support/design-models.mjs';
import { atLeast, atMost, near, smallest } from './support/items.mjs';

const WANTED = 30.3483;
const RADIAN = Math.PI / 180;
const problem = {
  minimize: 'p1*p2',
  start: { p1: 19, p2: 7, p3: 7 },
  uncertain: { phi: { deviation: 5 } },
  tolerance: 1e-8,
};
const subjectTo = [`E >= ${WANTED}`, 'p2 + p3 <= 15', '3*p1 - 2*p3 <= 50'];

/** The source's own motor has E = a sin φ + b cos φ. The largest b that a counterpart allows has this true worst case. */
async function worstOfMotor(a, counterpart) {
  const { parameters } = await robustOptimize(
    { parameters: { b: { min: 0, max: 10 }, phi: { min: 85, max: 95 } } },
    {
      minimize: '-b',
      subjectTo: `${a}*sin(phi*pi/180) + b*cos(phi*pi/180) >= ${WANTED}`,
      uncertain: { phi: {} },
      counterpart,
    },
  );
  return a * Math.sin(95 * RADIAN) + parameters.b * Math.cos(95 * RADIAN);
}

export default {
  title: 'Robust design of a magnet',
  source: {
    authors: 'Alla, Hinze, Kolvenbach, Lass and Ulbrich',
    title: 'A certified model reduction approach for robust parameter optimization with PDE constraints',
    year: 2019,
  },
  async *run() {
    yield near(
      'Worst case of the published linear design',
      { published: 30.2322 },
      await worstOfMotor(30.5817, 'linear'),
      { absolute: 1e-4 },
    );
    yield near('Of the quadratic one', { published: 30.3487 }, await worstOfMotor(30.6995, 'quadratic'), {
      absolute: 1e-4,
    });
    const model = magnet();
    const worstAt = async (design) =>
      Math.min(
        ...(await Promise.all([85, 95].map((phi) => model.solve({ ...design, phi })))).map(({ outputs }) => outputs.E),
      );
    for (const [counterpart, volume, worst, size] of [
      ['nominal', 36.5189, 30.1687, 12],
      ['linear', 36.8568, 30.2327],
      ['quadratic', 37.4811, 30.3485, 24],
      ['moving', 37.4802, WANTED],
    ]) {
      const full = await robustOptimize(model, { ...problem, subjectTo, counterpart, reduce: false });
      const { p1, p3 } = full.parameters;
      yield near(
        `Counterpart "${counterpart}": the volume, at p₁ = 20 and p₃ = 5`,
        { recomputed: volume },
        Math.hypot(p1 - 20, p3 - 5) < 1e-6 ? full.value : NaN,
        { absolute: 1e-4 },
      );
      yield near('Its true worst E', { recomputed: worst }, await worstAt(full.parameters), {
        absolute: counterpart === 'moving' ? 2e-5 : 1e-4,
      });
      if (!size) continue;
      const reduced = await robustOptimize(model, {
        ...problem,
        subjectTo,
        counterpart,
        reduce: { tolerance: 0, certify: true },
        maxRounds: 3,
      });
      yield atMost(
        'Relative miss of that volume after 3 rounds of adaptive POD',
        { recomputed: 1e-6 },
        Math.abs(reduced.value / full.value - 1),
      );
      yield atMost('Its basis vectors', { recomputed: size }, reduced.size);
    }

    const reduced = await reduceObjective(model, { greedy: 'sensitivities', tolerance: 0, maxSize: 20, training: 20 });
    const orders = [{ phi: 1 }, { p2: 1 }, { phi: 2 }, { p1: 1, p3: 1 }, { p1: 1, phi: 2 }, { p2: 3 }];
    const effectivities = [];
    for (let seed = 1; seed <= 50; seed++) {
      const point = model.parameters.sample(1, { seed });
      const [found, exact] = [
        await derivatives(reduced, 'E', point, [{}, ...orders]),
        await derivatives(model, 'E', point, [{}, ...orders]),
      ];
      effectivities.push(
        ...found.higher.map(
          ({ value, bound }, k) =>
            (found.guarantee === 'certified' ? bound : NaN) / Math.abs(value - exact.higher[k].value),
        ),
      );
    }
    yield atLeast(
      'Least effectivity of the bounds on derivatives of orders 0 to 3, at 50 points',
      { own: 1 },
      smallest(effectivities),
    );
  },
};
