// Small models on a square plate, one for each path through the kernels and for each shape of a report.
import { femSpace, gridMesh } from '../../src/discretize/fem/index.js';
import { meshDefinition } from '../../src/gallery/drawing.js';
import { affineModel, denseMatrix, reduce, sparseMatrix } from '../../src/index.js';

const grid = femSpace(gridMesh({ x: 20, y: 20 }));
const n = grid.size;
const strip = (k: number, of: number) => grid.assemble({ diffusion: 1, where: (x) => Math.floor(x * of) === k }).matrix;
const [left, right, mass] = [strip(0, 2), strip(1, 2), grid.assemble({ reaction: 1 }).matrix];
const [source, patch] = [undefined, 'x + y < 0.7'].map((where) => grid.assemble({ source: 1, where }).vector);
const wave = (rows: number, cols: number, complex = false) =>
  denseMatrix(
    rows,
    cols,
    Array.from({ length: rows * cols * (complex ? 2 : 1) }, (_, k) => (0.5 + Math.sin(k * k)) / n),
    { complex },
  );

/** Skew-symmetric, or i times that, which is Hermitian. */
function skew(complex: boolean) {
  const below = Array.from({ length: n - 1 }, (_, k) => k);
  const above = below.map((k) => k + 1);
  const data = [...below.map(() => 0.02), ...below.map(() => -0.02)].flatMap((x) => (complex ? [0, x] : [x]));
  return sparseMatrix(n, n, { rowIndex: [...below, ...above], colIndex: [...above, ...below], data }, { complex });
}

const k = { min: 0.1, max: 10, scale: 'log' };
const diffusion = [{ coefficient: 'k', matrix: left }, { matrix: right }];
const base = {
  parameters: { k },
  operator: diffusion,
  rhs: [{ vector: source }],
  outputs: { mean: [{ vector: source }], corner: [{ vector: patch }] },
  dirichlet: { dofs: grid.dofs() },
  mesh: meshDefinition(grid),
};
const everyTerm = (complex: boolean) => ({
  rhs: [{ vector: source }, { coefficient: complex ? 'exp(i*b)' : 'sin(b)', vector: patch }],
  dirichlet: { ...base.dirichlet, values: [{ coefficient: 'b', vector: wave(n, 1, complex) }] },
  outputs: {
    ...base.outputs,
    y: [{ coefficient: 'k', matrix: wave(2, n, complex) }, { coefficient: 'b' }],
    J: [
      { coefficient: 0.5, quadratic: mass },
      { coefficient: 'b', quadratic: skew(complex) },
      { coefficient: '0.01*k^2' },
    ],
  },
});
const withB = { ...base, parameters: { k, b: { min: -2, max: 3 } } };
const strips = Array.from({ length: 20 }, (_, q) => `conductivity_${q + 1}`);

export const UNRULY = ['</script><img src=x>', `"a" & 'b' <!--`, `$& \${x} ${'long'.repeat(20)}`];

const BASIC = {
  symmetric: base,
  lifted: { ...withB, ...everyTerm(false) },
  convection: { ...withB, ...everyTerm(false), operator: [...diffusion, { coefficient: '5*b', matrix: skew(false) }] },
  hermitian: { ...withB, ...everyTerm(true), operator: [...diffusion, { coefficient: 'b/10', matrix: skew(true) }] },
  indefinite: {
    ...base,
    parameters: { omega: { min: 5, max: 6.5 }, k: { min: 0.9, max: 1.1 } },
    operator: [...diffusion, { coefficient: '-omega^2', matrix: mass }],
  },
  damped: {
    ...base,
    parameters: { omega: { min: 1, max: 14 }, eta: { min: 0.01, max: 1, scale: 'log' } },
    operator: [{ matrix: left }, { matrix: right }, { coefficient: 'omega^2*(i*eta - 1)', matrix: mass }],
    rhs: [{ vector: patch }],
  },
  /** It has no bound for b ≥ 2, no value for b < −1, and a singular matrix at b = 0. */
  patchy: {
    ...withB,
    operator: [
      { coefficient: 'k*abs(b)', matrix: left },
      { coefficient: 'abs(b)', matrix: right },
    ],
    rhs: [{ coefficient: 'sqrt(b + 1)', vector: source }],
    norm: { energyAt: { k: 1, b: 1 } },
    stability: 'b < 2 ? min(k, 1)*abs(b) : 0',
  },
  scripted: { ...base, operator: [{ coefficient: ({ k }) => k * k, matrix: left }, { matrix: right }] },
  bare: { ...base, outputs: undefined, mesh: undefined },
  frozen: { ...base, parameters: { k: { min: 2, max: 2 } } },
  unruly: { ...base, outputs: Object.fromEntries(UNRULY.map((name) => [name, [{ vector: patch }]])) },
  crowded: {
    ...base,
    parameters: { ...Object.fromEntries(strips.map((name) => [name, k])), heat: { min: 3, max: 3 } },
    operator: strips.map((coefficient, q) => ({ coefficient, matrix: strip(q, 20) })),
    rhs: [{ coefficient: 'heat', vector: source }],
    outputs: { probe: [{ matrix: wave(100, n) }] },
  },
};

export const DEFINITIONS = {
  ...BASIC,
  estimated: BASIC.indefinite,
  constrained: BASIC.hermitian,
  dual: BASIC.convection,
  dampedDual: BASIC.damped,
  piecewise: BASIC.lifted,
};

const OPTIONS = {
  estimated: { stability: 'interpolated' },
  constrained: { stability: { method: 'scm', gap: 0.01 } },
  dual: { dual: 'separate' },
  dampedDual: { dual: 'shared' },
  piecewise: { maxSize: 6, maxPieces: 3 },
  patchy: { training: [0.1, 0.5, 0.4, 1, 3, 1.5, 10, 1, 1, 2.5] },
  damped: { maxSize: 40 },
  unruly: { goal: { output: UNRULY[0] } },
};

export async function reduced(name: keyof typeof DEFINITIONS, options = {}) {
  const settings = { tolerance: 1e-5, training: 60, maxSize: 16, ...OPTIONS[name], ...options };
  return (await reduce(affineModel(DEFINITIONS[name]), settings)).rom;
}
