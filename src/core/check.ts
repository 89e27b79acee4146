import { type ErrorCode, ReductaError } from './errors.js';
import { suggest } from './suggest.js';

/** A short rendering of a wrong value, for messages. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (ArrayBuffer.isView(value)) return `a ${typeTag(value)}`;
  return typeTag(value) === 'Promise' ? 'a Promise (is an await missing?)' : 'an object';
}

export function invalid(what: string, expected: string, value: unknown): ReductaError {
  return new ReductaError('INVALID_INPUT', `${what} must be ${expected}, but is ${describe(value)}`);
}

// instanceof fails for values from another realm, such as a test sandbox.
function typeTag(value: unknown): string | undefined {
  return (value as { [Symbol.toStringTag]?: string } | null | undefined)?.[Symbol.toStringTag];
}

export function isFloat64Array(value: unknown): value is Float64Array {
  return typeTag(value) === 'Float64Array';
}

export function isInt32Array(value: unknown): value is Int32Array {
  return typeTag(value) === 'Int32Array';
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return !Array.isArray(value) && !ArrayBuffer.isView(value) && typeTag(value) !== 'Promise';
}

/** An array or a typed array of numbers as doubles. A Float64Array is not copied. */
export function toDoubles(what: string, values: unknown): Float64Array {
  if (isFloat64Array(values)) return values;
  if (Array.isArray(values)) {
    const wrong = values.findIndex((value) => typeof value !== 'number');
    if (wrong >= 0) throw invalid(`${what}[${wrong}]`, 'a number', values[wrong]);
    return Float64Array.from(values);
  }
  if (ArrayBuffer.isView(values) && 'length' in values) return Float64Array.from(values as Int32Array, Number);
  throw invalid(what, 'an array of numbers', values);
}

export function checkInteger(what: string, value: unknown, min: number, max = 2 ** 31 - 1): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  throw invalid(what, `a whole number from ${min} to ${max}`, value);
}

export function checkNonNegative(what: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value < Infinity) return value;
  throw invalid(what, 'a finite number that is not negative', value);
}

export function checkPositive(what: string, value: unknown): number {
  if (typeof value === 'number' && value > 0 && value < Infinity) return value;
  throw invalid(what, 'a positive number', value);
}

export function checkFunction<T>(what: string, value: T): T {
  if (typeof value === 'function') return value;
  throw invalid(what, 'a function', value);
}

export function checkChoice<T extends string>(what: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw invalid(what, `one of ${choices.map((choice) => `"${choice}"`).join(', ')}`, value);
}

export function checkSignal(signal: AbortSignal | undefined): AbortSignal | undefined {
  if (signal === undefined || typeof signal?.aborted === 'boolean') return signal;
  throw invalid('signal', 'an AbortSignal', signal);
}

/** Refuses keys that would otherwise be ignored in silence. */
export function checkKeys(what: string, value: unknown, known: readonly string[]): void {
  if (!isRecord(value)) throw invalid(what, 'an object', value);
  for (const key of Object.keys(value)) {
    if (!known.includes(key)) {
      throw new ReductaError('UNKNOWN_NAME', `${what}: unknown key "${key}". ${suggest(key, known)}`);
    }
  }
}

export const checkListener = <T>(listener: T, what = 'onProgress'): T =>
  listener === undefined ? listener : checkFunction(what, listener);

function refusing(code: ErrorCode): (why: string, options: Record<string, unknown>) => void {
  return (why, options) => {
    const option = Object.keys(options).find((key) => options[key]);
    if (option) throw new ReductaError(code, `${option} ${why}`);
  };
}

/** Names the first option that is in use, though it does not go with the model; or with another option. */
export const [refuseForModel, refuseClash] = [refusing('UNSUPPORTED'), refusing('INVALID_INPUT')];
