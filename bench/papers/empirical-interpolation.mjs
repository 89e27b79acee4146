import { femModel, femSpace, gridMesh } from '../../dist/discretize/fem/index.js';
import { nonlinearReaction } from '../../dist/gallery/index.js';
import { denseMatrix, eim, parameterSpace, reduce } from '../../dist/index.js';
import { svd } from '../../dist/linalg/index.js';
import { columns, pickRows } from '../../dist/linalg/matrix.js';
import { atLeast, atMost, between, largest, near } from './support/items.mjs';
import { compared, queryTimes, solutionsAt } from './support/models.mjs';

const source = {
  authors: 'Grepl, Maday, Nguyen and Patera',
  title: 'Efficient reduced-basis treatment of nonaffine and nonlinear partial differential equations',
  year: 2007,
};

const ranges = { mu1: { min: -1, max: -0.01 }, mu2: { min: -1, max: -0.01 } };

/** 1/|x − μ| on the 51 × 51 nodes of the unit square, for a grid of parameters that begins at (−0.01, −0.01). */
export function inverseDistances(levels) {
  const [{ data: x, cols: rows }, mu] = [
    femSpace(gridMesh({ x: 50, y: 50 })).nodes,
    parameterSpace(ranges).grid(levels).reverse(),
  ];
  const value = (i, j) => 1 / Math.hypot(x[2 * i] - mu[2 * j], x[2 * i + 1] - mu[2 * j + 1]);
  return denseMatrix(
    rows,
    levels ** 2,
    Float64Array.from({ length: rows * levels ** 2 }, (_, k) => value(k % rows, Math.floor(k / rows))),
  );
}

function largestError(interpolant, test) {
  const errors = Array.from({ length: test.cols }, (_, j) => {
    const { data } = columns(test, j);
    return largest(
      interpolant
        .interpolate(Array.from(interpolant.points, (i) => data[i]))
        .map((value, i) => Math.abs(value - data[i])),
    );
  });
  return largest(errors);
}

const SIZES = [8, 16, 24, 32, 40, 48];

const rules = {
  name: 'rules',
  title: 'The three selection rules on 1/|x − μ|',
  source,
  async *run() {
    const [training, test] = [inverseDistances(40), inverseDistances(15)];
    const bestFit = await eim(training, { maxSize: 48, rule: 'best-fit' });
    const table = [
      [1.72e-1, 8.3e-2, 1.76, 3.65],
      [1.42e-2, 4.22e-3, 2.63, 6.08],
      [1.01e-3, 2.68e-4, 4.42, 9.19],
      [2.31e-4, 5.64e-5, 5.15, 12.86],
      [1.63e-5, 3.66e-6, 4.98, 18.37],
    ];
    const within = { relative: 0.01 };
    for (const [k, [error, best, lebesgue, condition]] of table.entries()) {
      const interpolant = bestFit.truncate(SIZES[k]);
      const { values } = svd(pickRows(interpolant.basis, interpolant.points));
      yield near(`Best fit, M = ${SIZES[k]}: ε`, { published: error }, largestError(interpolant, test), within);
      yield near('ε*', { published: best }, await interpolant.bestFitError(test), within);
      yield near('Λ', { published: lebesgue }, interpolant.lebesgueConstant(), within);
      yield near('cond B', { published: condition }, values[0] / values.at(-1), within);
    }
    yield between('Best fit, M = 48: ε', { published: 2.44e-6 }, largestError(bestFit, test), 1.22e-6, 4.88e-6);
    const projection = await eim(training, { maxSize: 40, rule: 'projection' });
    yield atMost('Projection, M = 32: ε', { published: 1.69e-4 }, largestError(projection.truncate(32), test), 3e-4);
    yield atMost('Projection, M = 40: ε', { published: 2.51e-5 }, largestError(projection, test), 4e-5);
    const plain = await eim(training, { maxSize: 48 });
    const ofGrepl = [
      [2.05e-1, 1.98],
      [8.54e-3, 2.26],
      [6.53e-4, 3.95],
      [1.29e-4, 5.21],
      [1.37e-5, 5.18],
      [4.76e-6, 10.2],
    ];
    for (const [k, [error, lebesgue]] of ofGrepl.entries()) {
      const interpolant = plain.truncate(SIZES[k]);
      yield near(
        `Interpolation error, as in Grepl's report of 2010, M = ${SIZES[k]}: ε`,
        { published: error },
        largestError(interpolant, test),
        within,
      );
      yield near('Λ', { published: lebesgue }, interpolant.lebesgueConstant(), within);
    }
  },
};

/** The largest errors of the field and of the output, each over the largest true value. */
function relativeErrors(rom, solutions, norm) {
  const rows = compared(rom, solutions, norm, 's');
  const of = (key) => largest(rows.map((row) => row[key]));
  return [of('error') / of('size'), of('outputError') / of('outputSize')];
}

async function* againstTable(table, model, options) {
  const solutions = await solutionsAt(model, model.parameters.grid(15));
  const norm = model.space.assemble({ diffusion: 1 }).matrix;
  for (const [n, m, ...published] of table) {
    const { rom } = await reduce(model, {
      tolerance: 0,
      maxSize: n,
      ...options,
      interpolation: { ...options.interpolation, maxSize: m },
    });
    const errors = relativeErrors(rom, solutions, norm);
    if (published.length === 1)
      yield between(
        `Plateau at (N, M) = (${n}, ${m}): field`,
        { recomputed: published[0] },
        errors[0],
        published[0] / 2,
        2 * published[0],
      );
    else
      for (const [k, what] of ['field', 'output'].entries())
        yield atMost(`(N, M) = (${n}, ${m}): ${what}`, { published: published[k] }, errors[k], 5 * published[k]);
  }
}

const linear = {
  name: 'non-affine',
  title: '−Δu + Gu = G with G = 1/|x − μ|',
  source,
  async *run() {
    const g = '1/sqrt((x - mu1)^2 + (y - mu2)^2)';
    const model = await femModel({
      parameters: ranges,
      mesh: { x: 50, y: 50 },
      forms: [{ diffusion: 1, reaction: g, source: g }],
      dirichlet: [{ on: 'boundary' }],
      outputs: { s: { integral: 'u' } },
      norm: 'h1-seminorm',
    });
    const table = [
      [4, 15, 1.2e-2, 5.96e-3],
      [8, 20, 1.14e-3, 2.42e-4],
      [12, 25, 2.54e-4, 1.76e-4],
      [16, 30, 3.82e-5, 7.92e-6],
    ];
    const training = model.parameters.grid(40);
    yield* againstTable(table, model, { training, interpolation: { training } });
  },
};

const nonlinear = {
  name: 'nonlinear',
  title: '−Δu + μ₁(exp(μ₂u) − 1)/μ₂ = 100 sin 2πx cos 2πy',
  source,
  async *run() {
    const [model, fine] = [await nonlinearReaction(), await nonlinearReaction({ cells: 100 })];
    const s = async (of, mu) => (await of.solve([mu, mu])).outputs.s;
    yield near('s(1, 1)', { recomputed: -6.9462e-3 }, await s(model, 1), { relative: 1e-5 });
    yield near('s(10, 10)', { recomputed: -0.191488 }, await s(model, 10), { relative: 1e-5 });
    yield near(
      'Its limit, extrapolated from 50 and 100 cells',
      { recomputed: -0.19233 },
      (4 * (await s(fine, 10)) - (await s(model, 10))) / 3,
      { relative: 1e-4 },
    );
    const table = [
      [4, 5, 6.53e-3, 2.11e-2],
      [8, 10, 1.05e-3, 2.38e-3],
      [12, 15, 7.34e-5, 1.26e-4],
      [16, 20, 1.3e-5, 2.79e-5],
      [20, 25, 5.05e-6, 8e-6],
      [20, 10, 1.4e-3],
    ];
    const options = { method: 'pod', training: model.parameters.grid(12), interpolation: { rule: 'projection' } };
    yield* againstTable(table, model, options);
    const times = [];
    for (const one of [model, fine]) {
      const { rom } = await reduce(one, { tolerance: 0, maxSize: 12, interpolation: { maxSize: 15 } });
      times.push(await queryTimes(one, rom, one.parameters.sample(8)));
    }
    yield atLeast('Speed-up at (12, 15) (published: 3,200)', { own: 100 }, times[0].full / times[0].reduced);
    yield between(
      'Time of a query on 100 cells over that on 50',
      { own: 1 },
      times[1].reduced / times[0].reduced,
      1 / 1.5,
      1.5,
    );
  },
};

export default [rules, linear, nonlinear];
