import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeNpy } from '../../src/formats/npy.js';
import { scratchFolder } from '../support/data.js';
import { reducta } from '../support/processes.js';

const folder = scratchFolder();
const run = (line: string) => reducta(folder, line.split(' '));
const read = (name: string) => readFileSync(join(folder, name));

writeFileSync(
  join(folder, 'tanks.yaml'),
  `parameters: { k: { min: 1, max: 3 } }
operator: [{ coefficient: k, matrix: [[1, 0, 0], [0, 2, 0], [0, 0, 3]] }]
mass: [{ matrix: [[1, 0, 0], [0, 1, 0], [0, 0, 1]] }]
inputs: { feed: 0 }
rhs: [{ coefficient: feed, vector: [1, 0, 0] }]
initial: [{ vector: [1, 1, 1] }]
outputs: { first: [{ vector: [1, 0, 0] }] }
time: { end: "2", steps: 4 }
`,
);
writeFileSync(join(folder, 'points.csv'), 'k\n2\n9\n');
const halves = [1, 0.5, 0.25, 0.125, 0.0625].map((value) => expect.closeTo(value, 9));

test('a problem with time is reduced, evaluated, solved, verified and inspected', () => {
  expect(run('reduce tanks.yaml -o tanks.rom --train 10 --modes 1 --json')).toMatchObject({
    status: 0,
    json: { size: 3, guarantee: 'certified' },
  });
  for (const command of ['eval tanks.rom', 'solve tanks.yaml']) {
    const { status, json } = run(`${command} --params points.csv --field u.npy -o out.csv --json`);
    expect([status, json.results[0].outputs.first.value, json.results[1].error.code]).toEqual([
      3,
      halves,
      'OUT_OF_RANGE',
    ]);
    const { shape, data } = decodeNpy(read('u.npy'));
    expect([shape, [0, 1, 2, 3, 4].map((time) => data[6 * time]), data[3]]).toEqual([[3, 2, 5], halves, NaN]);
    expect(
      String(read('out.csv'))
        .trim()
        .split('\n')
        .map((line) => line.split(',').slice(0, 2).join()),
    ).toEqual(['k,t', '2,0', '2,0.5', '2,1', '2,1.5', '2,2', expect.stringMatching(/^9,/)]);
    expect(run(`${command} --at k=2 --input feed=k`).stdout).toMatch(/^t +first\n0 +1.*\n0.5 +1/);
  }
  expect(run('verify tanks.yaml tanks.rom --points 3 --input feed=sin(t) --json')).toMatchObject({
    status: 0,
    json: { violations: 0 },
  });
  expect(run('inspect tanks.rom').stdout).toMatch(/0 to 2 in 4 steps of backward-euler/);
});

test('its report draws the output over time with its band', () => {
  expect(run('report tanks.rom -o tanks.html --at k=1.25').status).toBe(0);
  expect(String(read('tanks.html'))).toMatch(
    /At k = 1.25[\s\S]*first over time, with its error band[\s\S]*certified band/,
  );
});

test.each([
  ['eval tanks.rom --at k=2 --input fed=1', /Did you mean "feed"/],
  ['reduce tanks.yaml -o x.rom --dual shared', /model with time: unknown key "dual"/],
  ['optimize tanks.yaml --minimize first', /has time/],
])('%s is refused', (line, message) =>
  expect(run(line)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) }),
);
