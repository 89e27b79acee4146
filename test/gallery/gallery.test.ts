import { thermalBlock, thermalFin } from '../../src/gallery/index.js';

test('a uniform thermal block converges at second order to the Fourier series', async () => {
  let exact = 0;
  for (let m = 1; m < 400; m += 2)
    for (let n = 1; n < 400; n += 2) exact += 64 / (Math.PI ** 6 * m * m * n * n * (m * m + n * n));
  const error = async (cells: number) =>
    exact - 2 * (await thermalBlock({ blocks: 3, cells }).solve(Array(9).fill(2))).outputs.mean;
  const [coarse, fine] = [await error(30), await error(60)];
  expect(coarse / fine).toBeCloseTo(4, 1);
  expect(Math.abs((await error(61)) / exact)).toBeLessThan(1e-3);
});

test('the first block is the one that k1 conducts in', async () => {
  const model = thermalBlock({ cells: 12 });
  const [even, cooled] = [await model.solve([1, 1, 1, 1]), await model.solve([10, 1, 1, 1])];
  expect(even.outputs.first / even.outputs.mean).toBeCloseTo(1, 1);
  expect(cooled.outputs.first / cooled.outputs.mean).toBeLessThan(0.5);
});

test('the thermal fin has the temperatures of the public model on its finest mesh', async () => {
  const model = thermalFin({ cells: 16 });
  expect((await model.solve([1.5, 1.5, 1.5, 1.5, 0.1])).outputs.T).toBeCloseTo(1.53627, 2.7);
  expect((await model.solve([0.4, 0.6, 0.8, 1.2, 0.15])).outputs.T).toBeCloseTo(1.5164, 2.7);
});
