import { checkKeys, invalid, isRecord } from '../core/check.js';
import type { Scalar } from '../core/complex.js';
import { at, messageOf, ReductaError } from '../core/errors.js';
import { bytesOf, joinBytes } from '../formats/binary.js';
import { Evaluator } from '../reduce/evaluator.js';
import { portableKernel } from '../reduce/portable/portable-kernel.js';
import type { CoefficientFunctions } from '../reduce/query.js';
import { decodeRom } from '../reduce/rom-file.js';

/** As much of a `Blob`, a `File` or a `Response` as is needed. */
export interface ByteSource {
  arrayBuffer(): Promise<ArrayBuffer>;
  readonly ok?: boolean;
  readonly status?: number;
  readonly url?: string;
  readonly name?: string;
}

export type RomSource = ArrayBufferView | ArrayBuffer | ByteSource;

async function download(source: ByteSource, place: string): Promise<Uint8Array> {
  if (source.ok === false) {
    const code = source.status === 404 ? 'FILE_NOT_FOUND' : 'IO_ERROR';
    throw new ReductaError(code, `cannot read ${place}: the server answered with status ${source.status}`);
  }
  try {
    return new Uint8Array(await source.arrayBuffer());
  } catch (cause) {
    throw new ReductaError('IO_ERROR', `cannot read ${place}: ${messageOf(cause)}`, { cause });
  }
}

/** Bytes that nobody else holds, since the model's arrays may share their memory. */
async function read(source: RomSource): Promise<{ place: string; bytes: Uint8Array }> {
  const place = 'the model';
  if (ArrayBuffer.isView(source)) return { place, bytes: joinBytes([bytesOf(source)]) };
  if (isRecord(source) && typeof source.byteLength === 'number') return read(new Uint8Array(source as ArrayBuffer));
  if (!isRecord(source) || typeof source.arrayBuffer !== 'function') {
    throw invalid(place, 'bytes, a Blob or a Response, such as `await fetch(url)` gives', source);
  }
  const body = source as ByteSource;
  const name = body.url || body.name || place;
  return { place: name, bytes: await download(body, name) };
}

/** Reads and checks a .rom file. Name the parameters, the outputs and `Complex` as type arguments to have them typed. */
export async function loadRom<P extends string = string, O extends string = string, S extends Scalar = number>(
  source: RomSource,
  options: { functions?: CoefficientFunctions } = {},
): Promise<Evaluator<P, O, S>> {
  checkKeys('the options of loadRom', options, ['functions']);
  const { place, bytes } = await read(source);
  return at(place, () => new Evaluator(decodeRom(bytes), options.functions ?? {}, portableKernel));
}
