import fc from 'fast-check';
import { OrthonormalBasis } from '../../src/basis/orthonormal-basis.js';
import { toSparse } from '../../src/linalg/index.js';
import { native } from '../../src/native/addon.js';
import { band } from '../support/models.js';
import {
  adjointOf,
  build,
  difference,
  identity,
  matrixOf,
  product,
  randomMatrices,
  rowsOf,
} from '../support/reference.js';

const drift = (v, x) => difference(product(adjointOf(v), product(x, v)), identity(v[0].length));

test('monomials stay orthonormal in a mass product, dependent ones are dropped, and scale makes no difference', async () => {
  const mass = band(200, 1 / 1194, 4 / 1194, 1 / 1194);
  const sizes = [];
  for (const scale of [1, 1e-20, 1e-200, 1e200]) {
    const basis = new OrthonormalBasis(200, false, mass);
    for (let power = 0; power < 30; power++)
      await basis.extend(matrixOf(build(200, 1, (i) => scale * (i / 199) ** power)), 1e-13);
    expect(drift(rowsOf(await basis.columns()), rowsOf(mass))).toBeLessThan(1e-13);
    sizes.push(basis.size);
  }
  expect(new Set(sizes).size).toBe(1);
  expect(sizes[0]).toBeGreaterThan(20);
  expect(sizes[0]).toBeLessThan(30);
});

describe.each(native().availableKernels())('with the %s kernels', (kernels) => {
  beforeAll(() => native().selectKernels(kernels));

  test('blocks of low rank are reproduced by an orthonormal basis of that rank', async () => {
    const size = fc.integer({ min: 1, max: 35 });
    await fc.assert(
      fc.asyncProperty(fc.nat(), size, size, fc.boolean(), fc.boolean(), async (seed, n, rank, complex, weighted) => {
        const random = randomMatrices(seed, complex);
        const [span, x] = [random.general(n, rank), weighted ? random.definite(n) : identity(n)];
        const basis = new OrthonormalBasis(n, complex, weighted ? toSparse(matrixOf(x)) : undefined);
        for (const cols of [3, 1, 30, 9]) {
          const block = product(span, random.general(rank, cols));
          const coordinates = rowsOf(await basis.extend(matrixOf(block), 1e-11));
          expect(difference(product(rowsOf(await basis.columns()), coordinates), block)).toBeLessThan(1e-10);
        }
        expect(basis.size).toBe(Math.min(n, rank));
        expect(drift(rowsOf(await basis.columns()), x)).toBeLessThan(1e-13);
      }),
      { seed: 10, numRuns: 15 },
    );
  });

  test.each([false, true])('columns longer than a slice are handled (complex: %s)', async (complex) => {
    const block = randomMatrices(11, complex).general(4501, 7);
    const basis = new OrthonormalBasis(4501, complex);
    const coordinates = await basis.extend(matrixOf(block), 0);
    const v = rowsOf(await basis.columns());
    expect(difference(product(adjointOf(v), v), identity(7))).toBeLessThan(1e-14);
    expect(difference(rowsOf(await basis.combine(coordinates)), block)).toBeLessThan(1e-14);
  });
});
