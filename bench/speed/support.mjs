import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function seconds(action) {
  const start = performance.now();
  await action();
  return (performance.now() - start) / 1000;
}

export async function medianSeconds(repeats, action) {
  const times = [];
  for (let k = 0; k < repeats; k++) times.push(await seconds(action));
  return median(times);
}

/** The JSON that a program prints last. */
export function jsonFrom(command, args, env = process.env) {
  const { status, stdout, error } = spawnSync(command, args, {
    encoding: 'utf8',
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  if (status !== 0) throw error ?? new Error(`${command} ${args.join(' ')} ended with status ${status}`);
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

export async function inScratchFolder(action) {
  const folder = mkdtempSync(join(tmpdir(), 'reducta-bench-'));
  try {
    return await action(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const digits = (value) => Number(value.toPrecision(3)).toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** As Markdown, so that the docs can take it as it is. */
export function printTable(title, [header, ...rows]) {
  console.log(`\n${title}\n`);
  for (const row of [header, header.map(() => '---'), ...rows]) console.log(`| ${row.join(' | ')} |`);
}
