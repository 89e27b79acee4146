import { join } from 'node:path';
import { denseMatrix, multiply, multiplyAsync } from '../../src/linalg/index.js';
import { scratchFolder } from '../support/data.js';
import { expectFailure } from '../support/errors.js';
import { DIST, inNewProcess } from '../support/processes.js';

const folder = scratchFolder();
const script = (name: string) => `require(${JSON.stringify(join(__dirname, name))})`;

test('no spoiled argument to any operation crashes the process', () => {
  const use = `(dist) => ${script('ordinary-use.js')}(dist, ${JSON.stringify(folder)})`;
  const { refused, accepted, foreign, unused } = inNewProcess(`return ${script('fuzz-addon.js')}(${use}, 300);`);
  expect({ foreign, unused }).toEqual({ foreign: [], unused: [] });
  expect(Math.min(refused, accepted)).toBeGreaterThan(500);
});

test('an asynchronous call works on the data as it was, whatever happens to the array', async () => {
  const data = new Float64Array(300 * 300).fill(1);
  const running = multiplyAsync(denseMatrix(300, 300, data), denseMatrix(300, 300, data));
  data.fill(NaN);
  structuredClone(data.buffer, { transfer: [data.buffer] });
  expect(new Set((await running).data)).toEqual(new Set([300]));
});

test('an array that a getter detaches in the middle of a call is noticed', () => {
  const left = denseMatrix(2, 2, [1, 2, 3, 4]);
  const right = denseMatrix(2, 1, [1, 1]);
  Object.defineProperty(right, 'complex', {
    get() {
      if (left.data.length > 0) structuredClone(left.data.buffer, { transfer: [left.data.buffer] });
      return false;
    },
  });
  expectFailure(() => multiply(left, right), 'INVALID_INPUT', /detached/);
});

test('workers reduce at the same time as the main thread, and may be ended in the middle', () => {
  const job = `const { reduce } = require(${JSON.stringify(DIST)}); const { thermalBlock } = require(${JSON.stringify(join(DIST, 'gallery'))});
    const job = async (report) => (await reduce(thermalBlock({ cells: 40 }), { onProgress: report })).rom.evaluate([1, 2, 3, 4]).outputs.mean.value;`;
  const values = inNewProcess(`
    const { Worker } = require('node:worker_threads');
    const { once } = require('node:events');
    const start = (rest) => new Worker(${JSON.stringify(job)} + 'const port = require("node:worker_threads").parentPort;' + rest, { eval: true });
    const doomed = start('job(({ size }) => size === 3 && port.postMessage(0))');
    await once(doomed, 'message');
    await doomed.terminate();
    ${job}
    return (await Promise.all([job(), job(), once(start('job().then((value) => port.postMessage(value))'), 'message')])).flat();`);
  expect(values).toEqual([values[0], values[0], values[0]]);
  expect(values[0]).toBeGreaterThan(0);
});
