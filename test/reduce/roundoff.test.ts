// Inputs on which a bound holds only if every rounding error and every dropped term is accounted for.
import { affineModel, reduce, verify } from '../../src/index.js';
import { diagonalMatrix, linearCombination, multiply, transpose } from '../../src/linalg/index.js';
import { rod } from '../support/models.js';
import { build, matrixOf, randomMatrices } from '../support/reference.js';

const { stiffness, mass, load } = rod(40);

test.each(['auto', 'scm-coercive', 'scm-inf-sup'])(
  'a term that is idle in training but part of the norm does not inflate the bound of %s',
  async (stability) => {
    const model = affineModel({
      parameters: { k: { min: 1, max: 2 }, m: { min: 0, max: 1 } },
      operator: [
        { coefficient: 'k', matrix: stiffness },
        { coefficient: '1e4*m', matrix: mass },
      ],
      rhs: [{ vector: load }],
    });
    const { rom } = await reduce(model, { training: [1, 0, 1.5, 0, 2, 0], stability, maxSize: 0 });
    // The first sine has the quotient kπ² / (1.5π² + 5000).
    expect(rom.evaluate({ k: 1.5, m: 0 }).stabilityBound).toBeLessThan(0.003);
    expect(await verify(model, rom, { points: [1.2, 0, 1.2, 0.3] })).toMatchObject({ violations: 0 });
  },
);

describe.each([false, true])('stiff terms (complex: %s)', (complex) => {
  /** 1e9 · BᴴDB as floating point gives it, which is Hermitian only to round-off. */
  function stiff(seed: number) {
    const random = randomMatrices(seed, complex);
    const b = matrixOf(random.general(3, 8));
    const weighted = multiply(diagonalMatrix([1.1e9, 2.3e9, 0.7e9]), b);
    return affineModel({
      parameters: { a: { min: 0.1, max: 10, scale: 'log' }, c: { min: 1, max: 3 } },
      operator: [
        { matrix: matrixOf(random.definite(8)) },
        { coefficient: 'a', matrix: multiply(b, weighted, 'adjoint') },
        { coefficient: 'c', matrix: matrixOf(random.semidefinite(8, 2)) },
      ],
      rhs: [{ vector: Array(8).fill(1) }],
      outputs: {
        s: [{ vector: Array(8).fill(1) }],
        l: [{ vector: matrixOf(random.general(8, 1)) }],
        J: [{ quadratic: multiply(b, weighted, 'adjoint') }],
      },
    });
  }

  test.each([undefined, 'shared', 'separate'])('keep their bounds down to round-off with the dual %s', async (dual) => {
    for (let seed = 0; seed < 6; seed++) {
      const model = stiff(seed);
      const { rom } = await reduce(model, { tolerance: 0, training: 30, dual });
      expect(await verify(model, rom, { points: 10 })).toMatchObject({ guarantee: 'certified', violations: 0 });
    }
  });
});

test('a load that cancels at a corner does not end the training', async () => {
  const withLoad = (rhs) =>
    reduce(
      affineModel({
        parameters: { m: { min: 1, max: 900 }, t: { min: 20, max: 100 } },
        operator: [{ matrix: stiffness }, { coefficient: 'm', matrix: mass }],
        rhs,
      }),
    );
  const split = await withLoad([
    { coefficient: 't', vector: load },
    { coefficient: -20, vector: load },
  ]);
  const whole = await withLoad([{ coefficient: 't - 20', vector: load }]);
  expect([split.converged, split.history.length]).toEqual([true, split.rom.size + 1]);
  expect(Math.abs(split.rom.size - whole.rom.size)).toBeLessThanOrEqual(1);
});

test('the check on fresh points passes over those without a bound', async () => {
  const model = affineModel({
    parameters: { m: { min: 1, max: 9 } },
    operator: [{ matrix: stiffness }, { coefficient: 'm', matrix: mass }],
    rhs: [{ vector: load }],
    norm: { matrix: stiffness },
    stability: 'm < 8',
  });
  expect((await reduce(model)).freshCheck.maxBound).toBeLessThanOrEqual(1e-4);
});

test('outputs whose exact value is a cancellation have bounds that cover it', async () => {
  const skew = matrixOf(build(5, 5, (i, j) => Math.sin(i - j)));
  const model = affineModel({
    parameters: { m: { min: 1, max: 2 } },
    operator: [{ coefficient: 'm', matrix: diagonalMatrix([1, 2, 3, 4, 5]) }],
    rhs: [{ vector: [1, 1, 1, 0, 0] }],
    dirichlet: { dofs: [3, 4], values: [{ vector: [1 + 2 ** -30, 1] }] },
    outputs: {
      offset: [{ vector: [0, 0, 0, 1 - 2 ** -30, -1] }],
      zero: [{ quadratic: linearCombination([1, -1], [skew, transpose(skew)]) }],
    },
  });
  const { offset, zero } = (await reduce(model)).rom.evaluate({ m: 1.3 }).outputs;
  expect(Math.abs(offset.value + 2 ** -60)).toBeLessThanOrEqual(offset.bound);
  expect(Math.abs(zero.value)).toBeLessThanOrEqual(zero.bound);
});

test('a quadratic output keeps the last bits of its matrix', async () => {
  const model = affineModel({
    parameters: { m: { min: 1, max: 2 } },
    operator: [{ coefficient: 'm', matrix: diagonalMatrix([1, 1]) }],
    rhs: [{ vector: [1, -1] }],
    outputs: { J: [{ quadratic: matrixOf(build(2, 2, (i, j) => (i < j ? 1 + 2 ** -52 : 1))) }] },
  });
  expect((await model.solve({ m: 1 })).outputs.J).toBe(-(2 ** -52));
});

test('squares that underflow do not make a bound zero', async () => {
  const model = affineModel({
    parameters: { m: { min: 1, max: 900 } },
    operator: [{ matrix: stiffness }, { coefficient: 'm', matrix: mass }],
    rhs: [{ coefficient: 1e-170, vector: load }],
    outputs: { s: [{ vector: load }] },
  });
  const { rom, converged } = await reduce(model, { tolerance: 1e-2 });
  const { value, bound } = rom.evaluate({ m: 77 }).outputs.s;
  expect(converged).toBe(true);
  expect(Math.abs(value - (await model.solve({ m: 77 })).outputs.s)).toBeLessThanOrEqual(bound);
});
