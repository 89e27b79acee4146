import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

export const DIST = join(__dirname, '../../dist');

/** Runs the built command line. */
export function reducta(cwd: string, args: string[], input?: string) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [join(DIST, 'cli/main.js'), ...args], {
    cwd,
    input,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  return { status, stdout, stderr, json: args.includes('--json') ? JSON.parse(stdout) : undefined };
}

/** Runs the body of an async function in a new process, with `load('linalg/index')` for the built library, and gives its result. */
export function inNewProcess(body: string, flags: string[] = []) {
  const script = `const load = (name) => require(require('node:path').join(${JSON.stringify(DIST)}, name));
    (async () => { ${body} })().then((result) => console.log(JSON.stringify(result)));`;
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, [...flags, '-e', script], {
    encoding: 'utf8',
  });
  expect({ status, signal, stderr }).toEqual({ status: 0, signal: null, stderr: '' });
  return JSON.parse(stdout);
}
