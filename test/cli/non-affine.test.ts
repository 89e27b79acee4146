import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeMatrix } from '../../src/index.js';
import { linearCombination } from '../../src/linalg/index.js';
import { scratchFolder } from '../support/data.js';
import { rod } from '../support/models.js';
import { reducta } from '../support/processes.js';

const folder = scratchFolder();
const run = (line: string) => reducta(folder, line.split(' '));

test.each([
  ['non-affine', '{ diffusion: "exp(k*x)" }', (k: number) => (1 - Math.exp(-k)) / k],
  ['nonlinear', '{ diffusion: "1 + k*u" }', (k: number) => (Math.sqrt(1 + 2 * k) - 1) / k],
])('a %s problem file with a mesh goes through every command', (_, form, exact) => {
  writeFileSync(
    join(folder, 'bar.yaml'),
    `parameters: { k: { min: 0.5, max: 2 } }\nmesh: { x: 30, y: 2 }\ndegree: 2\nforms: [${form}, { on: right, neumann: 1 }]
dirichlet: [{ on: left }]\noutputs: { tip: { mean: u, on: right } }\n`,
  );
  expect(run('reduce bar.yaml -o bar.rom --tol 1e-5 --train 50 --json').json).toMatchObject({
    converged: true,
    guarantee: 'estimated',
  });
  const [result] = run('eval bar.rom --at k=1.3 --field u.vtu --json').json.results;
  expect(result.outputs.tip.value).toBeCloseTo(exact(1.3), 5);
  expect(result.residualBound + result.interpolationBound).toBeCloseTo(result.stateBound, 15);
  expect(readFileSync(join(folder, 'u.vtu'), 'utf8')).toContain('NumberOfPoints="305"');
  expect(run('verify bar.yaml bar.rom --json')).toMatchObject({ status: 0, json: { violations: 0 } });
  expect(run('report bar.rom -o bar.html').status).toBe(0);
  expect(readFileSync(join(folder, 'bar.html'), 'utf8')).toContain('forms[0].diffusion');
});

test('a folder of exported matrices is reduced, and a missing file is named with its line', async () => {
  const { stiffness, mass, load } = rod(40);
  mkdirSync(join(folder, 'runs'));
  await writeMatrix(join(folder, 'runs/f.npy'), load);
  const rows = ['s,operator,rhs,total'];
  for (let k = 0; k < 15; k++) {
    const s = 1 + k / 7;
    await writeMatrix(join(folder, `runs/A${k}.mtx`), linearCombination([1 / s, s * s], [stiffness, mass]));
    rows.push(`${s},A${k}.mtx,f.npy,f.npy`);
  }
  writeFileSync(join(folder, 'runs/samples.csv'), rows.join('\n'));
  expect(run('reduce runs -o runs.rom --tol 1e-6 --json').json.converged).toBe(true);
  // −u″/s + s²u = 1 with zero ends.
  const [s, w] = [1.77, 1.77 ** 1.5];
  const { value } = run(`eval runs.rom --at s=${s} --json`).json.results[0].outputs.total;
  expect(value).toBeCloseTo((1 - (2 * Math.tanh(w / 2)) / w) / s ** 2, 3);
  expect(run('verify runs runs.rom --json').json.violations).toBe(0);
  writeFileSync(join(folder, 'runs/samples.csv'), rows.join('\n').replace('A9.', 'A99.'));
  expect(run('reduce runs -o runs.rom')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line 11, column operator.*A99/),
  });
});
