import { femModel } from '../../dist/discretize/fem/index.js';
import { reduce } from '../../dist/index.js';
import { atMost, largest } from './support/items.mjs';
import { compared, solutionsAt } from './support/models.mjs';

export default {
  title: 'Simultaneous EIM and reduced basis training (SER)',
  source: {
    authors: "Daversin and Prud'homme",
    title:
      'Simultaneous empirical interpolation and reduced basis method: application to non-linear multi-physics problem',
    year: 2017,
  },
  async *run() {
    const model = await femModel({
      parameters: { mu1: { min: 0.01, max: 10 }, mu2: { min: 0.01, max: 10 } },
      mesh: { x: 32, y: 32 },
      forms: [{ diffusion: 1, source: '100*sin(2*pi*x)*sin(2*pi*y) - mu1*(exp(mu2*u) - 1)/mu2' }],
      dirichlet: [{ on: 'boundary' }],
      norm: 'h1-seminorm',
    });
    const solutions = await solutionsAt(model, model.parameters.sample(60));
    const mass = model.space.assemble({ reaction: 1 }).matrix;
    const run = async (maxSize, levels) => {
      const { rom, truthSolves } = await reduce(model, {
        method: 'ser',
        levels,
        maxSize,
        tolerance: 0,
        training: model.parameters.grid(15),
      });
      return { truthSolves, error: largest(compared(rom, solutions, mass).map(({ error }) => error)) };
    };
    for (const [size, published] of [
      [5, 1.04e-2],
      [15, 2.38e-4],
      [25, 2.65e-5],
    ]) {
      const { error, truthSolves } = await run(size, 1);
      yield atMost(`Largest L² error, N = M = ${size}`, { published }, error, 3 * published);
      if (size === 25) yield atMost('Full solves for that', { published: 26 }, truthSolves);
    }
    yield atMost(
      'Error of two levels over that of one, N = 10',
      { published: 0.121 },
      (await run(10, 2)).error / (await run(10, 1)).error,
      1,
    );
  },
};
