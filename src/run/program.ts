// Runs another program, and sees to it that nothing of it outlives its time or this process.
import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ReductaError } from '../core/errors.js';

export interface ProgramOptions {
  readonly folder: string;
  readonly timeLimit: number;
  readonly variables: Readonly<Record<string, string>>;
  /** Is deleted if this process ends meanwhile. */
  readonly scratch: string;
}

/** Of what it printed last, for a message. */
const [KEPT_CHARACTERS, KEPT_LINES] = [2000, 8];
const LONGEST_TIMER = 2 ** 31 - 1;

/** By the id of each program, which is also that of its group of processes. */
const started = new Map<number, string>();

let temporary: string | undefined;

export const programsRunning = (): number => started.size;

/** The name of a folder for results, which is deleted when this process ends. */
export function temporaryFolder(scope: string): string {
  if (temporary === undefined) {
    temporary = mkdtempSync(join(tmpdir(), 'reducta-runs-'));
    process.once('exit', endPrograms);
  }
  return join(temporary, scope);
}

export async function removeTemporaryFolder(scope: string): Promise<void> {
  if (temporary !== undefined) await rm(temporaryFolder(scope), { recursive: true, force: true });
}

function end(group: number): void {
  try {
    process.kill(-group, 'SIGKILL');
  } catch {
    // All of them have ended already.
  }
}

/** For a process that is about to end. */
export function endPrograms(): void {
  for (const [group, scratch] of started) {
    end(group);
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
  if (temporary !== undefined) rmSync(temporary, { recursive: true, force: true, maxRetries: 3 });
}

/** In a group of its own, so that its children can be ended with it, and so that a first Ctrl-C lets it finish. */
export function runProgram([program, ...args]: readonly string[], options: ProgramOptions): Promise<void> {
  const { folder, timeLimit, variables, scratch } = options;
  return new Promise((resolve, reject) => {
    let [printed, late] = ['', false];
    const fail = (problem: string): void => {
      const last = printed.trim().split('\n').slice(-KEPT_LINES).join('\n  ');
      reject(new ReductaError('SOLVER_FAILED', `${program} ${problem}${last && `. It printed last:\n  ${last}`}`));
    };
    if (!existsSync(folder)) return fail(`cannot start in ${folder}, which does not exist`);
    const child = spawn(program, args, {
      cwd: folder,
      env: { ...process.env, ...variables },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    child.on('error', ({ code, message }: NodeJS.ErrnoException) =>
      fail(
        `cannot be started: ${{ ENOENT: 'there is no such program', EACCES: 'it is not executable' }[code ?? ''] ?? message}`,
      ),
    );
    const { pid } = child;
    if (pid === undefined) return;
    if (started.set(pid, scratch).size === 1) process.once('exit', endPrograms);
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text) => {
        printed = (printed + text).slice(-KEPT_CHARACTERS);
      });
    const timer = setTimeout(
      () => {
        late = true;
        end(pid);
        for (const stream of [child.stdout, child.stderr]) stream.destroy();
      },
      Math.min(1000 * timeLimit, LONGEST_TIMER),
    );
    child.on('exit', () => end(pid));
    child.on('close', (status, signal) => {
      clearTimeout(timer);
      if (started.delete(pid) && started.size === 0) process.off('exit', endPrograms);
      if (status === 0) resolve();
      else if (late) fail(`was ended after its timeLimit of ${timeLimit} s`);
      else fail(signal ? `was ended by ${signal}` : `failed with status ${status}`);
    });
  });
}
