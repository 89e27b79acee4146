/** Why a call failed. Codes are stable; messages may be reworded. */
export type ErrorCode =
  | 'INVALID_INPUT'
  | 'SIZE_MISMATCH'
  | 'NOT_FINITE'
  | 'BAD_EXPRESSION'
  | 'UNKNOWN_NAME'
  | 'MISSING_PARAMETER'
  | 'OUT_OF_RANGE'
  | 'NOT_POSITIVE_DEFINITE'
  | 'FALSE_STABILITY_BOUND'
  | 'SINGULAR'
  | 'UNSTABLE'
  | 'NOT_CONVERGED'
  | 'INFEASIBLE'
  | 'FILE_NOT_FOUND'
  | 'BAD_FILE'
  | 'IO_ERROR'
  | 'UNSUPPORTED'
  | 'LIMIT_EXCEEDED'
  | 'OUT_OF_MEMORY'
  | 'SOLVER_FAILED'
  | 'UNAVAILABLE'
  | 'ABORTED'
  | 'DISPOSED'
  | 'ADDON_UNAVAILABLE'
  | 'INTERNAL';

/** The one error type that Reducta throws. */
export class ReductaError extends Error {
  override readonly name = 'ReductaError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function hasCode(error: unknown, code: ErrorCode): boolean {
  return error instanceof ReductaError && error.code === code;
}

/** The same failure, with the place where it happened in front of its message. */
export function located(place: string, error: unknown): unknown {
  if (!(error instanceof ReductaError)) return error;
  return new ReductaError(error.code, `${place}: ${error.message}`, { cause: error });
}

/** Runs `action` and names `place` in any failure. */
export function at<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw located(place, error);
  }
}

export async function atAsync<T>(place: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw located(place, error);
  }
}

/** The message of anything thrown, including errors from another realm. */
export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}
