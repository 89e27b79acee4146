// Text as editors, shells and spreadsheets save it. Uses no Node API.
import { joinBytes } from './binary.js';
import { badFile, formatBytes, overLimit } from './limits.js';

/** Bytes that are enough to tell the encoding. */
const SAMPLE_BYTES = 512;
/** Just below the longest string of V8. */
const LONGEST_TEXT = 500 * 2 ** 20;

/** Where Windows-1252 differs from Latin-1. Node's own decoder confuses the two in some versions. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** UTF-16 shows by its byte-order mark, or by the zero that stands beside each Latin letter and digit. */
export function utf16Encoding(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = [0, 0];
  sample.forEach((byte, k) => {
    if (byte === 0) zeros[k % 2]++;
  });
  const [fewer, more] = [Math.min(...zeros), Math.max(...zeros)];
  if (more <= sample.length / 16 || fewer > more / 4) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** The length of `bytes` without a UTF-8 sequence that is still open at the end. */
function completeLength(bytes: Uint8Array): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back];
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

type Decode = (bytes: Uint8Array, last: boolean) => string;

/** UTF-8 up to the first piece that is not valid as such, and Windows-1252 from there on. */
function eightBitDecoder(): Decode {
  const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  let [open, legacy] = [new Uint8Array(0), false];
  return (piece, last) => {
    const bytes = open.length > 0 ? joinBytes([open, piece]) : piece;
    if (!legacy) {
      const length = last ? bytes.length : completeLength(bytes);
      try {
        open = Uint8Array.from(bytes.subarray(length));
        return utf8.decode(bytes.subarray(0, length));
      } catch {
        [open, legacy] = [new Uint8Array(0), true];
      }
    }
    const latin = new TextDecoder('latin1').decode(bytes);
    return latin.replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]);
  };
}

/** Decodes pieces in order. The first must hold the sample, or all there is. */
function textDecoder(first: Uint8Array): Decode {
  const encoding = utf16Encoding(first);
  const utf16 = encoding && new TextDecoder(encoding, { ignoreBOM: true });
  const decode: Decode = utf16 ? (bytes, last) => utf16.decode(bytes, { stream: !last }) : eightBitDecoder();
  let [atStart, held] = [true, ''];
  return (bytes, last) => {
    let text = held + decode(bytes, last);
    if (text.includes('\0')) throw badFile('this is not text in UTF-8, UTF-16 or Windows-1252: it holds zero bytes');
    if (atStart) text = text.replace(/^(\ufeff|ï»¿)+/, '');
    atStart = false;
    // The line feed that belongs to a carriage return may come with the next piece.
    held = last ? '' : (/\r{1,2}$/.exec(text.slice(-2))?.[0] ?? '');
    // Python's csv module ends lines with two carriage returns on Windows, unless it is told not to.
    return text.slice(0, text.length - held.length).replace(/\r\r\n|\r\n?/g, '\n');
  };
}

/** UTF-16 with or without a byte-order mark, UTF-8, or else Windows-1252. Every line ending becomes a line feed. */
export function decodeText(bytes: Uint8Array): string {
  if (bytes.length > LONGEST_TEXT) {
    throw overLimit(`a text of ${formatBytes(bytes.length)} is above the limit of ${formatBytes(LONGEST_TEXT)}`);
  }
  return textDecoder(bytes)(bytes, true);
}

/** `decodeText` for a stream. */
export async function* decodeTextChunks(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let sample: Uint8Array = new Uint8Array(0);
  let decode: Decode | undefined;
  for await (const chunk of chunks) {
    if (decode) {
      yield decode(chunk, false);
      continue;
    }
    sample = joinBytes([sample, chunk]);
    if (sample.length < SAMPLE_BYTES) continue;
    decode = textDecoder(sample);
    yield decode(sample, false);
  }
  yield decode ? decode(new Uint8Array(0), true) : decodeText(sample);
}
