import { denseMatrix, pod, reduce } from '../../dist/index.js';
import { atMost } from './support/items.mjs';
import { stabilizedHeat } from './support/stabilized-heat.mjs';
import { errorOf, fullTrajectories, squares, sum } from './support/trajectories.mjs';

async function weightedModes(blocks) {
  const { modes, singularValues } = await pod(blocks, { tolerance: 1e-3 });
  const data = modes.data.map((value, k) => value * singularValues[Math.floor(k / modes.rows)]);
  return denseMatrix(modes.rows, modes.cols, data);
}

export default {
  title: 'Heat in a pulsating channel, whose stabilized matrices come from callbacks',
  source: {
    authors: 'Negri, Manzoni and Amsallem',
    title: 'Efficient model reduction of parametrized systems by matrix discrete empirical interpolation',
    year: 2015,
  },
  async *run() {
    const { model, mass } = await stabilizedHeat();
    const training = [0, 0.02, 0.04, 0.06].flatMap((a) => [0.001, 0.003, 0.01].map((alpha) => ({ a, T2: 5, alpha })));
    // The paper's rule for the size: each trajectory is truncated, and then its union with those before.
    let modes;
    for (const { fields } of await fullTrajectories(model, training)) {
      const own = await weightedModes([fields]);
      modes = modes ? await weightedModes([modes, own]) : own;
    }
    const interpolation = { training, tolerance: 1e-4 };
    const { rom } = await reduce(model, { method: 'pod', training, tolerance: 0, maxSize: modes.cols, interpolation });
    const [exact] = await fullTrajectories(model, [{ a: 0.03, T2: 4, alpha: 0.002 }]);
    yield atMost(
      'Relative error over space and time',
      { recomputed: 6e-3 },
      Math.sqrt(sum(squares(errorOf(rom, exact), mass)) / sum(squares(exact.fields, mass))),
      1.5e-2,
    );
    yield atMost('Basis vectors', { recomputed: 106 }, rom.size, 120);
    yield atMost(
      'Terms of the operator',
      { recomputed: 12 },
      rom.interpolation.find(({ place }) => place === 'operator[0]').size,
      15,
    );
  },
};
