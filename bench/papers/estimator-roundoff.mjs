// −u″ + μu = 1 on (0, 1) with zero ends, in the H¹ norm, in which the coercivity constant is at least 1.
import { loadVector, massMatrix, stiffnessMatrix } from '../../dist/discretize/simplices.js';
import { affineModel, denseMatrix, reduce } from '../../dist/index.js';
import { linearCombination } from '../../dist/linalg/index.js';
import { largest, near } from './support/items.mjs';

const CELLS = 200;

function rod() {
  const nodes = denseMatrix(
    1,
    CELLS + 1,
    Array.from({ length: CELLS + 1 }, (_, k) => k / CELLS),
  );
  const segments = { nodes, cells: Int32Array.from({ length: 2 * CELLS }, (_, k) => (k + 1) >> 1), vertices: 2 };
  const [stiffness, mass] = [stiffnessMatrix(segments), massMatrix(segments)];
  return affineModel({
    parameters: { mu: { min: 1, max: 100 } },
    operator: [{ matrix: stiffness }, { coefficient: 'mu', matrix: mass }],
    rhs: [{ vector: loadVector(segments) }],
    dirichlet: { dofs: [0, CELLS] },
    norm: { matrix: linearCombination([1, 1], [stiffness, mass]) },
    stability: 1,
  });
}

export default {
  title: 'Round-off in the residual estimator',
  source: {
    authors: 'Casenave, Ern and Lelièvre',
    title: 'Accurate and efficient evaluation of the a posteriori error estimator in the reduced basis method',
    year: 2014,
  },
  quick: true,
  async *run() {
    const model = rod();
    const training = model.parameters.grid(1000);
    const { rom } = await reduce(model, { training, maxSize: 1, tolerance: 0 });
    const boundAt = (size) => largest(rom.truncate(size).evaluateMany(training).stateBound);
    yield near('Dual norm δ of the load', { recomputed: 0.275252 }, boundAt(0), { absolute: 1e-6 });
    yield near('Largest bound, N = 1', { recomputed: 2.8e-2 }, boundAt(1), { relative: 0.05 });
  },
};
