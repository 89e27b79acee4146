import { pod, reduce } from '../../dist/index.js';
import { atMost } from './support/items.mjs';
import { stabilizedHeat } from './support/stabilized-heat.mjs';
import { errorOf, fullTrajectories, squares, sum } from './support/trajectories.mjs';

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
    // The paper's size is that which keeps all but 1e-3 of the snapshots.
    const { modes } = await pod(
      (await fullTrajectories(model, training)).map(({ fields }) => fields),
      { tolerance: 1e-3 },
    );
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
