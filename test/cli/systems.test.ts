import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { thermalBlock } from '../../src/gallery/index.js';
import { readMatrix, reduce, writeMatrices, writeMatrix } from '../../src/index.js';
import { diagonalMatrix } from '../../src/linalg/index.js';
import { polynomialChaos, readSystem } from '../../src/systems/index.js';
import { dataFile, describeWithData, scratchFolder } from '../support/data.js';
import { expectRejection } from '../support/errors.js';
import { reducta } from '../support/processes.js';
import { difference } from '../support/reference.js';
import { apart, onAxis, randomSystem, transferOf } from '../support/systems.js';

const folder = scratchFolder();
const inFolder = (name: string) => join(folder, name);
const run = (line: string) => reducta(folder, line.split(' '));
const { system, definition } = randomSystem(1, { sparse: true, direct: false });
const { A, B, C, E } = definition;

beforeAll(async () => {
  await writeMatrices(inFolder('lower.mat'), { a: A, b: B, c: C, e: E });
  await writeMatrices(inFolder('growing.npz'), { A: diagonalMatrix([1, -1]), B: [1, 1], C: [1, 1] });
  mkdirSync(inFolder('set'));
  for (const [name, matrix] of Object.entries({ A, B, C, E }))
    await writeMatrix(inFolder(`set/plant.${name}.mtx`), matrix);
});

describe('readSystem', () => {
  test('finds the matrices in one file, a folder, a list, or by a part of the set', async () => {
    const files = [...'ECBA'].map((name) => inFolder(`set/plant.${name}.mtx`));
    for (const [name, matrix] of Object.entries({ A, B, C, E })) await writeMatrix(inFolder(`z_${name}.npz`), matrix);
    for (const source of [...['lower.mat', 'z_A.npz', 'set', 'set/plant'].map(inFolder), files, files[0]])
      expect(apart(transferOf(await readSystem(source), 1), transferOf(system, 1))).toBeLessThan(1e-14);
  });

  test('names what is missing or does not fit', async () => {
    await writeMatrices(inFolder('short.npz'), { A, B });
    await writeMatrices(inFolder('wrong.npz'), { A, B: [1, 2], C });
    await expectRejection(readSystem(inFolder('short.npz')), 'BAD_FILE', 'has A, B, but lacks C');
    await expectRejection(readSystem(inFolder('wrong.npz')), 'SIZE_MISMATCH', /wrong\.npz: B must have a row/);
    await writeMatrices(inFolder('sampled.mat'), { A, B, C, Ts: [0.1] });
    await expectRejection(readSystem(inFolder('sampled.mat')), 'UNSUPPORTED', 'a sample time Ts');
    await expectRejection(readSystem(inFolder('absent.mat')), 'FILE_NOT_FOUND');
  });
});

describe('reducta lti', () => {
  test('writes a reduced system within its bound, and three plots', async () => {
    const { status, json } = run(
      'lti set --order 4 -o out.npz --plot-bode b.svg --plot-error e.svg --plot-hankel h.svg --json',
    );
    expect([status, json.order, json.guarantee, json.hankelValues.length]).toEqual([0, 4, 'certified', 8]);
    const written = Object.fromEntries(
      await Promise.all([...'ABCDE'].map(async (name) => [name, await readMatrix(inFolder(`out.npz#${name}`))])),
    );
    expect(difference(transferOf(written, onAxis(1)), transferOf(system, onAxis(1)))).toBeLessThan(json.errorBound);
    for (const [name, text] of [
      ['b', 'phase'],
      ['e', 'bound'],
      ['h', 'Hankel'],
    ])
      expect(readFileSync(inFolder(`${name}.svg`), 'utf8')).toContain(text);
  });

  test('writes an IRKA run that did not converge, and says so', async () => {
    const { status, stdout } = run('lti lower.mat --method irka --order 2 --max-iterations 2 -o out.mat');
    expect([status, stdout, (await readSystem(inFolder('out.mat'))).order]).toEqual([
      3,
      expect.stringContaining('IRKA did not converge in 2 steps'),
      2,
    ]);
  });

  test.each([
    ['lti growing.npz --order 1 -o never.npz', /growing\.npz: the system is not stable: the pole 1 /],
    ['lti lower.mat -o never.npz', /give --order or --tol/],
    ['lti lower.mat --order 2 -o lower.mat', /is an input of this command/],
  ])('refuses: %s', (line, message) => {
    const { status, stderr } = run(line);
    expect([status, stderr, existsSync(inFolder('never.npz'))]).toEqual([2, expect.stringMatching(message), false]);
  });
});

describeWithData('published systems', () => {
  test('a second-order beam and the rail have their static gains, and a circuit of higher index is refused', async () => {
    const gainOf = async (name: string) =>
      (await (await readSystem(dataFile(`lti/${name}`))).frequencyResponse([0])).gains[0];
    expect([await gainOf('LF10.mat'), await gainOf('rail_20209')]).toEqual([
      expect.closeTo(2.0698824e-3, 10),
      expect.closeTo(0.3464809127, 9),
    ]);
    const { status, stderr } = reducta(folder, ['lti', dataFile('lti/peec.mat'), '--order', '10']);
    expect([status, stderr]).toEqual([2, expect.stringContaining('index above 1: E has the rank 242 of 480')]);
  });
});

describe('reducta uq', () => {
  let rom;
  beforeAll(async () => {
    ({ rom } = await reduce(thermalBlock({ cells: 6 }), { training: 100 }));
    await rom.save(inFolder('block.rom'));
  });

  test('gives the statistics of the library, as JSON, CSV and a field', async () => {
    const { status, json, stderr } = run(
      'uq block.rom --vary k1=normal(0.3,0.1) --vary k2=uniform(1,2) --fix k3=1,k4=2 --probabilities 0.25 -o uq.csv --field uq.npy --json',
    );
    const distributions = {
      k1: { kind: 'normal', mean: 0.3, deviation: 0.1 },
      k2: { kind: 'uniform', min: 1, max: 2 },
      k3: 1,
      k4: 2,
    } as const;
    const { outputs, field } = await polynomialChaos(rom, { distributions, probabilities: [0.25], field: true });
    expect([status, stderr]).toEqual([0, expect.stringContaining('the range of k1 cuts off 2.3%')]);
    expect([json.outputs.first.mean, json.outputs.first.quantiles]).toEqual([
      expect.closeTo(outputs.first.mean, 12),
      [expect.closeTo(outputs.first.quantiles[0], 12)],
    ]);
    const [header, row] = readFileSync(inFolder('uq.csv'), 'utf8').split('\n');
    expect(header).toBe(
      'output,mean,meanBound,samplingError,deviation,deviationBound,quantile_0.25,first_k1,first_k2,total_k1,total_k2',
    );
    expect(row).toContain(`mean,${json.outputs.mean.mean},`);
    expect((await readMatrix(inFolder('uq.npy'))).data[49 + 24]).toBeCloseTo(field.deviation[24], 12);
  });

  test('samples on request, and names a distribution that it cannot read', () => {
    expect(run('uq block.rom --samples 100').stdout).toMatch(
      /Sobol index of k4 .*\nMonte Carlo, 600 evaluations; the bounds on the reduction are certified/,
    );
    expect(run('uq block.rom --vary k1=gauss(1,2)')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('normal(MEAN,DEVIATION)'),
    });
  });
});
