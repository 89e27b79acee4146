import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { femModel } from '../../dist/discretize/fem/index.js';
import { loadProblem, readMatrix, reduce, verify, writeMatrix } from '../../dist/index.js';
import { cholesky, multiply } from '../../dist/linalg/index.js';
import { columns, pickRows } from '../../dist/linalg/matrix.js';
import { columnProducts } from '../../dist/linalg/products.js';
import { range } from '../../dist/linalg/sparse.js';
import { native } from '../../dist/native/addon.js';
import { inScratchFolder } from '../speed/support.mjs';
import { dataFile } from './support/data.mjs';
import { atLeast, atMost, largest, near, smallest, between as within } from './support/items.mjs';
import { between, errorOf, fullTrajectories, squares, sum } from './support/trajectories.mjs';

const FIN = ['FE_matrix.mat', 'FE_matrix_mass.mat'].map((name) => `parametric/thermal-fin/${name}`);
const RAIL = 'parametric/ODE_unit_matrices_1357.mat';

/** `problem` is given the name of a file with the mass times a vector of ones, over `scale` of its sum. */
function fromFile(mass, scale, problem) {
  return inScratchFolder(async (folder) => {
    const matrix = await readMatrix(mass);
    const { data } = multiply(matrix, new Float64Array(matrix.rows).fill(1));
    await writeMatrix(
      join(folder, 'weights.npy'),
      data.map((weight) => weight / scale(sum(data))),
    );
    writeFileSync(
      join(folder, 'problem.json'),
      JSON.stringify({ ...problem('weights.npy'), mass: [{ matrix: mass }] }),
    );
    return loadProblem(join(folder, 'problem.json'));
  });
}

async function* certified(model) {
  const { rom, maxBound } = await reduce(model, { tolerance: 1e-4 });
  yield atMost(
    `Largest relative bound in training, with ${rom.size} vectors, ${rom.guarantee}`,
    { own: 1e-4 },
    rom.guarantee === 'certified' ? maxBound : NaN,
  );
  const { violations, uncertified, state } = await verify(model, rom, { points: 50, seed: 7 });
  yield atMost(
    'Of 50 new trajectories, those with a bound under an error at any step, or with none',
    { own: 0 },
    violations + uncertified,
  );
  yield atMost('Median effectivity of the state', { own: 50 }, state.effectivity.median);
}

const fin = {
  name: 'fin',
  title: 'The thermal fin in time: 17,899 unknowns, five parameters, 100 steps',
  source: { authors: "Prud'homme", title: 'Course on reduced order modelling, homework data', year: 2024 },
  data: FIN,
  async *run() {
    const [k, part] = [{ min: 0.1, max: 10, scale: 'log' }, (name) => `${dataFile(FIN[0])}#FE_matrix.fine.${name}`];
    yield* certified(
      await fromFile(
        `${dataFile(FIN[1])}#FE_matrix_mass.fine.Mh`,
        () => 1,
        (weights) => ({
          parameters: { k1: k, k2: k, k3: k, k4: k, Bi: { min: 0.01, max: 1, scale: 'log' } },
          operator: ['k1', 'k2', 'k3', 'k4', 1, 'Bi'].map((coefficient, q) => ({
            coefficient,
            matrix: part(`Ahq{${q + 1}}`),
          })),
          inputs: { flux: 1 },
          rhs: [{ coefficient: 'flux', vector: part('Fh') }],
          outputs: { heat: [{ vector: weights }] },
          time: { end: 10, steps: 100 },
        }),
      ),
    );
  },
};

const rail = {
  name: 'rail',
  title: 'The steel rail: 1,357 unknowns, seven inputs, 4,500 s in 100 steps',
  source: {
    authors: 'Saak, Köhler and Benner',
    title: 'M-M.E.S.S., the Matrix Equations Sparse Solvers library',
    year: 2022,
  },
  data: [RAIL],
  async *run() {
    const about = (value) => ({ min: value / (7620 * 654) / 2, max: (2 * value) / (7620 * 654), scale: 'log' });
    const [part, sides] = [(name) => `${dataFile(RAIL)}#${name}`, [...range(7)]];
    yield* certified(
      await fromFile(
        part('M'),
        (area) => area,
        (weights) => ({
          parameters: { a: about(26.4), r: about(7.0164) },
          operator: [
            { coefficient: 'a', matrix: part('S') },
            { coefficient: 'r', matrix: part('M_GAMMA') },
          ],
          inputs: Object.fromEntries(sides.map((k) => [`u${k}`, 1])),
          rhs: sides.map((k) => ({ coefficient: `r*u${k}`, vector: part(`B_${k}`) })),
          outputs: { mean: [{ vector: weights }] },
          time: { end: 4500, steps: 100 },
        }),
      ),
    );
  },
};

const spaceTime = {
  name: 'space-time',
  title: 'Space-time greedy beside POD-greedy on a rod',
  source: {
    authors: 'Glas, Mayerhofer and Urban',
    title: 'Two ways to treat time in reduced basis methods',
    year: 2017,
  },
  async *run() {
    const step = 0.3 / 64;
    const model = await femModel({
      parameters: { mu1: { min: 0.5, max: 1.5 }, mu2: { min: 0, max: 1 }, mu3: { min: 0, max: 1 } },
      mesh: { x: 64 },
      forms: [
        {
          ...{ diffusion: 'mu1', convection: ['mu2'], reaction: 'mu3' },
          source: 'sin(2*pi*x)*((4*pi^2 + 0.5)*cos(4*pi*t) - 4*pi*sin(4*pi*t)) + pi*cos(2*pi*x)*cos(4*pi*t)',
        },
      ],
      ...{ dirichlet: [{ on: 'boundary' }], initial: 'sin(2*pi*x)', norm: 'h1-seminorm', stability: 'mu1' },
      time: { end: 0.3, steps: 64, scheme: 'crank-nicolson' },
    });
    const training = model.parameters.grid(9);
    // Our bound is the residual over √α. The paper divides it by 0.2, and by nothing for POD-greedy.
    const firstWithin = async (options, divisor) => {
      for (let maxSize = 1; ; maxSize++) {
        const { rom } = await reduce(model, { ...options, training, tolerance: 0, maxSize });
        const residuals = rom.evaluateMany(training).stateBound.map((bound, p) => bound * Math.sqrt(training[3 * p]));
        if (largest(residuals) / divisor <= 1e-3 || maxSize === 30) return rom;
      }
    };
    const rom = await firstWithin({ method: 'space-time' }, 0.2);
    yield within('Trajectories for the tolerance 1e-3', { published: 16 }, rom.size, 14, 18);
    yield atMost('Vectors of POD-greedy for it', { published: 7 }, (await firstWithin({ modes: 1 }, 1)).size);

    const inner = range(63).map((k) => k + 1);
    const [mass, stiffness] = [{ reaction: 1 }, { diffusion: 1 }].map((form) =>
      native().sparseSubmatrix(model.space.assemble(form).matrix, inner, inner),
    );
    const naturalNorm = (exact) => {
      const error = pickRows(errorOf(rom, exact), inner);
      const rates = multiply(mass, between(error, -1 / step, 1 / step));
      const duals = columnProducts(rates, cholesky(stiffness).solve(rates)).re;
      return Math.sqrt(
        step * (sum(squares(between(error, 0.5, 0.5), stiffness)) + sum(duals)) + squares(columns(error, 64), mass)[0],
      );
    };
    const residual = ({ point }) => rom.evaluate(point).stateBound * Math.sqrt(point.mu1);
    const points = model.parameters.sample(100, { seed: 3 });
    const ratios = (await fullTrajectories(model, points)).map((exact) => residual(exact) / 0.2 / naturalNorm(exact));
    yield atLeast("Least effectivity of the paper's bound at 100 random points", { own: 1 }, smallest(ratios));
    yield atMost(
      'Points of those at which a certified bound fails',
      { own: 0 },
      (await verify(model, rom, { points })).violations,
    );
    const [heat] = await fullTrajectories(model, [{ mu1: 1, mu2: 0, mu3: 0 }]);
    yield near('Bound over error for the heat equation', { own: 1 }, residual(heat) / naturalNorm(heat), {
      relative: 1e-6,
    });
  },
};

export default [fin, rail, spaceTime];
