import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { blackBoxModel, denseMatrix, externalSolver, loadProblem, reduce, verify } from '../../src/index.js';
import { until } from '../support/background.js';
import { scratchFolder } from '../support/data.js';
import { expectFailure, expectRejection } from '../support/errors.js';

const folder = scratchFolder();
const write = (name, text) => writeFileSync(join(folder, name), text);
const runs = () => readFileSync(join(folder, 'log'), 'utf8').length;

// (diag(1, 2, 3) + k) u = 1.
const SCRIPT = `printf . >> log
awk -v k="$1" -v out="$2" 'BEGIN { for (i = 1; i <= 3; i++) {
  printf "%.17g %.17g %.17g\\n", (i == 1) * (i + k), (i == 2) * (i + k), (i == 3) * (i + k) > (out "/A.txt")
  printf "%.17g\\n", 1 / (i + k) > (out "/u.txt"); printf "%.17g\\n", 1 / (4 - i + k) > (out "/reversed.txt") } }'`;
write('solve.sh', SCRIPT);
const problem = (external, rest = '') => {
  write(
    'problem.yaml',
    `parameters: { k: { min: 1, max: 5 } }\nrhs: [{ vector: [1, 1, 1] }]\noutputs: { y: [{ vector: [1, 0, 0] }] }
external: { command: [sh, solve.sh, "{k}", "{out}"], cache: runs, ${external} }\n${rest}`,
  );
  return loadProblem(join(folder, 'problem.yaml'));
};
const AFFINE =
  'operator: [{ matrix: [[1, 0, 0], [0, 2, 0], [0, 0, 3]] }, { coefficient: k, matrix: [[1, 0, 0], [0, 1, 0], [0, 0, 1]] }]';

test('a program gives the matrix, and runs once for each point until it is changed', async () => {
  const valueAt2 = async () => {
    const { rom } = await reduce(await problem('operator: A.txt', 'features: { operator: [1, k] }'), {
      training: 20,
      tolerance: 1e-8,
    });
    return rom.evaluate({ k: 2 }).outputs.y.value;
  };
  expect(await valueAt2()).toBeCloseTo(1 / 3, 8);
  const first = runs();
  await valueAt2();
  expect([runs(), readdirSync(join(folder, 'runs')).length]).toEqual([first, first]);
  write('solve.sh', `${SCRIPT}\n`);
  await valueAt2();
  expect(runs()).toBe(2 * first);
});

test('its solutions are the snapshots of a certified model, and must fit the matrices', async () => {
  const model = await problem('solution: u.txt', AFFINE);
  const before = runs();
  const { rom, truthSolves } = await reduce(model, {
    training: [[1.1], [2.1], [3.1]],
    tolerance: 1e-2,
    dual: 'shared',
  });
  expect([rom.guarantee, runs() - before, (await verify(model, rom, { points: 3 })).violations]).toEqual([
    'certified',
    truthSolves,
    0,
  ]);
  await expectRejection(
    (await problem('solution: reversed.txt', AFFINE)).solve([1]),
    'INVALID_INPUT',
    /solution at k = 1 leaves .* same order/,
  );
});

test.each(['nan', '7'])('a refused solution, %s, is not kept', async (wrong) => {
  write('value', wrong);
  const solver = externalSolver({ command: ['sh', '-c', 'cp value "$REDUCTA_OUT/u.txt"'], folder, cache: wrong });
  const model = await blackBoxModel({
    ...{
      parameters: { k: { min: 1, max: 2 } },
      operator: [{ matrix: denseMatrix(1, 1, [2]) }],
      rhs: [{ vector: [1] }],
    },
    ...{ outputs: { y: [{ vector: [1] }] }, solution: solver.file('u.txt') },
  });
  await expect(model.solve([1])).rejects.toThrow(/solution at k = 1/);
  write('value', '0.5');
  expect((await model.solve([1])).outputs.y).toBe(0.5);
});

test('arguments reach the program as they are, without a shell', async () => {
  const script = 'printf "%s" "$1" > seen; cp "$REDUCTA_OUT/parameters.json" .; echo 1 > "$REDUCTA_OUT/x.txt"';
  await externalSolver({ command: ['sh', '-c', script, 'sh', '$(touch bad); k={k} *'], folder }).file('x.txt')({
    k: 0.1,
  });
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  expect([read('seen'), JSON.parse(read('parameters.json')), existsSync(join(folder, 'bad'))]).toEqual([
    '$(touch bad); k=0.1 *',
    { k: 0.1 },
    false,
  ]);
});

test.each([
  [['sh', '-c', 'echo no licence >&2; exit 3'], 'SOLVER_FAILED', /failed with status 3. It printed last:\s+no licence/],
  [['no-such-solver'], 'SOLVER_FAILED', /no-such-solver cannot be started: there is no such program/],
  [['true'], 'SOLVER_FAILED', /has not written x.txt/],
  [['sh', '-c', 'echo 1 x > "$REDUCTA_OUT/x.txt"'], 'BAD_FILE', /the result of sh/],
  [['true', '{kk}'], 'UNKNOWN_NAME', /\{kk\}. Known: k, out/],
])('%j fails with its cause, and leaves nothing in the cache', async (command, code, message) => {
  mkdirSync(join(folder, 'failed'), { recursive: true });
  await expectRejection(externalSolver({ command, folder, cache: 'failed' }).file('x.txt')({ k: 1 }), code, message);
  expect(readdirSync(join(folder, 'failed'))).toEqual([]);
});

test('at its time limit a program is ended with its children', async () => {
  const solver = externalSolver({ command: ['sh', '-c', 'sleep 100 & echo $! > child; wait'], folder, timeLimit: 0.5 });
  await expectRejection(solver.file('x.txt')({}), 'SOLVER_FAILED', /timeLimit of 0.5 s/);
  const state = join('/proc', readFileSync(join(folder, 'child'), 'utf8').trim(), 'stat');
  await until(() => !existsSync(state) || / Z /.test(readFileSync(state, 'utf8')), 'the end of the child');
});

test('a command in one string is refused', () =>
  expectFailure(() => externalSolver({ command: 'sh solve.sh' }), 'INVALID_INPUT', /a list of words/));
