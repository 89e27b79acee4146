// The paper's meshes are unknown. Waves on a rod stand in for its SCM runs, and the sphere's harmonics for its elements.
import { expand } from '../../dist/certify/scm/inf-sup-pencil.js';
import { seededRandom } from '../../dist/core/random.js';
import { femSpace, gridMesh } from '../../dist/discretize/fem/index.js';
import { affineModel, denseMatrix, expression, reduce, verify } from '../../dist/index.js';
import {
  adjoint,
  diagonalMatrix,
  linearCombination,
  multiply,
  smallestSingularValues,
} from '../../dist/linalg/index.js';
import { native } from '../../dist/native/addon.js';
import { print } from '../../dist/parameters/print.js';
import { atMost, largest, near } from './support/items.mjs';
import { reduceOn } from './support/models.mjs';

const source = {
  authors: 'Hesthaven, Stamm and Zhang',
  title: 'Certified reduced basis method for the electric field integral equation',
  year: 2012,
};

const valueAt = (text, point) => expression(text, Object.keys(point), { complex: true }).evaluate(point);

function expansionError(expansion) {
  const random = seededRandom(1);
  const matrices = [0, 1, 2, 3].map(() =>
    denseMatrix(
      6,
      6,
      Array.from({ length: 72 }, () => random() - 0.5),
      { complex: true },
    ),
  );
  const operator = matrices.map((matrix) => ({ coefficient: `(${random() - 0.5} + ${random() - 0.5}*i)*t`, matrix }));
  const { system } = affineModel({
    parameters: { t: { min: 1, max: 2 } },
    operator,
    rhs: [{ vector: new Float64Array(6) }],
  });
  const groups = system.operator.map(({ coefficient }) => ({ coefficient: coefficient.formula }));
  const terms = expand({ system, groups }, expansion);
  const matrixOf = ({ members, mixing }) =>
    linearCombination(
      mixing.flat(),
      members.flatMap((m) => members.map((q) => multiply(adjoint(matrices[m]), matrices[q]))),
    );
  const a = linearCombination(
    operator.map(({ coefficient }) => valueAt(coefficient, { t: 1.3 })),
    matrices,
  );
  const weights = terms.map(({ weight }) => valueAt(print(weight), { t: 1.3 }).re);
  return largest(
    linearCombination([...weights, -1], [...terms.map(matrixOf), multiply(adjoint(a), a)]).data.map(Math.abs),
  );
}

/** −u″ − k²u on 100 cells with u(0) = 0, and at the other end u = 0 or u′ = iku. */
function wave(impedance) {
  const space = femSpace(gridMesh({ x: 100 }));
  const [stiffness, mass, end] = [{ diffusion: 1 }, { reaction: 1 }, { robin: 1, on: 'right' }].map(
    (form) => space.assemble(form).matrix,
  );
  return affineModel({
    parameters: { k: { min: 1, max: 10 } },
    operator: [
      { matrix: stiffness },
      { coefficient: '-k^2', matrix: mass },
      ...(impedance ? [{ coefficient: '-i*k', matrix: end }] : []),
    ],
    rhs: [{ vector: new Float64Array(101).fill(0.01) }],
    norm: { matrix: linearCombination([1, 1], [stiffness, mass]) },
    dirichlet: { dofs: impedance ? [0] : [0, 100] },
  });
}

function infSup({ system: { operator, norm } }, k) {
  const weights = operator.map(({ coefficient }) => valueAt(print(coefficient.formula), { k }));
  return smallestSingularValues(
    linearCombination(
      weights,
      operator.map(({ matrix }) => matrix),
    ),
    { product: norm.matrix },
  ).values[0];
}

const WAVES = [
  {
    name: 'Dirichlet ends',
    model: wave(false),
    betas: [0.81601, 0.22823, 0.12357],
    samples: [
      [23, 25, 26],
      [26, 30, 35],
      [5, 5, 5],
    ],
  },
  {
    name: 'impedance end',
    model: wave(true),
    betas: [0.67857, 0.26363, 0.15328],
    samples: [
      [23, 29, 65],
      [18, 26, 58],
      [9, 9, 9],
    ],
  },
];
const FORMS = [
  ['semidefinite expansion', { expansion: 'semidefinite', subspace: false }],
  ['cross-term expansion', { expansion: 'cross-term', subspace: false }],
  ['subspace form', {}],
];

async function* waves() {
  for (const expansion of ['semidefinite', 'cross-term']) {
    yield atMost(`Error of the ${expansion} expansion of AᴴA`, { recomputed: 1e-13 }, expansionError(expansion));
  }
  for (const { name, model, betas, samples } of WAVES) {
    for (const [index, k] of [1, 5.5, 10].entries())
      yield near(`${name}: β at k = ${k}`, { recomputed: betas[index] }, infSup(model, k), { absolute: 1e-5 });
    const training = model.parameters.grid(501);
    const exact = training.map((k) => infSup(model, k) ** 2);
    const excess = [];
    for (const [form, [label, options]] of FORMS.entries()) {
      for (const [index, gap] of [0.9, 0.5, 0.1].entries()) {
        const { rom } = await reduce(model, {
          training,
          maxSize: 0,
          stability: { method: 'scm-inf-sup', gap, ...options },
        });
        const target = samples[form][index];
        yield atMost(
          `${name}, ${label}: eigenvalues for the gap ${gap}`,
          { recomputed: target },
          rom.stability.gap <= gap ? rom.stability.samples : NaN,
          Math.floor(1.3 * target),
        );
        const { constraints } = rom.stored.data;
        const weights = constraints.weights.map((text) =>
          expression(text, ['k'], { complex: true }).evaluateMany(training),
        );
        const z = denseMatrix(
          weights.length,
          501,
          [...training.keys()].flatMap((p) => weights.map((values) => values[2 * p])),
        );
        const { data } = native().constraintsEvaluate(constraints, z);
        excess.push(largest(exact.map((alpha, p) => Math.max(data[3 * p] - alpha, alpha - data[3 * p + 1], 0))));
      }
    }
    yield atMost(`${name}: distance of β² from its enclosures`, { recomputed: 1e-12 }, largest(excess));
  }
}

const DEGREE = 15;

/** For each degree the TE and then the TM harmonic: its entry of the operator, over −Z, and of a plane wave's load. */
function harmonics(k) {
  // ψ decays with the degree, so it is found downwards and scaled by ψ₀ = sin k. χ grows, and is found upwards.
  const [psi, chi] = [
    Array(DEGREE + 32)
      .fill(0)
      .with(DEGREE + 30, 1),
    [-Math.cos(k), -Math.cos(k) / k - Math.sin(k)],
  ];
  for (let l = DEGREE + 30; l > 0; l--) psi[l - 1] = ((2 * l + 1) / k) * psi[l] - psi[l + 1];
  for (let l = 1; l < DEGREE; l++) chi[l + 1] = ((2 * l + 1) / k) * chi[l] - chi[l - 1];
  const regular = psi.map((value) => (value * Math.sin(k)) / psi[0]);
  return Array.from({ length: DEGREE }, (_, index) => {
    const [l, slope] = [index + 1, (f) => f[index] - ((index + 1) * f[index + 1]) / k];
    const mode = (p, c, weight) => ({
      entry: { re: (p * p) / weight, im: (p * c) / weight },
      load: p * Math.sqrt((2 * l + 1) / weight),
    });
    return [mode(regular[l], chi[l], 1), mode(slope(regular), slope(chi), 1 + l * (l + 1))];
  }).flat();
}

async function* sphere() {
  const units = Array.from({ length: 2 * DEGREE }, (_, j) => new Float64Array(2 * DEGREE).with(j, 1));
  const model = affineModel({
    parameters: { k: { min: 4.52, max: 4.95 } },
    operator: units.map((unit, j) => ({ coefficient: ({ k }) => harmonics(k)[j].entry, matrix: diagonalMatrix(unit) })),
    rhs: units.map((vector, j) => ({ coefficient: ({ k }) => harmonics(k)[j].load, vector })),
    norm: { matrix: diagonalMatrix(new Float64Array(2 * DEGREE).fill(1)) },
    stability: ({ k }) => Math.min(...harmonics(k).map(({ entry }) => Math.hypot(entry.re, entry.im))),
  });
  const training = model.parameters.grid(501);
  // The figures are for a greedy that starts at the lower end, where ours would start at the upper.
  const chosen = [4.52];
  while (chosen.length < 4) {
    const { stateBound } = (await reduceOn(model, chosen)).evaluateMany(training);
    chosen.push(training[stateBound.indexOf(largest(stateBound))]);
  }
  const { state, violations } = await verify(model, await reduceOn(model, chosen), { points: training });
  yield near('Relative error with 4 vectors', { recomputed: 4.4e-5 }, state.maxError, { relative: 0.1 });
  yield near('Relative bound with 4 vectors', { recomputed: 7.1e-4 }, state.maxBound, { relative: 0.1 });
  yield atMost('Bounds below the true error', { own: 0 }, violations);
}

export default [
  { name: 'waves', title: 'Successive constraints for waves on a rod', source, quick: false, run: waves },
  {
    name: 'sphere',
    title: 'The conducting sphere in its harmonics, between two resonances',
    source,
    quick: true,
    run: sphere,
  },
];
