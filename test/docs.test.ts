// Runs the code blocks of each page in a folder where the package is installed. A block with a title is a file, the
// JavaScript blocks of a page are one module that runs last, and a block marked `sketch` is not run.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchFolder } from './support/data.js';

const root = join(__dirname, '..');
const inFolder = (folder: string, ending: string) =>
  readdirSync(join(root, folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);
const pages = ['README.md', ...inFolder('docs', '.md')];
const textOf = (page: string) => readFileSync(join(root, page), 'utf8');
const hasScipy = spawnSync('python3', ['-c', 'import scipy']).status === 0;

const scratch = scratchFolder();
mkdirSync(join(scratch, 'node_modules'));
symlinkSync(root, join(scratch, 'node_modules/reducta'));
symlinkSync(join(root, 'node_modules/fastify'), join(scratch, 'node_modules/fastify'));

function run(cwd: string, command: string, ...args: string[]) {
  const { status, stderr } = spawnSync(command, args, { cwd, encoding: 'utf8' });
  expect({ args, status, stderr: status === 0 ? '' : stderr }).toEqual({ args, status: 0, stderr: '' });
}

for (const page of pages) {
  const blocks = [...textOf(page).matchAll(/^```(\w+)(.*)\n([\s\S]*?)^```/gm)]
    .map(([, language, marks, code]) => ({ language, marks, code, title: /title="(.*)"/.exec(marks)?.[1] }))
    .filter(
      ({ language, marks, title }) => !marks.includes('sketch') && (title || ['sh', 'js', 'python'].includes(language)),
    );
  if (blocks.length === 0) continue;
  const runnable = hasScipy || blocks.every(({ language }) => language !== 'python');
  (runnable ? test : test.skip)(`the examples of ${page} run`, () => {
    const cwd = join(scratch, page.replaceAll('/', '-'));
    mkdirSync(cwd);
    const cli = `"${process.execPath}" "${join(root, 'dist/cli/main.js')}"`;
    for (const { language, code, title } of blocks) {
      if (title) writeFileSync(join(cwd, title), code);
      else if (language === 'sh')
        run(
          cwd,
          'sh',
          '-ec',
          code.replace(/^(npx )?reducta\b/gm, () => cli),
        );
      else if (language === 'python') run(cwd, 'python3', '-c', code);
    }
    writeFileSync(
      join(cwd, 'page.mjs'),
      blocks.flatMap(({ language, title, code }) => (language === 'js' && !title ? [code] : [])).join('\n'),
    );
    run(cwd, process.execPath, 'page.mjs');
  });
}

test.each(inFolder('examples', '.mjs'))('%s runs', (example) => run(scratch, process.execPath, join(root, example)));

test('every link leads to a file and a heading that exist', () => {
  const anchorsOf = (page: string) =>
    [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\(([^):]*)\)/g)].flatMap(([, link]) => {
      const [file, anchor] = link.split('#');
      const target = file ? join(dirname(page), file) : page;
      return existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor))
        ? []
        : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});

test('the docs name every exported function and every flag of the commands', async () => {
  const all = pages.map(textOf).join('\n');
  const entries = await Promise.all([
    import('../src/index.js'),
    import('../src/linalg/index.js'),
    import('../src/gallery/index.js'),
    import('../src/optimize/index.js'),
    import('../src/sweep/index.js'),
    import('../src/systems/index.js'),
    import('../src/server/index.js'),
    import('../src/scattering/index.js'),
    import('../src/discretize/fem/index.js'),
  ]);
  const flags = [
    ...['program', 'arguments', 'reduce-flags', 'design-flags', 'system-flags']
      .map((name) => readFileSync(join(root, `src/cli/${name}.ts`), 'utf8'))
      .join()
      .matchAll(/[' ](--[a-z-]+)/g),
  ].map(([, flag]) => flag);
  const names = entries
    .flatMap(Object.keys)
    .filter((name) => name !== 'default')
    .map((name) => name.replace(/Async$/, ''));
  expect([...names, ...flags].filter((name) => !all.includes(name))).toEqual([]);
});
