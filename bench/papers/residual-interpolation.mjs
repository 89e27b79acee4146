// The paper's aircraft is not available. A sound-soft kite stands in.
import { linearCombination, lu, multiply } from '../../dist/linalg/index.js';
import { columns } from '../../dist/linalg/matrix.js';
import { native } from '../../dist/native/addon.js';
import { dualOutputs, gmres, mri, mriStream } from '../../dist/sweep/index.js';
import { atMost, largest, near } from './support/items.mjs';
import { linspace } from './support/models.mjs';
import { apart, at, DEGREE, inPlane, kite, kiteSweep } from './support/scatterers.mjs';

const tolerance = 1e-3;
const norms = (matrix) => native().columnNorms(matrix);

function trueResidual(matrix, rhs, solutions) {
  const sizes = norms(rhs);
  return largest(
    norms(linearCombination([1, -1], [rhs, multiply(matrix, solutions)])).map((norm, j) => norm / sizes[j]),
  );
}

/** That of the guess at 45° from exact solutions at `count` angles around it. */
async function guessResidual(body, matrix, count, step) {
  const factors = lu(matrix);
  let learning = true;
  const solve = (rhs) => (learning ? factors.solve(rhs) : linearCombination([0], [rhs]));
  const stream = await mriStream({ matrix, tolerance: 1e-13, solve });
  const rhs = await body.incident(
    20,
    inPlane([...linspace(-(count - 1) / 2, (count - 1) / 2, count), 0].map((k) => (45 + k * step) * DEGREE)),
  );
  for (let j = 0; j < count; j++) await stream.solve(columns(rhs, j));
  learning = false;
  return (await stream.solve(columns(rhs, count))).residual;
}

export default {
  title: 'Many angles on a kite, by minimum residual interpolation',
  source: {
    authors: 'Lötstedt and Nilsson',
    title: 'A minimum residual interpolation method for linear equations with multiple right hand sides',
    year: 2004,
  },
  async *run() {
    const { farField } = await kite(64).scatter(1, inPlane([0]), inPlane([0]));
    yield atMost(
      'Miss of the forward far field at k = 1',
      { recomputed: 0 },
      apart(at(farField), { re: -1.6274575, im: 0.60222591 }),
      1e-8,
    );
    const { body, matrix, rhs } = await kiteSweep(384, 451);
    const [cold, plain] = [await gmres({ matrix, rhs, tolerance }), await mri({ matrix, rhs, tolerance })];
    yield near('451 angles: iterations of GMRES from zero', { recomputed: 3990 }, cold.iterations, { relative: 0.01 });
    yield atMost('With interpolation', { recomputed: 360 }, plain.iterations, 400);
    yield atMost('Its solves', { recomputed: 61 }, plain.solves, 70);
    yield atMost('Its largest true residual', { published: tolerance }, trueResidual(matrix, rhs, plain.solutions));
    const iterationsOf = async (points, count, options) => {
      const { body: _, ...system } = await kiteSweep(points, count);
      return (await mri({ ...system, tolerance, ...options })).iterations;
    };
    const few = await iterationsOf(384, 451, { innerTolerance: 1e-4 });
    yield near('Iterations with the inner tolerance 1e-4', { recomputed: 513 }, few, { relative: 0.02 });
    yield atMost(
      'Further ones for 1,801 angles',
      { recomputed: 0 },
      (await iterationsOf(384, 1801, { innerTolerance: 1e-4 })) - few,
    );
    yield near(
      'Iterations on 768 points, over those on 384',
      { recomputed: 1 },
      (await iterationsOf(768, 451)) / plain.iterations,
      { relative: 0.05 },
    );
    for (const [count, recomputed] of [
      [2, 4.02],
      [4, 16.2],
      [6, 64.9],
    ]) {
      const gain = (await guessResidual(body, matrix, count, 0.8)) / (await guessResidual(body, matrix, count, 0.4));
      yield near(`Gain of a guess from ${count} neighbours when their spacing is halved`, { recomputed }, gain, {
        relative: 0.02,
      });
    }
    for (const [what, options] of [
      ['Blocks of 4', { blockSize: 4 }],
      ['At most 32 vectors', { maxVectors: 32 }],
      ['Arnoldi vectors', { keep: 'arnoldi' }],
    ]) {
      const { products, solutions } = await mri({ matrix, rhs, tolerance, ...options });
      yield atMost(`${what}: products`, { own: 'fewer than from zero' }, products, cold.iterations);
      yield atMost('Largest true residual', { own: tolerance }, trueResidual(matrix, rhs, solutions));
    }

    const ks = linspace(20, 20.2, 41);
    const [operators, loads] = [
      await Promise.all(ks.map((k) => body.matrix(k))),
      await body.incident(20, inPlane(ks.map(() => 0))),
    ];
    const varying = await mri({ matrices: (j) => operators[j], rhs: loads, tolerance, maxVectors: 3 });
    let fromZero = 0;
    for (const [j, operator] of operators.entries())
      fromZero += (await gmres({ matrix: operator, rhs: columns(loads, j), tolerance })).iterations;
    yield atMost(
      '41 matrices from k = 20 to 20.2, 3 vectors: products',
      { own: 'fewer than from zero' },
      varying.products,
      fromZero,
    );
    const residuals = operators.map((operator, j) =>
      trueResidual(operator, columns(loads, j), columns(varying.solutions, j)),
    );
    yield atMost('Largest true residual', { own: tolerance }, largest(residuals));

    const outputs = await body.receivers(20, inPlane([0, 1]));
    const [dual, primal, sizes] = [
      await dualOutputs({ matrix, outputs, rhs, tolerance: 1e-10 }),
      multiply(outputs, plain.solutions, 'transpose'),
      norms(rhs),
    ];
    const shares = Array.from(
      { length: 2 * rhs.cols },
      (_, k) => apart(at(dual.values, k), at(primal, k)) / (dual.norms[k % 2] * tolerance * sizes[k >> 1]),
    );
    yield atMost('Distance of dual outputs from primal ones, over ‖D‖ε', { own: 1 }, largest(shares));
  },
};
