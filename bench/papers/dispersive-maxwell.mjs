import { createMesh, debyeModel } from '../../dist/discretize/fem/index.js';
import { affineModel, denseMatrix, reduce } from '../../dist/index.js';
import { atLeast, atMost, largest, near } from './support/items.mjs';
import { errorOf, fullSeconds, fullTrajectories, massOf, norms, reducedSeconds, sum } from './support/trajectories.mjs';

/** ÿ = −y − 3 sin 2t has the solution sin 2t. */
async function errorWith(steps) {
  const model = affineModel({
    parameters: { k: { min: 1, max: 1 } },
    operator: [{ coefficient: 'k', matrix: denseMatrix(1, 1, [1]) }],
    rhs: [{ coefficient: '-3*sin(2*t)', vector: [1] }],
    velocity: [{ vector: [2] }],
    time: { end: 3, steps, scheme: 'runge-kutta-nystrom' },
  });
  return Math.abs((await model.solve([1])).field[0] - Math.sin(6));
}

/** Squares with both diagonals. */
function crossedMesh(n) {
  const [corners, boxes] = [[...Array((n + 1) ** 2).keys()], [...Array(n * n).keys()]];
  return createMesh({
    nodes: [
      ...corners.map((k) => [(k % (n + 1)) / n, Math.floor(k / (n + 1)) / n]),
      ...boxes.map((k) => [((k % n) + 0.5) / n, (Math.floor(k / n) + 0.5) / n]),
    ],
    cells: boxes.flatMap((k) => {
      const ring = [0, 1, n + 2, n + 1].map((offset) => k + Math.floor(k / n) + offset);
      return ring.map((node, side) => [node, ring[(side + 1) % 4], corners.length + k]);
    }),
  });
}

export default {
  title: 'A pulse in a Debye medium, on 9,520 edges',
  source: {
    authors: 'Benner and Hess',
    title: "Reduced basis approximations for Maxwell's equations in dispersive media",
    year: 2017,
  },
  async *run() {
    yield near(
      'Order of the Runge-Kutta-Nyström method',
      { recomputed: 4 },
      Math.log2((await errorWith(100)) / (await errorWith(200))),
      { absolute: 0.1 },
    );
    const [gaussian, u] = ['exp(-((x - 0.5)^2 + (y - 0.5)^2)/0.2)/(0.2*pi)', '((t - 1e-9)/0.2e-9)'];
    const model = debyeModel({
      parameters: { tau: { min: 1e-10, max: 1e-6, scale: 'log' }, increment: { min: 0.5, max: 10 } },
      mesh: crossedMesh(40),
      poles: [{ increment: 'increment', time: 'tau' }],
      sources: [
        {
          field: [`-10*(y - 0.5)*${gaussian}`, `10*(x - 0.5)*${gaussian}`],
          coefficient: `(${u}^2 - 1)*exp(-${u}^2/2)`,
        },
      ],
      time: { end: 5e-9, steps: 500 },
    });
    const training = model.parameters.grid({ tau: 12, increment: 10 });
    const exact = await fullTrajectories(model, model.parameters.spread(10, 1, 1));
    const error = (rom) =>
      largest(exact.map((one) => sum(norms(errorOf(rom, one), massOf(model))) / sum(norms(one.fields, massOf(model)))));
    const afterSteps = (steps, options) => {
      const [controller, sizes] = [new AbortController(), new Set()];
      const onProgress = ({ stage, size }) =>
        stage === 'training' && sizes.add(size).size > steps && controller.abort();
      return reduce(model, { ...options, training, tolerance: 0, signal: controller.signal, onProgress });
    };
    const pod = { modes: { share: 0.99 } };
    yield atMost(
      'POD-greedy: error with 50 vectors',
      { published: 1e-3 },
      error((await reduce(model, { ...pod, training, tolerance: 0, maxSize: 50 })).rom),
    );
    for (const [name, options, recomputed] of [
      ['POD-greedy', pod, 5.6e-8],
      ['ID-greedy', { compression: 'columns' }, 7.9e-8],
    ]) {
      const { rom } = await afterSteps(4, options);
      yield atMost(`${name}: error after four steps, with ${rom.size} vectors`, { recomputed }, error(rom), 1e-6);
    }
    const { rom } = await reduce(model, { training, tolerance: 0, maxSize: 120, modes: 30 });
    const { point } = exact[5];
    yield atLeast(
      `Speed-up with ${rom.size} vectors`,
      { published: 35 },
      (await fullSeconds(model, point)) / (await reducedSeconds(rom, point)),
      20,
    );
  },
};
