// Proves that a reduced model is within 0.1% at every point of its domain, and not only where it was trained.
import { affineModel, domainBound, reduce, sparseMatrix } from 'reducta';

// −(k u′)′ + c u = f on (0, 1) by finite differences, with a conductivity that has a kink and a load that varies.
const n = 500;
const nodes = Array.from({ length: n }, (_, k) => k);
const inner = nodes.slice(1);
const laplacian = sparseMatrix(n, n, {
  rowIndex: [...nodes, ...inner, ...inner.map((k) => k - 1)],
  colIndex: [...nodes, ...inner.map((k) => k - 1), ...inner],
  data: [...nodes.map(() => 2), ...inner.map(() => -1), ...inner.map(() => -1)].map((value) => value * (n + 1) ** 2),
});
const identity = sparseMatrix(n, n, { rowIndex: nodes, colIndex: nodes, data: nodes.map(() => 1) });
const model = affineModel({
  parameters: { T: { min: 0, max: 1 }, c: { min: 1, max: 50, scale: 'log' } },
  operator: [
    { coefficient: '1 + abs(T - 0.3)', matrix: laplacian },
    { coefficient: 'c', matrix: identity },
  ],
  rhs: [{ vector: nodes.map(() => 1) }, { coefficient: 'sin(2*T)', vector: nodes.map((k) => k / n) }],
});

const { rom, maxBound } = await reduce(model, { tolerance: 1e-4 });
console.log(`${rom.size} basis vectors; relative bound over the training set: ${maxBound.toExponential(1)}`);

const proof = await domainBound(model, rom, { tolerance: 1e-3 });
console.log(`Over the whole domain: ${proof.maxBound.toExponential(2)} (${proof.reason}, ${proof.patches} patches)`);
