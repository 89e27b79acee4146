import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { showInterval } from '../../src/cli/terminal.js';
import { readMatrix, writeMatrices } from '../../src/index.js';
import { scratchFolder } from '../support/data.js';
import { reducta } from '../support/processes.js';
import { matrixOf } from '../support/reference.js';

const folder = scratchFolder();
const run = (line: string, input?: string) => reducta(folder, line.split(' '), input);
const write = (name: string, text: string) => writeFileSync(join(folder, name), text);
const read = (name: string) => readFileSync(join(folder, name));

// Three unknowns u_j = 1 / (k + j·m), so that every answer is known.
const PROBLEM = `parameters: { k: { min: 0.1, max: 10, scale: log }, m: { min: 0, max: 1 } }
operator:
  - { coefficient: k, matrix: [[1, 0, 0], [0, 1, 0], [0, 0, 1]] }
  - { coefficient: m, matrix: [[1, 0, 0], [0, 2, 0], [0, 0, 3]] }
rhs: [{ vector: [1, 1, 1] }]
outputs: { T: [{ vector: [1, 1, 1] }] }
`;
const exact = (k: number, m: number) => 1 / (k + m) + 1 / (k + 2 * m) + 1 / (k + 3 * m);

beforeAll(() => {
  write('p.yaml', PROBLEM);
  const { status, json } = run('reduce p.yaml -o p.rom --tol 1e-8 --seed 3 --threads 1 --json');
  expect(status).toBe(0);
  expect(json).toMatchObject({
    size: 3,
    converged: true,
    reason: 'tolerance',
    truthSolves: 3,
    guarantee: 'certified',
    seconds: expect.any(Number),
  });
  expect(json.maxBound).toBeLessThan(1e-8);
});

test('eval and solve give the exact answer at a point, and its field', async () => {
  for (const command of ['eval p.rom', 'solve p.yaml']) {
    const [result] = run(`${command} --at m=0.5,k=1.5 --field u.npy --json`).json.results;
    expect(result).toMatchObject({
      parameters: { k: 1.5, m: 0.5 },
      outputs: { T: { value: expect.closeTo(exact(1.5, 0.5), 13) } },
    });
    expect([...(await readMatrix(join(folder, 'u.npy'))).data]).toEqual(
      [1 / 2, 1 / 2.5, 1 / 3].map((u) => expect.closeTo(u, 13)),
    );
  }
  expect(run('eval p.rom --at k=1 --at m=0').stdout).toMatch(
    /^T +(3|2.99999|3.00000)\d* ± \d\.\de-1\d\nstate .*\nguarantee +certified\n$/,
  );
});

test('a table keeps its other columns as text, and its bad rows leave the others standing', async () => {
  write('points.csv', 'Run of Monday\r\nM;label;K;T\r\n0,5;=1+1;1,5;x\r\n0,5;b;20;y\r\n1;c;0,1;z\r\n');
  const { status, json, stderr } = run('eval p.rom --params points.csv -o out.csv --field u.npy --json');
  expect([status, json.failed]).toEqual([3, 1]);
  expect(stderr).toMatch(/1 of 3 points failed; the first on line 4: parameter k = 20 is outside/);
  expect(json.results[1]).toMatchObject({
    outputs: { T: { value: null, bound: null } },
    guarantee: 'none',
    error: { code: 'OUT_OF_RANGE' },
    extra: { label: 'b' },
  });
  const rows = parse(read('out.csv'), { columns: true });
  expect(rows.map(({ label, T_input, guarantee }) => [label, T_input, guarantee])).toEqual([
    ["'=1+1", 'x', 'certified'],
    ['b', 'y', 'none'],
    ['c', 'z', 'certified'],
  ]);
  expect(Math.abs(Number(rows[2].T) - exact(0.1, 1))).toBeLessThanOrEqual(Number(rows[2].T_bound));
  expect([...(await readMatrix(join(folder, 'u.npy'))).data].map(Number.isNaN)).toEqual(
    [0, 0, 0, 1, 1, 1, 0, 0, 0].map(Boolean),
  );
  expect(run('eval p.rom --params points.csv --extrapolate').status).toBe(0);
  expect(
    parse(run('solve p.yaml --params points.csv').stdout, { columns: true }).map(({ error }) => error !== ''),
  ).toEqual([false, true, false]);
});

test('a bad cell deep in a stream ends the JSON document properly, and leaves no partial file', () => {
  const { status, json } = run('eval p.rom --params - -o long.csv --json', `k,m\n${'1,0.5\n'.repeat(60_000)}1,oops\n`);
  expect([status, json.results.length > 0]).toEqual([2, true]);
  expect(json.error.message).toMatch(/line 60002, column 2/);
  expect(readdirSync(folder).filter((name) => /long|tmp/.test(name))).toEqual([]);
});

test('a model that misses the tolerance is still written, and verified', () => {
  write('train.csv', 'k,m\n1,0\n0.1,1\n');
  expect(run('reduce p.yaml -o short.rom --max-size 1 --train train.csv --goal T --no-basis --json')).toMatchObject({
    status: 3,
    json: { size: 1, converged: false, reason: 'max-size', trainingPoints: 2, goal: ['T'] },
  });
  const { status, json } = run('verify p.yaml short.rom --json');
  expect([status, json.violations, json.state]).toEqual([0, 0, undefined]);
  expect(json.effectivity.min).toBeGreaterThanOrEqual(1);
  expect(json.maxError).toBeGreaterThan(1e-3);
  expect(run('eval short.rom --at k=1,m=1 --field u.npy').stderr).toMatch(/saved without it/);
  write('other.yaml', PROBLEM.replace('rhs: [{', 'rhs: [{ coefficient: 2,'));
  expect(run('verify other.yaml p.rom')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/fail at 20 of 20 points/),
  });
});

test('complex numbers are { re, im } in JSON and two columns in CSV', () => {
  write('wave.yaml', PROBLEM.replace('coefficient: m', 'coefficient: i*m'));
  run('reduce wave.yaml -o wave.rom');
  const { json } = run('eval wave.rom --at k=1,m=1 -o out.csv --json');
  expect(json.results[0].outputs.T.value).toEqual({ re: expect.closeTo(0.8, 12), im: expect.closeTo(-1.2, 12) });
  expect(String(read('out.csv'))).toMatch(/^k,m,T_re,T_im,T_bound,/);
});

test('a failed run leaves an existing file untouched', () => {
  const before = read('p.rom');
  write('singular.yaml', PROBLEM.replace(/\[0, 0, \d\]/g, '[0, 0, 0]'));
  expect(run('reduce singular.yaml -o p.rom --json')).toMatchObject({
    status: 2,
    json: { error: { code: 'SINGULAR', message: expect.stringMatching(/singular at k = .*, m = /) } },
  });
  expect(read('p.rom')).toEqual(before);
});

test('a penalty that swamps the norm gets advice', () => {
  const problem = PROBLEM.replace('operator:', 'operator:\n  - matrix: [[1e30, 0, 0], [0, 0, 0], [0, 0, 0]]');
  write('penalty.yaml', problem.replace('rhs: [{ vector: [1,', 'rhs: [{ vector: [1e30,'));
  expect(run('reduce penalty.yaml -o penalty.rom').stderr).toMatch(/the bound on T is up to .* penalty/);
  expect(run('reduce p.yaml -o clean.rom').stderr).toBe('');
});

test('verify passes over a point where the full model is singular', () => {
  write('resonant.yaml', PROBLEM.replace('coefficient: m', 'coefficient: -m'));
  run('reduce resonant.yaml -o resonant.rom');
  expect(run('verify resonant.yaml resonant.rom --params - --json', 'k,m\n1,0.5\n5,0.5\n')).toMatchObject({
    status: 3,
    json: { points: 1, singular: 1, violations: 0 },
  });
});

test('an output named like a parameter gets a column of its own', () => {
  write('same.yaml', PROBLEM.replace('{ T:', '{ k:'));
  expect(run('solve same.yaml --params -', 'k,m\n1,0\n').stdout).toMatch(/^k,m,k_output,error\n1,0,3,/);
});

test('inspect describes a matrix, a collection and a reduced model', async () => {
  await writeMatrices(join(folder, 'two.mat'), {
    A: matrixOf([
      [1, 0],
      [0, 2.5],
    ]),
    b: [1, 2],
  });
  expect(run('inspect two.mat#A --json').json).toMatchObject({
    rows: 2,
    cols: 2,
    nonzeros: 2,
    sum: 3.5,
    hermitian: true,
  });
  expect(run('inspect two.mat').stdout).toBe('A  2 × 2, dense, real\nb  2 × 1, dense, real\n');
  expect(run('inspect p.rom --json').json).toMatchObject({
    kind: 'rom',
    size: 3,
    outputs: ['T'],
    parameters: { m: { min: 0, max: 1 } },
  });
});

test.each([
  ['eval p.rom', /give a point, such as --at k=1,m=0.5/],
  ['eval p.rom --at k=1', /parameter m is missing/],
  ['eval p.rom --at k=1,5,m=1', /"5" is not NAME=NUMBER/],
  ['eval p.rom --at k=11,m=1', /outside its range/],
  ['eval p.yaml --at k=1,m=1', /not a whole .rom file/],
  ['reduce p.yaml', /--output/],
  ['reduce p.yaml -o x.rom --tol small', /--tol/],
  ['reduce p.yaml -o nowhere/x.rom', /its folder does not exist/],
  ['reduce p.yaml -o A.mtx', /would hold a .rom file/],
  ['eval p.rom --at k=1,m=1 -o out.json', /would hold a .csv file/],
  ['eval p.rom --params points.csv -o points.csv', /is an input of this command/],
  ['verify p.rom p.yaml', /p.rom is not a problem file/],
  ['reduse p.yaml', /Did you mean reduce/],
])('"%s" is bad usage', (line, message) => {
  const { status, stderr, json } = run(`${line} --json`);
  expect([status, typeof json.error.code, existsSync(join(folder, 'x.rom'))]).toEqual([2, 'string', false]);
  expect(stderr).toMatch(message);
});

test('help is not a failure', () => {
  expect(run('reduce --help')).toMatchObject({ status: 0, stdout: expect.stringContaining('--max-size') });
});

test('the demo checks its own bounds', () => {
  const { status, json } = run('demo --json');
  expect([status, json.converged, json.violations]).toEqual([0, true, 0]);
  for (const { outputs, exact } of json.results)
    expect(Math.abs(outputs.mean.value - exact.mean)).toBeLessThanOrEqual(outputs.mean.bound);
});

test.each([
  [1.23456789, 1.04e-3],
  [-98765.4321, 9.96e-9],
  [1e-7 / 3, 2],
  [1 / 3, 1e-18],
])('the interval printed for %d ± %d contains it', (value, bound) => {
  const [centre, radius] = showInterval(value, bound).split(' ± ').map(Number);
  expect(Math.abs(centre - value) + bound).toBeLessThanOrEqual(radius);
  expect(radius).toBeLessThan(1.2 * bound);
});
