import { derivatives, optimize, pareto, reduceObjective } from '../../dist/optimize/index.js';
import { CommonDescent } from '../../dist/optimize/pareto/common-descent.js';
import { semilinear } from './support/design-models.mjs';
import { atLeast, atMost, between, largest, near } from './support/items.mjs';

const minimize = ['J1', 'J2'];
/** Errors are for parameters in units of their ranges, which are 4 wide. */
const RANGE = 4;
const training = Array.from({ length: 80 }, (_, k) => [-2 + 0.51 * (k % 8), -2 + 0.427 * Math.floor(k / 8)]);

/** The source's greedy, which stops at a gradient error of 0.06. */
export async function coarseModel(model) {
  const sizes = [];
  for (const point of training)
    sizes.push(
      Math.hypot(...Object.values((await derivatives(model, 'J1', point)).gradient).map(({ value }) => value)),
    );
  return reduceObjective(model, {
    training,
    tolerance: 0.06 / largest(sizes),
    interpolation: { method: 'deim', maxSize: 18 },
  });
}

const weighted = (of, weight) => optimize(of, { minimize: `${weight}*J1 + ${1 - weight}*J2`, tolerance: 1e-9 });

function covered({ lower, upper }, curve) {
  const inside = ([x, y]) => {
    for (let k = 0; k < lower.length; k += 2)
      if (lower[k] - 1e-9 <= x && x <= upper[k] + 1e-9 && lower[k + 1] - 1e-9 <= y && y <= upper[k + 1] + 1e-9)
        return true;
    return false;
  };
  return curve.filter(inside).length / curve.length;
}

/** Of the points that rest, on a fine grid around the curve. */
async function area({ outputs }, rule) {
  const [side, descent, middle] = [
    800,
    new CommonDescent(2, 2, rule, Float64Array.of(0.0491e-3, 0)),
    Float64Array.of(0.5, 0.5),
  ];
  const points = Float64Array.from(
    { length: 2 * side * side },
    (_, k) => -0.2 + (1.4 * (((k % 2 ? k >> 1 : Math.floor(k / 2 / side)) % side) + 0.5)) / side,
  );
  // Gradients this short keep every step clear of the sides.
  const gradients = (await outputs.many(points, true)).data.map((value) => value * 1e-3);
  let count = 0;
  for (let p = 0; p < side * side; p++) count += !descent.find(middle, 0, gradients, 6 * p + 2);
  return count * (1.4 / side) ** 2;
}

export default {
  title: 'Subdivision with inexact gradients on a semilinear equation',
  source: {
    authors: 'Banholzer, Gebken, Reichle and Volkwein',
    title: 'ROM-based inexact subdivision methods for PDE-constrained multiobjective optimization',
    year: 2021,
  },
  async *run() {
    const { model, meshError } = await semilinear();
    const { value, gradient } = await derivatives(model, 'J1', [1, 1]);
    yield near('J₁ at (1, 1)', { recomputed: 0.790138 }, value, { absolute: 1e-6 });
    yield atMost(
      'The miss of its gradient',
      { recomputed: 0 },
      Math.hypot(gradient.mu1.value - 1.316028, gradient.mu2.value - 0.178661),
      1e-6,
    );
    yield near("The mesh's error at μ = 0", { recomputed: 6.42e-4 }, meshError, { relative: 0.002 });
    yield near(
      'That over the error on half the width',
      { recomputed: 4 },
      meshError / (await semilinear(52)).meshError,
      { relative: 0.05 },
    );
    for (const [weight, x, y] of [
      [0, 1, 1],
      [0.1, 0.88688, 0.96236],
      [0.5, 0.54624, 0.58922],
      [0.9, 0.12797, 0.11631],
      [1, 0, 0],
    ]) {
      const { mu1, mu2 } = (await weighted(model, weight)).parameters;
      yield atMost(
        `The miss of the Pareto point with α₁ = ${weight}`,
        { recomputed: 0 },
        Math.hypot(mu1 - x, mu2 - y),
        1e-5,
      );
    }

    const [coarse, fine] = [await coarseModel(model), await reduceObjective(model, { tolerance: 1e-7, training: 150 })];
    yield atMost("The greedy's basis vectors", { published: 6 }, coarse.sizes[0], 8);
    yield near('Area of the loose superset for ε₁ = 0.0491', { recomputed: 0.0498 }, await area(fine, 'loose'), {
      relative: 0.05,
    });
    yield near('Of the sharp one', { recomputed: 0.0161 }, await area(fine, 'sharp'), { relative: 0.05 });
    const curve = [];
    for (let k = 0; k <= 400; k++) curve.push(Object.values((await weighted(fine, k / 400)).parameters));

    const boxesOf = async (of, subdivision) =>
      (await pareto(of, { minimize, points: 2, subdivision: { samples: 9, direction: 'gradient', ...subdivision } }))
        .boxes;
    const [exact, full] = [
      await boxesOf(fine, { steps: 20, descent: 'exact' }),
      await boxesOf(model, { steps: 12, reduce: false }),
    ];
    yield near(
      'Boxes at step 12 with the full model, and with one accurate to 1e-7',
      { own: exact.counts[11] },
      full.counts[11],
      { relative: 0.02 },
    );
    yield between('Boxes at step 20 with that one', { recomputed: 1455 }, exact.counts[19], 1455 / 2.5, 1455 * 2.5);
    yield atLeast('The share of the curve that they cover', { own: 0.99 }, covered(exact, curve));
    let before = Infinity;
    for (const [descent, updateErrors, at20, at25] of [
      ['loose', false, 4530],
      ['sharp', false, 2161, 42817],
      ['loose', true, 1491, 16029],
      ['sharp', true, 1448, 9143],
    ]) {
      const boxes = await boxesOf(coarse, { steps: at25 ? 25 : 20, descent, updateErrors, errorSamples: 56 * 56 });
      yield between(
        `Descent "${descent}"${updateErrors ? ', updated' : ''}: boxes at step 20`,
        { recomputed: at20 },
        boxes.counts[19],
        at20 / 2.5,
        at20 * 2.5,
      );
      if (at25)
        yield between(
          'At step 25, and fewer than the last',
          { recomputed: at25 },
          boxes.counts[24],
          at25 / 2.5,
          Math.min(before, at25 * 2.5),
        );
      before = boxes.counts[24] ?? Infinity;
      yield atLeast('The share of the curve that they cover', { own: 0.99 }, covered(boxes, curve));
      if (descent === 'sharp')
        yield atMost(
          'The last ε₁',
          { recomputed: updateErrors ? 0.0059 : 0.0575 },
          boxes.errors.J1 / RANGE,
          updateErrors ? 0.012 : 0.08,
        );
    }
  },
};
