// A new process that loads the library and a .rom file and answers one point, beside one that does nothing.
import { spawnSync } from 'node:child_process';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { reduce } from '../../dist/index.js';
import { model, SIZE, trainingPoints } from './fin-model.mjs';
import { digits, inScratchFolder, median, printTable, seconds } from './support.mjs';

const ENTRY = JSON.stringify(fileURLToPath(new URL('../../dist/entry.js', import.meta.url)));
const ROUNDS = 31;

await inScratchFolder(async (folder) => {
  const { rom } = await reduce(model, { tolerance: 0, maxSize: SIZE, training: trainingPoints(1000) });
  const scripts = { 'bare.cjs': '', 'bare.mjs': '' };
  for (const [name, basis] of [
    ['small', false],
    ['whole', true],
  ]) {
    await rom.save(join(folder, `${name}.rom`), { basis });
    const query = `loadRom('${name}.rom').then((rom) => rom.evaluate([1, 1, 1, 1, 0.1]));`;
    scripts[`${name}.cjs`] = `const { loadRom } = require(${ENTRY}); ${query}`;
    scripts[`${name}.mjs`] = `import { loadRom } from ${ENTRY}; ${query}`;
  }
  for (const [name, text] of Object.entries(scripts)) writeFileSync(join(folder, name), text);
  // Reading these certificates would slow both sides alike, and so flatter the ratio.
  const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;
  const times = Object.fromEntries(Object.keys(scripts).map((name) => [name, []]));
  const run = (name) => {
    if (spawnSync(process.execPath, [name], { cwd: folder, env, stdio: 'inherit' }).status !== 0)
      throw new Error(`${name} failed`);
  };
  for (let round = 0; round < ROUNDS; round++)
    for (const name of Object.keys(scripts)) times[name].push(await seconds(() => run(name)));
  const cells = (name) =>
    ['cjs', 'mjs'].map((kind) => {
      const [time, bare] = [name, 'bare'].map((one) => median(times[`${one}.${kind}`]));
      return `${digits(time * 1e3)} ms${name === 'bare' ? '' : ` (${digits(time / bare)}×)`}`;
    });
  const megabytes = (name) => digits(statSync(join(folder, `${name}.rom`)).size / 1e6);
  printTable(`From the start of a process to its end, with the fin at ${SIZE} vectors`, [
    ['', 'require', 'import'],
    ['Bare Node', ...cells('bare')],
    [`Without the basis, ${megabytes('small')} MB`, ...cells('small')],
    [`With it, ${megabytes('whole')} MB`, ...cells('whole')],
  ]);
});
