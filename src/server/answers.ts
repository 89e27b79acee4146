// From the bytes of a request to those of its answer. This runs on the event loop, or on a thread of its own.
import { checkKeys, invalid, isRecord } from '../core/check.js';
import { messageOf, ReductaError } from '../core/errors.js';
import type { Point, Points } from '../parameters/space.js';
import { columnsOf, type Description, type Queried } from './served-model.js';

export interface Question {
  readonly form: 'point' | 'json' | 'binary';
  /** Parsed for a point. For a batch, bytes that own their whole buffer. */
  readonly body: unknown;
  /** For the binary form. */
  readonly extrapolate?: boolean;
  readonly columns?: Description['columns'];
  readonly maxPoints: number;
}

export interface Answer {
  readonly body: string | Uint8Array;
  readonly headers?: Readonly<Record<string, string>>;
}

/** The errors of a batch that its answer spells out. */
const MOST_ERRORS = 100;

/** With lists in place of typed arrays. */
function listed(value: unknown): unknown {
  if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array);
  if (Array.isArray(value)) return value.map(listed);
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, listed(item)]));
}

/** What the `key` has, and the options. */
function fieldsOf(body: unknown, key: 'parameters' | 'points', rom: Queried): [unknown, object | undefined] {
  checkKeys('the body', body, 'inputs' in rom ? [key, 'extrapolate', 'inputs'] : [key, 'extrapolate']);
  const { [key]: given, extrapolate, inputs } = body as Record<string, unknown>;
  if (typeof (extrapolate ?? false) !== 'boolean') throw invalid('extrapolate', 'true or false', extrapolate);
  if (given === undefined) throw new ReductaError('INVALID_INPUT', `the body needs the key ${key}`);
  return [given, inputs !== undefined ? { extrapolate, inputs } : extrapolate ? { extrapolate } : undefined];
}

function requireFew(count: number, most: number): void {
  if (count > most)
    throw new ReductaError('LIMIT_EXCEEDED', `the batch has ${count} points, and the limit for this model is ${most}`);
}

function onePoint(rom: Queried, body: unknown): Answer {
  const [point, options] = fieldsOf(body, 'parameters', rom);
  const result = rom.evaluate(point as Point, options);
  return { body: JSON.stringify('stabilityBound' in result ? result : listed(result)) };
}

function jsonBatch(rom: Queried, bytes: Uint8Array, maxPoints: number): Answer {
  let body: unknown;
  try {
    body = JSON.parse(new TextDecoder().decode(bytes));
  } catch (cause) {
    throw new ReductaError('INVALID_INPUT', `the body is not JSON: ${messageOf(cause)}`);
  }
  const [points, options] = fieldsOf(body, 'points', rom);
  if (!Array.isArray(points) || points.some((point) => typeof point !== 'object'))
    throw invalid('points', 'a list of points, each an object or a list', points);
  requireFew(points.length, maxPoints);
  const { error = [], ...result } = rom.evaluateMany(points as Points, options);
  const errors = error.flatMap((one, index) => (one ? [{ index, code: one.code, message: one.message }] : []));
  const document = { ...(listed(result) as object), failed: errors.length, errors: errors.slice(0, MOST_ERRORS) };
  return { body: new TextEncoder().encode(JSON.stringify(document)) };
}

function binaryBatch(rom: Queried, bytes: Uint8Array, { maxPoints, extrapolate, columns = [] }: Question): Answer {
  const { names } = rom.parameters;
  const count = bytes.length / (8 * names.length);
  if (!Number.isInteger(count))
    throw new ReductaError(
      'SIZE_MISMATCH',
      `the body has ${bytes.length} bytes, but a point takes ${8 * names.length}: a little-endian double for each of ${names.join(', ')}`,
    );
  requireFew(count, maxPoints);
  const result = rom.evaluateMany(new Float64Array(bytes.buffer), { extrapolate });
  const found = new Map(columnsOf(result));
  const all = new Float64Array(count * columns.reduce((sum, { width }) => sum + width, 0));
  let next = 0;
  for (const { name, width } of columns) {
    // The number of eigenvalues may differ from batch to batch.
    all.set(found.get(name) ?? new Float64Array(count * width).fill(NaN), next);
    next += count * width;
  }
  const failed = result.error?.filter(Boolean).length ?? 0;
  const headers = {
    'content-type': 'application/octet-stream',
    'reducta-failed': String(failed),
    'reducta-guarantee': result.guarantee ?? 'estimated',
  };
  return { body: new Uint8Array(all.buffer), headers };
}

export function answer(rom: Queried, question: Question): Answer {
  const { form, body, maxPoints } = question;
  if (form === 'point') return onePoint(rom, body);
  return form === 'json'
    ? jsonBatch(rom, body as Uint8Array, maxPoints)
    : binaryBatch(rom, body as Uint8Array, question);
}
