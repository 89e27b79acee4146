import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { scratchFolder } from '../support/data.js';

const support = join(__dirname, '../../bench/papers/support');
const reproduce = (...args: string[]) =>
  spawnSync(process.execPath, [join(support, 'run.mjs'), ...args], { encoding: 'utf8' });

describe('the quick cases of npm run reproduce', () => {
  const listed = reproduce('--quick', '--list', '--json');
  if (listed.status !== 0) throw new Error(listed.stderr);
  for (const { name, missing } of JSON.parse(listed.stdout)) {
    (missing.length > 0 ? test.skip : test)(name, () => {
      const { stdout, stderr } = reproduce('--quick', '--json', name);
      expect(stderr).toBe('');
      const { status, items, error } = JSON.parse(stdout).find((result) => result.name === name);
      expect({ status, error, missed: items.filter(({ met }) => !met) }).toEqual({ status: 'met', missed: [] });
    });
  }
});

describe('the harness', () => {
  const folder = join(scratchFolder(), 'cases');
  mkdirSync(folder);
  writeFileSync(
    join(folder, 'sample.mjs'),
    `import { atLeast, atMost, between, near } from '${pathToFileURL(join(support, 'items.mjs'))}';
    const common = { title: 'A sample', source: { authors: 'Euler', title: 'Introductio', year: 1748 } };
    const items = (x) => [
      near('|e|', { published: 2.718 }, x, { relative: 1e-3 }),
      near('e', { recomputed: 2.72 }, x, { absolute: 0.01 }),
      atMost('e', { own: 3 }, x),
      atLeast('e', { own: 2.7 }, x, 2.5),
      between('e', { own: 'a few' }, x, 2, 3),
    ];
    export default [
      { ...common, name: 'right', quick: true, run: () => items(Math.E) },
      { ...common, name: 'data', quick: true, data: ['absent.mat'], run: () => items(0) },
      ...[2, 4, NaN].map((x) => ({ ...common, name: 'wrong-' + x, run: () => items(x) })),
      { ...common, name: 'wrong-empty', run: () => [] },
      { ...common, name: 'wrong-throws', *run() { yield items(Math.E)[0]; throw new Error('no luck'); } },
    ];`,
  );

  test('prints a cited table, and passes over a case without its data', () => {
    const { status, stdout } = reproduce('--from', folder, '--quick');
    expect(status).toBe(0);
    expect(stdout).toContain('Euler, "Introductio", 1748.');
    expect(stdout).toContain('| \\|e\\| | 2.718 | published | 2.718 | ± 0.1% | met |');
    expect(stdout).toMatch(/Skipped: .*absent\.mat[\s\S]*1 met, 0 missed, 1 skipped/);
  });

  test('fails on a miss, on NaN, on a case without items and on one that throws', () => {
    const { status, stdout } = reproduce('--from', folder, '--json', 'sample/wrong');
    expect(status).toBe(1);
    expect(JSON.parse(stdout).map(({ status, items }) => `${status} ${items.map(({ met }) => +met).join('')}`)).toEqual(
      ['missed 00101', 'missed 00010', 'missed 00000', 'missed ', 'missed 1'],
    );
  });

  test('names the cases when asked for one that it does not have', () => {
    expect(reproduce('--from', folder, 'other')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching('sample/right'),
    });
  });
});
