// Text as editors, shells and spreadsheets save it. Uses no Node API.
import { joinBytes, latin1 } from './binary.js';
import { badFile, formatBytes, overLimit } from './limits.js';

/** Bytes that are enough to tell the encoding. */
const SAMPLE_BYTES = 512;
/** Just below the longest string of V8. */
const LONGEST_TEXT = 500 * 2 ** 20;

/** Bytes 128 to 159, where Windows-1252 differs from Latin-1. Some versions of Node's decoder confuse the two. */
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

/** Byte by byte, since a file that was edited on two systems may hold both encodings. */
function decodeMixed(bytes: Uint8Array): string {
  const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });
  const sequences = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\x9f]/g;
  const legacy = (byte: number): string => WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte);
  return latin1(bytes).replace(sequences, (sequence, at: number) => {
    const stored = bytes.subarray(at, at + sequence.length);
    const character = utf8.decode(stored);
    return character.includes('\ufffd') ? Array.from(stored, legacy).join('') : character;
  });
}

function eightBitDecoder(): Decode {
  const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  let open = new Uint8Array(0);
  return (piece, last) => {
    const bytes = open.length > 0 ? joinBytes([open, piece]) : piece;
    const complete = bytes.subarray(0, last ? bytes.length : completeLength(bytes));
    open = Uint8Array.from(bytes.subarray(complete.length));
    try {
      return utf8.decode(complete);
    } catch {
      return decodeMixed(complete);
    }
  };
}

/** A stray control character or two may be in any text. */
function isBinary(text: string): boolean {
  const sample = text.slice(0, SAMPLE_BYTES);
  return (sample.match(/(?![\t\n\r])\p{Cc}/gu)?.length ?? 0) > 2 + sample.length / 32;
}

/** Decodes pieces in order. The first must hold the sample, or all there is. */
function textDecoder(first: Uint8Array): Decode {
  const encoding = utf16Encoding(first);
  const utf16 = encoding && new TextDecoder(encoding, { ignoreBOM: true });
  const decode: Decode = utf16 ? (bytes, last) => utf16.decode(bytes, { stream: !last }) : eightBitDecoder();
  let [atStart, held] = [true, ''];
  return (bytes, last) => {
    let text = held + decode(bytes, last);
    if (atStart && isBinary(text)) throw badFile('this is binary data, not text in UTF-8, UTF-16 or Windows-1252');
    if (atStart) text = text.replace(/^\ufeff+/, '');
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
