import { seededRandom } from '../../../src/core/random.js';
import { affineModel, denseMatrix, reduce } from '../../../src/index.js';
import { native } from '../../../src/native/addon.js';
import { distance } from '../../support/trajectories.js';

afterEach(() => native().selectKernels(native().availableKernels().at(-1)));

// The sizes meet every width of a register and of a tile. The skew part makes the factorization exchange rows.
test.each([1, 2, 3, 5, 9, 23, 41, 67, 99])(
  'on all %i unknowns, every instruction set takes the full steps',
  async (n) => {
    const random = seededRandom(n);
    const numbers = (count) => Array.from({ length: count }, () => random() - 0.5);
    const entries = numbers(n * n);
    const skew = entries.map((value, k) => value - entries[(k % n) * n + Math.floor(k / n)]);
    const identity = denseMatrix(
      n,
      n,
      skew.map((_, k) => Number(k % (n + 1) === 0)),
    );
    for (const coefficient of ['100*k', '100*k*(1 + (t > 0.5))']) {
      const model = affineModel({
        parameters: { k: { min: 1, max: 2 } },
        operator: [{ matrix: identity }, { coefficient, matrix: denseMatrix(n, n, skew) }],
        rhs: [{ coefficient: 'sin(3*t)', vector: numbers(n) }],
        initial: [{ vector: numbers(n) }],
        outputs: { y: [{ matrix: denseMatrix(3, n, numbers(3 * n)) }] },
        time: { end: 1, steps: 17, scheme: 'crank-nicolson' },
      });
      const { rom } = await reduce(model, { method: 'pod', snapshots: identity, tolerance: 0, training: 2 });
      const exact = await model.solve([1.5], { fields: true });
      for (const kernels of native().availableKernels()) {
        native().selectKernels(kernels);
        const { outputs, stateBound } = rom.evaluate([1.5]);
        const errors = [
          distance(rom.reconstruct([1.5]).data, exact.fields.data),
          distance(outputs.y3.value, exact.outputs.y3),
        ];
        expect(Math.max(...errors, stateBound)).toBeLessThan(1e-8);
      }
    }
  },
);
