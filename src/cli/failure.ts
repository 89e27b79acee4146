import { type ErrorCode, messageOf, ReductaError } from '../core/errors.js';
import { EXIT, type ExitStatus } from './terminal.js';

/** Failures that are not the fault of the arguments or of the files given. */
const NOT_THE_INPUT: readonly ErrorCode[] = [
  'NOT_CONVERGED',
  'IO_ERROR',
  'OUT_OF_MEMORY',
  'SOLVER_FAILED',
  'UNAVAILABLE',
  'ABORTED',
  'DISPOSED',
  'ADDON_UNAVAILABLE',
  'INTERNAL',
];

export function errorDocument(error: unknown): { code: ErrorCode; message: string } {
  return { code: error instanceof ReductaError ? error.code : 'INTERNAL', message: messageOf(error) };
}

export function exitStatusOf(code: ErrorCode): ExitStatus {
  return NOT_THE_INPUT.includes(code) ? EXIT.failed : EXIT.badInput;
}
