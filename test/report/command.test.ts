import { existsSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeReport } from '../../src/index.js';
import { reduced } from '../browser/models.js';
import { scratchFolder } from '../support/data.js';
import { expectRejection } from '../support/errors.js';
import { reducta } from '../support/processes.js';

const folder = scratchFolder();
const read = (name: string) => readFileSync(join(folder, name), 'utf8');
const run = (...args: string[]) => reducta(folder, args);

beforeAll(async () => (await reduced('damped', { maxSize: 9 })).save(join(folder, 'a&b.rom')));

test('report writes the same page as writeReport, named after the model', async () => {
  const { status, json } = run('report', 'a&b.rom', '-o', 'cli.html', '--json');
  expect([status, json]).toEqual([0, { file: 'cli.html' }]);
  expect(read('cli.html')).toContain('<h1>a&#38;b.rom</h1>');
  await writeReport(join(folder, 'api.html'), join(folder, 'a&b.rom'));
  expect(read('api.html') === read('cli.html')).toBe(true);
});

test('an .svg file gets the convergence plot, with a dot for each basis size', () => {
  expect(run('report', 'a&b.rom', '-o', 'plot.SVG')).toMatchObject({ status: 0, stdout: 'Wrote plot.SVG\n' });
  expect(read('plot.SVG')).toMatch(/^<svg xmlns="http:\/\/www.w3.org\/2000\/svg".*tolerance 1e-5/s);
  expect(read('plot.SVG').match(/<circle/g)).toHaveLength(9);
});

test('a model with JavaScript coefficients needs no functions for its report', async () => {
  await (await reduced('scripted')).save(join(folder, 'scripted.rom'));
  expect(run('report', 'scripted.rom', '-o', 'scripted.html', '--title', 'Mine').status).toBe(0);
  expect(read('scripted.html')).toMatch(/<h1>Mine<\/h1>.*JavaScript functions.*operator\[0\]\.coefficient/s);
});

test.each([
  [['missing.rom', '-o', 'old.html'], /missing.rom: there is no such file/],
  [['old.html', '-o', 'new.html'], /old.html: not a whole .rom file/],
  [['a&b.rom', '-o', 'a&b.rom'], /would hold a .html file/],
  [['a&b.rom', '-o', 'new.png'], /ends in .html or .svg/],
  [['a&b.rom', '-o', 'nowhere/new.html'], /folder does not exist/],
])('report %j is refused, and loses nothing', (args, message) => {
  writeFileSync(join(folder, 'old.html'), 'old');
  expect(run('report', ...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  expect([read('old.html'), existsSync(join(folder, 'new.html'))]).toEqual(['old', false]);
});

test('writeReport checks its arguments', async () => {
  const [page, rom] = [join(folder, 'new.html'), join(folder, 'a&b.rom')];
  await expectRejection(writeReport(page, { rom }), 'INVALID_INPUT', /a reduced model/);
  await expectRejection(writeReport(page, rom, { title: 3 }), 'INVALID_INPUT', /title/);
  await expectRejection(writeReport(page, rom, { titel: '' }), 'UNKNOWN_NAME', /title/);
});

test('demo writes a report and prints its path', () => {
  const { status, stdout } = run('demo');
  expect([status, stdout]).toEqual([0, expect.stringContaining(join(realpathSync(folder), 'reducta-demo.html'))]);
  expect(read('reducta-demo.html')).toContain('<h1>Thermal block</h1>');
});

test('demo succeeds where its report cannot be written', () => {
  const { status, json, stderr } = run('demo', '-o', 'a&b.rom/demo.html', '--json');
  expect([status, json]).toMatchObject([0, { report: null, violations: 0 }]);
  expect(stderr).toMatch(/no report was written: cannot write a&b.rom\/demo.html/);
});
