import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { acousticHorn } from '../../dist/gallery/index.js';
import { loadProblem } from '../../dist/index.js';
import { optimize, pareto } from '../../dist/optimize/index.js';
import { dataFile } from './support/data.mjs';
import { atLeast, atMost, largest } from './support/items.mjs';

const FIN = 'parametric/thermal-fin/FE_matrix.mat';

async function fin() {
  const part = (path) => `${dataFile(FIN)}#FE_matrix.fine.${path}`;
  const [k, folder] = [{ min: 0.1, max: 10, scale: 'log' }, mkdtempSync(join(tmpdir(), 'reducta-'))];
  const problem = {
    parameters: { k1: k, k2: k, k3: k, k4: k, Bi: { min: 0.01, max: 1, scale: 'log' } },
    operator: ['k1', 'k2', 'k3', 'k4', 1, 'Bi'].map((coefficient, q) => ({
      coefficient,
      matrix: part(`Ahq{${q + 1}}`),
    })),
    rhs: [{ vector: part('Fh') }],
    outputs: { T: [{ vector: part('Fh') }], cost: [{ coefficient: '0.02*(k1 + k2 + k3 + k4) + 2*Bi' }] },
  };
  writeFileSync(join(folder, 'fin.json'), JSON.stringify(problem));
  return loadProblem(join(folder, 'fin.json')).finally(() => rmSync(folder, { recursive: true }));
}

const cooling = {
  name: 'fin',
  title: 'The public thermal fin against its cost',
  source: {
    authors: 'Banholzer, Mechelli and Volkwein',
    title:
      'A trust region reduced basis Pascoletti-Serafini algorithm for multi-objective PDE-constrained parameter optimization',
    year: 2022,
  },
  data: [FIN],
  async *run() {
    const model = await fin();
    const [found, full] = [
      await optimize(model, { minimize: 'T + cost' }),
      await optimize(model, { minimize: 'T + cost', method: 'quasi-newton', tolerance: 1e-9 }),
    ];
    yield atMost(
      'The least T + cost, from that of full-order quasi-Newton',
      { own: 1e-6 },
      Math.abs(found.value - full.value),
    );
    yield atMost('Its full solves, under those', { own: full.truthSolves }, found.truthSolves);
    for (const method of ['pascoletti-serafini', 'subdivision']) {
      const { points } = await pareto(model, { minimize: ['T', 'cost'], method });
      const misses = [];
      for (const { values } of points.slice(1, -1).filter((_, k) => k % 3 === 0)) {
        const { value } = await optimize(model, {
          minimize: 'T',
          subjectTo: `cost <= ${values.cost}`,
          method: 'sqp',
          tolerance: 1e-9,
        });
        misses.push(Math.abs(values.T - value));
      }
      yield atLeast(`Points of "${method}"`, { own: 50 }, points.length);
      yield atMost("T at every third, from full-order SQP's at that cost", { own: 1e-6 }, largest(misses));
    }
  },
};

const horn = {
  name: 'horn',
  title: "The horn's shape for a band of frequencies",
  source: {
    authors: 'Negri, Manzoni and Amsallem',
    title: 'Efficient model reduction of parametrized systems by matrix discrete empirical interpolation',
    year: 2015,
  },
  async *run() {
    const [model, over] = [await acousticHorn(), [600, 650, 700, 750, 800].map((f) => ({ f }))];
    const reflection = async (shape) => {
      let sum = 0;
      for (const scenario of over)
        sum += Math.hypot(...Object.values((await model.solve({ ...shape, ...scenario })).outputs.R)) ** 2;
      return sum;
    };
    const problem = { minimize: 'abs(R)^2', over };
    const [found, full] = [
      await optimize(model, problem),
      await optimize(model, { ...problem, method: 'quasi-newton' }),
    ];
    const checked = await reflection(found.parameters);
    yield atMost(
      'The squared reflection at 5 frequencies from 600 to 800, over that of the plain horn',
      { own: 0.9 },
      checked / (await reflection({ g0: 0, g1: 0, g2: 0, g3: 0 })),
    );
    yield atMost(
      'Its relative difference from the full-order optimum',
      { own: 1e-6 },
      Math.abs(checked / full.value - 1),
    );
    yield atMost('Full solves, under those of full-order quasi-Newton', { own: full.truthSolves }, found.truthSolves);
  },
};

export default [cooling, horn];
