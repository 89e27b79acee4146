import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { build } from 'esbuild';
import { scratchFolder } from '../support/data.js';
import { browserPages, describeWithChromium } from './chromium.js';
import { reduced } from './models.js';

const root = join(__dirname, '../..');
const folder = scratchFolder();
const file = join(folder, 'model.rom');
const point = { omega: 6, eta: 0.1 };
let expected: object;

beforeAll(async () => {
  const rom = await reduced('damped', { maxSize: 8 });
  await rom.save(file);
  const { value, bound } = rom.evaluate(point).outputs.mean;
  expected = {
    value: { re: expect.closeTo(value.re, 14), im: expect.closeTo(value.im, 14) },
    bound: expect.closeTo(bound, 12),
  };
});

test.each([
  ['commonjs', `const { loadRom } = require('reducta/browser'); const fs = require('node:fs');`],
  ['module', `import { loadRom } from 'reducta/browser'; import fs from 'node:fs';`],
])('it runs as %s in a process that may load no addon', (type, imports) => {
  const script = `${imports} loadRom(fs.readFileSync(0))
    .then((rom) => console.log(JSON.stringify(rom.evaluate(${JSON.stringify(point)}).outputs.mean)));`;
  const flags = ['--no-addons', `--input-type=${type}`, '-e', script];
  expect(JSON.parse(String(execFileSync(process.execPath, flags, { cwd: root, input: readFileSync(file) })))).toEqual(
    expected,
  );
});

test.each(['reducta/browser', './dist/browser/index.js'])('%s bundles for a browser', async (entry) => {
  const { metafile, warnings } = await build({
    stdin: { contents: `export { loadRom } from '${entry}';`, resolveDir: root },
    ...{ bundle: true, platform: 'browser', format: 'esm', write: false, metafile: true },
  });
  expect(warnings).toEqual([]);
  expect(Object.keys(metafile.inputs).filter((input) => /native\//.test(input))).toEqual([]);
  expect(Object.values(metafile.outputs)).toMatchObject([{ imports: [], exports: ['loadRom'] }]);
});

test('its types need no types of Node', () => {
  const source = `import { loadRom } from ${JSON.stringify(join(root, 'dist/browser/index.js'))};
    export async function heat(): Promise<number> {
      const rom = await loadRom<'k', 'T'>(await fetch('fin.rom'));
      // @ts-expect-error
      rom.evaluate({ Bi: 1 });
      return rom.evaluate({ k: 1 }).outputs.T.value + (await loadRom(new Blob())).size;
    }`;
  const compilerOptions = { strict: true, noEmit: true, module: 'preserve', target: 'es2022', types: [] };
  writeFileSync(join(folder, 'use.ts'), source);
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['use.ts'] }));
  expect(String(execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '-p', folder]))).toBe('');
});

describeWithChromium('in Chromium', () => {
  const open = browserPages();

  test('a page loads the one module file and a model, with no bundler', async () => {
    const html = `<!doctype html><link rel="icon" href="data:,"><script type="module">
      import { loadRom } from './reducta.mjs';
      const rom = await loadRom(await fetch('model.rom'));
      const answer = JSON.stringify(rom.evaluate(${JSON.stringify(point)}).outputs.mean);
      document.body.append(Object.assign(document.createElement('pre'), { textContent: answer }));
    </script>`;
    const files = {
      '/': ['text/html', html],
      '/reducta.mjs': ['text/javascript', readFileSync(join(root, 'dist/browser/reducta.mjs'))],
      '/model.rom': ['application/zip', readFileSync(file)],
    };
    const server = createServer(({ url }, response) => {
      const [type, body] = files[url] ?? ['text/plain'];
      response.writeHead(body ? 200 : 404, { 'content-type': type, connection: 'close' }).end(body);
    }).listen(0, '127.0.0.1');
    try {
      await once(server, 'listening');
      const { page, requests } = await open(`http://127.0.0.1:${server.address().port}/`);
      expect(JSON.parse(await page.textContent('pre'))).toEqual(expected);
      expect(requests.map((url) => new URL(url).pathname)).toEqual(Object.keys(files));
    } finally {
      server.close();
    }
  });
});
