import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/data.js';
import { DIST, reducta } from '../support/processes.js';

const folder = scratchFolder();
const run = (line: string) => reducta(folder, line.split(' '));
const read = (name: string) => readFileSync(join(folder, name), 'utf8');
writeFileSync(
  join(folder, 'springs.yaml'),
  `parameters: { a: { min: 0.1, max: 10, scale: log }, b: { min: 0.1, max: 10 } }
operator: [{ coefficient: a, matrix: [[1, 0], [0, 0]] }, { coefficient: b, matrix: [[1, -1], [-1, 1]] }]
rhs: [{ vector: [0, 1] }]
outputs: { tip: [{ vector: [0, 1] }], cost: [{ coefficient: a + 4*b }] }`,
);

test('optimize gives JSON, CSV and a plot', () => {
  const { status, json } = run(
    'optimize springs.yaml --minimize tip+cost --start a=5 -o best.csv --plot steps.svg --json',
  );
  expect([status, json]).toMatchObject([
    0,
    {
      parameters: { a: expect.closeTo(1, 5), b: expect.closeTo(0.5, 5) },
      value: expect.closeTo(6, 9),
      converged: true,
    },
  ]);
  expect(read('best.csv')).toBe(
    `a,b,tip+cost,bound,reason,truthSolves\n${json.parameters.a},${json.parameters.b},${json.value},0,tolerance,${json.truthSolves}\n`,
  );
  expect(read('steps.svg').match(/<circle/g).length).toBeGreaterThanOrEqual(2 * json.history.length - 1);
  expect(run('optimize springs.yaml --minimize a --subject-to tip<=1.25 --uncertain b=2:1').stdout).toMatch(
    /a, at worst +4\n/,
  );
  expect(run('optimize springs.yaml --minimize tip+cost --method gradient --max-iterations 1').status).toBe(3);
  expect(run('optimize springs.yaml --minimize cost --subject-to tip<=0.1 --json')).toMatchObject({
    status: 2,
    json: { error: { code: 'INFEASIBLE' } },
  });
});

test.each(['pascoletti-serafini', 'subdivision --boxes boxes.csv --plot-boxes boxes.svg'])('pareto by %s', (method) => {
  const { status, json } = run(
    `pareto springs.yaml --minimize max(tip,0),cost --method ${method} -o front.csv --plot front.svg --json`,
  );
  expect([status, json.points.length >= 50]).toEqual([0, true]);
  for (const {
    parameters: { a, b },
    values,
  } of json.points)
    expect(values).toEqual({ 'max(tip,0)': expect.closeTo(1 / a + 1 / b, 9), cost: expect.closeTo(a + 4 * b, 9) });
  expect(read('front.csv').trim().split('\n')).toHaveLength(json.points.length + 1);
  expect(read('front.svg').match(/<circle/g)).toHaveLength(json.points.length);
  if (!json.boxes) return;
  expect(read('boxes.csv').trim().split('\n')).toHaveLength(json.boxes.counts.at(-1) + 1);
  expect(read('boxes.svg').match(/Z/g).length).toBeGreaterThan(200);
});

test('Ctrl-C ends a run with its points so far', async () => {
  const args = [
    join(DIST, 'cli/main.js'),
    ...'pareto springs.yaml --minimize tip,cost --points 100000 -o part.csv'.split(' '),
  ];
  const child = spawn(process.execPath, args, { cwd: folder });
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([3, null]);
  expect(read('part.csv').split('\n').length).toBeGreaterThan(3);
});
