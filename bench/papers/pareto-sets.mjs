import { pareto } from '../../dist/optimize/index.js';
import { atLeast, atMost, largest, smallest } from './support/items.mjs';

const range = (min, max) => ({ min, max });
const shares = (count) => Array.from({ length: count + 1 }, (_, k) => k / count);
const distance = (a, b) => Math.hypot(...a.map((value, k) => value - b[k]));
const clamp = (value, least, most) => Math.min(most, Math.max(least, value));
const ROOT = Math.SQRT1_2;

/** `set` samples the Pareto set, and `nearest` gives a point of it that is near a given one. */
const PROBLEMS = {
  Convex: {
    parameters: { x: range(-1, 2), y: range(-1, 2) },
    minimize: ['x^2 + y^2', '(x - 1)^2 + 2*(y - 1)^2'],
    values: ([x, y]) => [x * x + y * y, (x - 1) ** 2 + 2 * (y - 1) ** 2],
    set: shares(500).map((a) => [a, (2 * a) / (1 + a)]),
    nearest: ([x, y]) => {
      const slope = 2 / (1 + x) ** 2;
      const a = clamp(x + (slope * (y - (2 * x) / (1 + x))) / (1 + slope * slope), 0, 1);
      return [a, (2 * a) / (1 + a)];
    },
  },
  'Not convex': {
    parameters: { x: range(-2, 2), y: range(-2, 2) },
    minimize: ['-', '+'].map((sign) => `1 - exp(-(x ${sign} sqrt(0.5))^2 - (y ${sign} sqrt(0.5))^2)`),
    values: (point) => [ROOT, -ROOT].map((c) => 1 - Math.exp(-(distance(point, [c, c]) ** 2))),
    set: shares(500).map((a) => Array(2).fill((2 * a - 1) * ROOT)),
    nearest: ([x, y]) => Array(2).fill(clamp((x + y) / 2, -ROOT, ROOT)),
  },
  'Three objectives': {
    parameters: { x: range(-0.4, 1.5), y: range(-0.5, 1.3), z: range(-0.3, 1.4) },
    minimize: ['(x - 1)^2 + y^2 + z^2', 'x^2 + (y - 1)^2 + z^2', 'x^2 + y^2 + (z - 1)^2'],
    values: (point) => point.map((_, k) => distance(point, [0, 0, 0].with(k, 1)) ** 2),
    set: shares(40).flatMap((a) => shares(40).flatMap((b) => (a + b <= 1 + 1e-12 ? [[a, b, 1 - a - b]] : []))),
    nearest: (point) => {
      const sorted = point.toSorted((a, b) => b - a);
      const level = largest(
        sorted.map((_, k) => (sorted.slice(0, k + 1).reduce((sum, one) => sum + one) - 1) / (k + 1)),
      );
      return point.map((value) => Math.max(0, value - level));
    },
  },
  'On the boundary': {
    parameters: { x: range(-1, 2), y: range(0, 3) },
    minimize: ['x^2 + (y + 1)^2', '(x - 1)^2 + (y + 0.5)^2'],
    values: ([x, y]) => [x * x + (y + 1) ** 2, (x - 1) ** 2 + (y + 0.5) ** 2],
    set: shares(500).map((a) => [a, 0]),
    nearest: ([x]) => [clamp(x, 0, 1), 0],
  },
};

async function* check(name, { parameters, minimize, values, set, nearest }) {
  const off = (point) => distance(point, nearest(point));
  const { lower, upper, names } = (await pareto({ parameters }, { minimize, method: 'subdivision' })).boxes;
  const boxes = Array.from({ length: lower.length / names.length }, (_, k) =>
    [lower, upper].map((all) => [...all.subarray(k * names.length, (k + 1) * names.length)]),
  );
  const covered = set.filter((point) =>
    boxes.some(([low, high]) => point.every((x, k) => low[k] - 1e-12 <= x && x <= high[k] + 1e-12)),
  );
  const diameter = Math.hypot(...Object.values(parameters).map(({ min, max }) => max - min));
  yield atLeast(`${name}: the share of the set that subdivision covers`, { own: 0.99 }, covered.length / set.length);
  yield atMost(
    "The farthest box's centre, over the diameter",
    { own: 0.01 },
    largest(boxes.map(([low, high]) => off(low.map((x, k) => (x + high[k]) / 2)))) / diameter,
  );

  const found = (await pareto({ parameters }, { minimize })).points.map((point) => Object.values(point.parameters));
  yield atLeast('Points of Pascoletti-Serafini', { own: 60 }, found.length);
  yield atMost('Their largest distance from the set', { own: 1e-5 }, largest(found.map(off)));
  const [front, points] = [set, found].map((all) => all.map(values));
  const spacings = points
    .map((a) => smallest(points.filter((b) => b !== a).map((b) => distance(a, b))))
    .sort((a, b) => a - b);
  const hole = 2 * largest(front.map((a) => smallest(points.map((b) => distance(a, b)))));
  yield atMost(
    'The widest hole in the front, over the median spacing',
    { own: 2 },
    hole / spacings[spacings.length >> 1],
  );
}

export default {
  title: 'Pareto sets that are known exactly',
  source: {
    authors: 'Banholzer, Gebken, Reichle and Volkwein',
    title: 'ROM-based inexact subdivision methods for PDE-constrained multiobjective optimization',
    year: 2021,
  },
  quick: true,
  async *run() {
    for (const [name, problem] of Object.entries(PROBLEMS)) yield* check(name, problem);
  },
};
