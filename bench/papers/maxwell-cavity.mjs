// The paper shows its geometry only in a figure. This is a unit square whose right half is filled, with an antenna at x = 1/4.
import { maxwellModel } from '../../dist/discretize/fem/index.js';
import { affineModel, reduce, reduceOnSubspaces } from '../../dist/index.js';
import {
  eigh,
  linearCombination,
  lu,
  multiply,
  smallestSingularValues,
  toDense,
  transpose,
} from '../../dist/linalg/index.js';
import { narrowed, pickColumns, pickRows } from '../../dist/linalg/matrix.js';
import { operatorAt } from '../../dist/models/affine-system.js';
import { atLeast, atMost, largest, near, smallest } from './support/items.mjs';
import { compared, linspace, solutionsAt } from './support/models.mjs';
import { apart } from './support/scatterers.mjs';

const source = {
  authors: 'Chen, Hesthaven, Maday and Rodríguez',
  title: "Certified reduced basis methods and output bounds for the harmonic Maxwell's equations",
  year: 2010,
};
const OMEGA = 2.5 * Math.PI;
const RESONANCES = [2.2457, 2.5569, 2.6984, 3.8615, 4.0034, 4.1492, 4.463, 4.9242, 4.9865, 5.3646, 5.9139];
const parameters = { eps: { min: 2, max: 6 }, mu: { min: 1, max: 1.2 } };
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const cavity = (x, y, options) =>
  maxwellModel({
    parameters,
    mesh: { x, y, shape: options?.shape ?? 'quadrilateral' },
    degree: options?.degree,
    omega: OMEGA,
    materials: [{ where: 'x > 0.5', permittivity: 'eps', permeability: 'mu' }],
    currents: [{ along: 'abs(x - 0.25) < 1e-9 && abs(y - 0.5) < 0.25', field: [0, `cos(${OMEGA}*(y - 0.5))`] }],
    outputs: { s: { where: 'x > 0.5', field: [1, 1] } },
  });

/** The roots of a sin(a/2) cos(b/2) + (b/ε) sin(b/2) cos(a/2), with a² = ω² − m²π² and b² = ω²ε − m²π². */
function exactResonances() {
  const parts = (square, half = Math.sqrt(Math.abs(square)) / 2) =>
    square > 0 ? [2 * half * Math.sin(half), Math.cos(half)] : [-2 * half * Math.sinh(half), Math.cosh(half)];
  const grid = linspace(2, 6, 400001);
  return [0, 1, 2, 3, 4, 5, 6, 7]
    .flatMap((m) => {
      const values = grid.map((eps) => {
        const [[sa, ca], [sb, cb]] = [1, eps].map((one) => parts(OMEGA ** 2 * one - (m * Math.PI) ** 2));
        return sa * cb + (sb * ca) / eps;
      });
      return grid.filter((_, k) => values[k] * values[k + 1] < 0);
    })
    .sort((a, b) => a - b);
}

/** A(ε) = A(ε₀) − (ε − ε₀)ω²M is singular where 1/(ε − ε₀)ω² is an eigenvalue of A(ε₀)⁻¹M. */
async function discreteResonances({ system }) {
  const [first, second] = [
    narrowed(await operatorAt(system, Float64Array.of(3.3, 1))),
    narrowed(await operatorAt(system, Float64Array.of(4.3, 1))),
  ];
  const mass = toDense(linearCombination([1, -1], [first, second]));
  const filled = [...Array(mass.rows).keys()].filter((k) => mass.data[k * (mass.rows + 1)] > 1e-6);
  const half = pickColumns(mass, filled);
  const pencil = multiply(half, lu(first).solve(half), 'transpose');
  const { values } = eigh(linearCombination([0.5, 0.5], [pencil, transpose(pencil)]), pickRows(half, filled));
  return [...values]
    .map((value) => 3.3 + 1 / value)
    .filter((eps) => eps > 2 && eps < 6)
    .sort((a, b) => a - b);
}

async function* resonances() {
  const exact = exactResonances();
  yield atMost(
    'Largest miss of the 11 resonant ε at μ = 1, from their equation',
    { recomputed: 0 },
    exact.length === 11 ? largest(exact.map((eps, k) => Math.abs(eps - RESONANCES[k]))) : NaN,
    1e-4,
  );
  for (const shape of ['triangle', 'quadrilateral']) {
    const found = await discreteResonances(cavity(8, 8, { shape, degree: 4 }));
    yield near(`Degree 4 on ${shape}s: resonances from 2 to 6`, { recomputed: 11 }, found.length, { absolute: 0 });
    yield atMost(
      'Their largest relative error',
      { own: 1e-3 },
      largest(found.map((eps, k) => Math.abs(eps / exact[k] - 1))),
    );
  }
}

async function* reduced() {
  const { system } = cavity(32, 32);
  // The figures are in the plain norm of H(curl), and with the exact β.
  const matrices = system.operator.map(({ matrix }) => matrix);
  const [norm, known] = [linearCombination([1, 1, 1, 1], matrices), new Map()];
  const stability = ({ eps, mu }) => {
    const key = `${eps} ${mu}`;
    const operator = () => linearCombination([1, -(OMEGA ** 2), 1 / mu, -(OMEGA ** 2) * eps], matrices);
    return (
      known.get(key) ??
      known.set(key, (1 - 1e-7) * smallestSingularValues(operator(), { product: norm }).values[0]).get(key)
    );
  };
  const [load, functional] = [system.rhs[0].vector, toDense(system.outputs[0].terms[0].matrix)].map(narrowed);
  const modelFor = (vector) =>
    affineModel({
      ...{
        parameters,
        stability,
        norm: { matrix: norm },
        rhs: [{ coefficient: OMEGA, vector }],
        outputs: { s: [{ vector: functional }] },
      },
      operator: [1, -(OMEGA ** 2), '1/mu', `-${OMEGA ** 2}*eps`].map((coefficient, q) => ({
        coefficient,
        matrix: matrices[q],
      })),
    });
  const [model, adjoint] = [modelFor(load), modelFor(functional)];
  const space = model.parameters;
  const above = (points, least) =>
    Array.from({ length: points.length / 2 }, (_, p) => space.point(points, p)).filter(
      (point) => stability(point) > least,
    );
  const training = above(space.grid({ eps: 64, mu: 5 }), 1e-3);
  const test = Float64Array.from(
    above(space.sample(100), 1e-2)
      .slice(0, 76)
      .flatMap(({ eps, mu }) => [eps, mu]),
  );
  const romOf = async (of, maxSize, options) =>
    (await reduce(of, { training, maxSize, tolerance: 0, projection: 'galerkin', ...options })).rom;
  const [solutions, rom] = [await solutionsAt(model, test), await romOf(model, 30)];
  const relative = (of, exact) => compared(of, exact, norm).map(({ error, size }) => error / size);
  for (const [size, recomputed] of [
    [10, 5e-2],
    [20, 7e-5],
    [30, 5e-8],
  ])
    yield atMost(
      `Median relative error with ${size} vectors`,
      { recomputed },
      median(relative(rom.truncate(size), solutions)),
      10 * recomputed,
    );
  yield atMost(
    'Largest relative error of the dual with 30',
    { published: 5e-5 },
    largest(relative(await romOf(adjoint, 30), await solutionsAt(adjoint, test))),
  );
  const plain = rom.truncate(20);
  const effectivities = compared(plain, solutions, norm).map(
    ({ error }, p) => plain.evaluate(solutions[p].point).stateBound / error,
  );
  yield atLeast('Least effectivity with 20', { recomputed: 8 }, smallest(effectivities), 1);
  const errorsOf = (of) => compared(of, solutions, norm, 's').map(({ outputError }) => outputError);
  const corrected = await romOf(model, 20, { dual: 'separate' });
  yield atLeast(
    "Gain in the output's median error from 20 dual vectors",
    { recomputed: 667 },
    median(errorsOf(plain)) / median(errorsOf(corrected)),
    50,
  );
  yield atMost(
    'Bounds on that output below its error',
    { own: 0 },
    errorsOf(corrected).filter((error, p) => !(error <= corrected.evaluate(solutions[p].point).outputs.s.bound)).length,
  );
  for (const dual of ['separate', 'shared']) {
    const { maxBound } = await reduce(model, { training, dual, goal: { output: 's' }, tolerance: 1e-8, maxSize: 50 });
    yield atMost(`Relative bound on the output after the ${dual} greedy, within 50 vectors`, { own: 1e-8 }, maxBound);
  }
}

async function* meshes() {
  const [fine, primal, dual] = [
    [8, 8],
    [8, 4],
    [4, 8],
  ].map((cells) => cavity(...cells, { degree: 4 }));
  const training = linspace(2.9, 3.3, 9).flatMap((eps) => [1, 1.03, 1.06].map((mu) => ({ eps, mu })));
  const options = {
    primal: fine.prolongation(primal),
    dual: fine.prolongation(dual),
    output: 's',
    training,
    tolerance: 1e-6,
  };
  const { rom, estimate, converged } = await reduceOnSubspaces(fine, options);
  const points = linspace(2.91, 3.29, 20).map((eps, k) => ({ eps, mu: 1.001 + 0.003 * ((7 * k) % 20) }));
  const found = [];
  for (const point of points) {
    const { outputs, guarantee } = rom.evaluate(point);
    found.push({
      ...outputs.s,
      guarantee,
      cheap: estimate(point),
      error: apart(outputs.s.value, (await fine.solve(point)).outputs.s),
    });
  }
  yield near(
    'Of 20 new points, those certified on the common mesh',
    { own: 20 },
    converged ? found.filter(({ guarantee }) => guarantee === 'certified').length : NaN,
    { absolute: 0 },
  );
  yield atLeast(
    "Least bound over the output's error",
    { own: 1 },
    smallest(found.map(({ bound, error }) => bound / error)),
  );
  yield near(
    'Products of the coarse residuals that are labelled estimates',
    { own: 20 },
    found.filter(({ cheap }) => cheap.guarantee === 'estimated').length,
    { absolute: 0 },
  );
  yield atLeast(
    'Those that lie below the error, as they leave out that of the meshes',
    { own: 'some' },
    found.filter(({ cheap, error }) => cheap.bound < error).length,
    1,
  );
}

export default [
  { name: 'resonances', title: 'The resonances of a half-filled cavity', source, run: resonances },
  { name: 'reduced', title: 'That cavity on 1,984 edge elements', source, run: reduced },
  { name: 'meshes', title: 'That cavity on separate primal and dual meshes', source, run: meshes },
];
