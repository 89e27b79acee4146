import { affineModel, reduce, verify } from '../../src/index.js';
import { pointsOf, randomFamily, rod } from '../support/models.js';
import { abs, c, mul, sub } from '../support/reference.js';

const { stiffness, mass, convection, load } = rod(80);
const probe = (at: number) => load.map((_, i) => Number(i === at));

describe.each([
  ['separate', 'b'],
  ['shared', 'b + 20*i'],
  ['separate', 'i - b'],
  ['shared', '-b/8'],
])('%s dual bases with the reaction %s', (dual, reaction) => {
  const model = affineModel({
    parameters: { a: { min: 0.1, max: 5 }, b: { min: 0, max: 60 } },
    operator: [
      { matrix: stiffness },
      { coefficient: 'a', matrix: convection },
      { coefficient: reaction, matrix: mass },
    ],
    rhs: [{ vector: load.map((h, i) => (i < 50 ? h : 0)) }],
    outputs: {
      near: [{ coefficient: 'a', vector: probe(20) }],
      far: [{ vector: probe(70) }, { coefficient: 'b/100', vector: probe(60) }],
      J: [{ quadratic: mass }, { vector: load }],
    },
  });
  const training = model.parameters.grid(12);

  test('about square the errors and the bounds of several outputs', async () => {
    const check = async (options) =>
      verify(model, (await reduce(model, { training, maxSize: 12, tolerance: 0, ...options })).rom, { points: 50 });
    const [plain, corrected] = [await check({}), await check({ dual })];
    expect(corrected).toMatchObject({ violations: 0, uncertified: 0 });
    for (const name of ['near', 'far']) {
      expect(corrected.outputs[name].maxBound).toBeLessThan(plain.outputs[name].maxBound / 10);
      expect(corrected.outputs[name].maxError).toBeLessThan(plain.outputs[name].maxError / 10);
    }
  });

  test('meet an output goal with a smaller primal basis', async () => {
    const options = { training, tolerance: 1e-6, goal: { output: ['near', 'far'] } };
    const [plain, corrected] = [await reduce(model, options), await reduce(model, { ...options, dual })];
    expect(corrected.converged).toBe(true);
    expect(corrected.rom.size).toBeLessThan(0.8 * plain.rom.size);
    expect(Object.keys(corrected.rom.pieces[0].dualSizes)).toEqual(['near', 'far']);
  });

  test('have the gradients of their corrected values, however coarse', async () => {
    const { rom } = await reduce(model, { training, maxSize: 3, dual });
    for (const point of pointsOf(model.parameters, Float64Array.of(0.7, 0.4, 4, 1.5))) {
      for (const parameter of ['a', 'b']) {
        const [below, above] = [-1e-6, 1e-6].map(
          (h) => rom.evaluate({ ...point, [parameter]: point[parameter] + h }).outputs,
        );
        for (const name of model.outputNames) {
          const slope = mul(sub(c(above[name].value), c(below[name].value)), c(0.5e6));
          expect(abs(sub(c(rom.gradient(point)[name][parameter]), slope))).toBeLessThan(1e-6 * (1 + abs(slope)));
        }
      }
    }
  });
});

test('a compliant output needs no dual basis', async () => {
  const { rom } = await reduce(randomFamily(25, false, 'hermitian').model, { maxSize: 2, dual: 'shared' });
  expect(Object.keys(rom.pieces[0].dualSizes)).toEqual(['probe', 'y1', 'y2', 'J']);
});
