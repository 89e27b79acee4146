import type { ReductaError } from '../core/errors.js';
import { getUint64, latin1, viewOf } from './binary.js';
import { badFile } from './limits.js';

const LINE_FEED = 10;
const BLANK = 32;

/** Reads the numbers of a Gmsh file, as text or as binary. */
export class GmshCursor {
  /** Set once the header has said that numbers are binary. */
  binary: { little: boolean; sizeBytes: number } | undefined;
  section = '';
  #at = 0;
  readonly #view: DataView;
  readonly #buffer: Buffer;

  constructor(private readonly bytes: Uint8Array) {
    this.#view = viewOf(bytes);
    this.#buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    if (latin1(bytes.subarray(0, 3)) === '\xef\xbb\xbf') this.#at = 3;
  }

  failure(problem: string): ReductaError {
    let line = 1;
    for (let k = 0; k < this.#at && !this.binary; k++) if (this.bytes[k] === LINE_FEED) line++;
    return badFile(
      `${this.binary ? `byte ${this.#at}` : `line ${line}`}${this.section ? `, in $${this.section}` : ''}: ${problem}`,
    );
  }

  /** The next word, which is empty at the end of the file. */
  word(): string {
    const { bytes } = this;
    while (bytes[this.#at] <= BLANK) this.#at++;
    const start = this.#at;
    while (bytes[this.#at] > BLANK && this.#at < start + 100) this.#at++;
    return this.#buffer.toString('latin1', start, this.#at);
  }

  /** The rest of the line. Binary data begins behind it. */
  restOfLine(): string {
    const found = this.bytes.indexOf(LINE_FEED, this.#at);
    const [start, end] = [this.#at, found < 0 ? this.bytes.length : found];
    this.#at = end + 1;
    return this.#buffer.toString('utf8', start, Math.min(end, start + 1000)).trim();
  }

  skipTo(text: string): void {
    const found = this.#buffer.indexOf(text, this.#at, 'latin1');
    if (found < 0) throw this.failure(`${text} is missing`);
    this.#at = found;
  }

  /** A number that is text in either kind of file. */
  number(): number {
    const { bytes } = this;
    while (bytes[this.#at] <= BLANK) this.#at++;
    let [value, end] = [0, this.#at];
    for (; bytes[end] >= 48 && bytes[end] <= 57 && end < this.#at + 15; end++) value = 10 * value + bytes[end] - 48;
    if (end > this.#at && bytes[end] <= BLANK) {
      this.#at = end;
      return value;
    }
    const word = this.word();
    value = word === '' ? NaN : Number(word);
    if (Number.isFinite(value)) return value;
    throw this.failure(word === '' ? 'the file ends early' : `expected a number, but found "${word}"`);
  }

  integer(): number {
    return this.binary ? this.#view.getInt32(this.#advance(4), this.binary.little) : this.#whole(this.number());
  }

  /** Gmsh's size_t. */
  size(): number {
    if (!this.binary) return this.#whole(this.number());
    const { little, sizeBytes } = this.binary;
    const at = this.#advance(sizeBytes);
    if (sizeBytes === 4) return this.#view.getUint32(at, little);
    return little ? getUint64(this.#view, at) : Number(this.#view.getBigUint64(at));
  }

  double(): number {
    return this.binary ? this.#view.getFloat64(this.#advance(8), this.binary.little) : this.number();
  }

  /** Refuses a count that the rest of the file could not hold, before anything is allocated for it. */
  count(value: number): number {
    if (Number.isInteger(value) && value >= 0 && value <= (this.bytes.length - this.#at) / 2) return value;
    throw this.failure(`the file is too short for ${value} items`);
  }

  #whole(value: number): number {
    if (Number.isInteger(value)) return value;
    throw this.failure(`expected a whole number, but found ${value}`);
  }

  #advance(length: number): number {
    if (this.#at + length > this.bytes.length) throw this.failure('the file ends early');
    this.#at += length;
    return this.#at - length;
  }
}
