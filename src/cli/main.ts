#!/usr/bin/env node
import { CommanderError } from 'commander';
import { ReductaError } from '../core/errors.js';
import { removeTemporaries } from '../formats/files.js';
import { endPrograms } from '../run/program.js';
import { errorDocument, exitStatusOf } from './failure.js';
import { interrupt } from './interruption.js';
import { buildProgram } from './program.js';
import { EXIT, hasPrinted, print, warn } from './terminal.js';

async function fail(error: unknown): Promise<void> {
  const usage = error instanceof CommanderError;
  if (usage && error.exitCode === 0) return;
  const document = errorDocument(
    usage ? new ReductaError('INVALID_INPUT', error.message.replace(/^error: /, '')) : error,
  );
  process.exitCode = exitStatusOf(document.code);
  // Commander has printed its own message.
  if (!usage) warn(error instanceof Error && !(error instanceof ReductaError) ? String(error.stack) : document.message);
  if (process.argv.includes('--json') && !hasPrinted())
    await print(`${JSON.stringify({ error: document }, null, 2)}\n`);
}

// A reader such as `head` may close the pipe once it has what it wants.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') warn(`cannot write to standard output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? EXIT.done : EXIT.failed);
});

process.once('exit', removeTemporaries);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  // Raising the signal again ends the process at once, where `exit` would wait for a running factorization.
  const end = (): void => {
    if (signal !== 'SIGHUP' && interrupt()) return;
    removeTemporaries();
    endPrograms();
    process.off(signal, end);
    process.kill(process.pid, signal);
  };
  process.on(signal, end);
}

buildProgram((status) => {
  process.exitCode = status;
})
  .parseAsync()
  .catch(fail);
