// The peak memory of `reducta eval` on tables of growing length.
import { spawnSync } from 'node:child_process';
import { appendFileSync, closeSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { thermalFin } from '../../dist/gallery/index.js';
import { reduce } from '../../dist/index.js';
import { digits, inScratchFolder, printTable } from './support.mjs';

const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const REPORT_PEAK = 'data:text/javascript,process.on("exit", () => console.error(process.resourceUsage().maxRSS))';

await inScratchFolder(async (cwd) => {
  const { rom } = await reduce(thermalFin(), { maxSize: 40 });
  await rom.save(join(cwd, 'fin.rom'));
  const rows = [];
  for (const count of [100_000, 1_000_000]) {
    writeFileSync(join(cwd, 'points.csv'), `${rom.parameters.names},label\n`);
    for (let seed = 0; seed < count / 10_000; seed++) {
      const points = rom.parameters.sample(10_000, { seed });
      appendFileSync(
        join(cwd, 'points.csv'),
        Array.from({ length: 10_000 }, (_, p) => `${rom.parameters.slice(points, p)},run ${p}\n`).join(''),
      );
    }
    for (const flags of [['-o', 'out.csv'], ['--json']]) {
      const [out, start] = [openSync(join(cwd, 'stdout'), 'w'), performance.now()];
      const args = ['--import', REPORT_PEAK, CLI, 'eval', 'fin.rom', '--params', 'points.csv', ...flags];
      const { status, stderr } = spawnSync(process.execPath, args, {
        cwd,
        stdio: ['ignore', out, 'pipe'],
        encoding: 'utf8',
      });
      closeSync(out);
      if (status !== 0) throw new Error(stderr);
      rows.push([
        digits(count),
        `\`${flags.join(' ')}\``,
        `${digits((performance.now() - start) / 1000)} s`,
        `${digits((Number(stderr) * 1024) / 1e6)} MB`,
      ]);
    }
  }
  printTable('reducta eval on a table: the fin, 40 basis vectors', [
    ['Rows', 'Output', 'Time', 'Peak memory'],
    ...rows,
  ]);
});
