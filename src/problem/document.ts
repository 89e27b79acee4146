// A YAML or JSON file as plain values, with the line and column of each.
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type YAMLError } from 'yaml';
import { at, located, messageOf, ReductaError } from '../core/errors.js';
import { fileSize, readBytes } from '../formats/files.js';
import { badFile, formatBytes, overLimit } from '../formats/limits.js';
import { decodeText } from '../formats/text.js';

const MOST_BYTES = 16 * 2 ** 20;

/**
 * No-break spaces and code fences come with text copied from a page, // comments with hand-written JSON, and a final
 * Ctrl-Z from old Windows tools. Every line keeps its number.
 */
function withoutLitter(text: string): string {
  return text
    .replaceAll('\u00a0', ' ')
    .replace(/^[ \t]*(```|\/\/).*$/gm, '')
    .replace(/\cZ\s*$/, '');
}

function adviceFor({ code }: YAMLError, line: string): string {
  if (code === 'TAB_AS_INDENT') return '. Indent with spaces';
  if (code === 'MULTIPLE_DOCS') return '';
  if (/\s\/\/|\/\*/.test(line)) return '. A comment begins with #';
  if (/[“”‘’]/.test(line)) return '. Use straight quotation marks';
  return /:\s+[^\s"'[{].*[{,?*]/.test(line) ? '. A value with { } [ ] , or : in it needs quotation marks' : '';
}

export class ProblemDocument {
  private constructor(
    readonly path: string,
    readonly value: unknown,
    private readonly document: Document,
    private readonly lines: LineCounter,
  ) {}

  static async read(path: string): Promise<ProblemDocument> {
    if ((await fileSize(path)) > MOST_BYTES) {
      throw overLimit(
        `${path}: a problem file has at most ${formatBytes(MOST_BYTES)}; keep matrices in files of their own`,
      );
    }
    if (/\.(rom|mat|np[yz])$/i.test(path)) throw badFile(`${path} is not a problem file, which is YAML or JSON text`);
    const bytes = await readBytes(path);
    const text = withoutLitter(at(path, () => decodeText(bytes)));
    const lines = new LineCounter();
    try {
      const document = parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true, logLevel: 'error' });
      const [error] = document.errors;
      if (!error) return new ProblemDocument(path, document.toJS({ maxAliasCount: 1000 }), document, lines);
      const { line, col } = lines.linePos(error.pos[0]);
      const problem = error.code === 'MULTIPLE_DOCS' ? 'a problem file holds one document' : error.message;
      throw badFile(
        `${path}, line ${line}, column ${col}: ${problem}${adviceFor(error, text.split('\n')[line - 1] ?? '')}`,
      );
    } catch (cause) {
      throw cause instanceof ReductaError ? cause : badFile(`${path}: ${messageOf(cause)}`, cause);
    }
  }

  /** Adds the file, line and column to a failure whose message begins with a place, such as `operator[1].matrix`. */
  locate(error: unknown): unknown {
    if (!(error instanceof ReductaError)) return error;
    const place = /^[^\s:]*/.exec(error.message)?.[0] ?? '';
    const steps = place.split(/[.[\]]+/).filter(Boolean);
    const stranger = /^[^:]*: unknown key "([^"]*)"/.exec(error.message)?.[1];
    const offset = this.#offsetOf(
      stranger === undefined ? steps : [...(error.message.startsWith('the model') ? [] : steps), stranger],
    );
    if (offset === undefined) return located(this.path, error);
    const { line, col } = this.lines.linePos(offset);
    return located(`${this.path}, line ${line}, column ${col}`, error);
  }

  /** Where the deepest of the steps that exists begins. */
  #offsetOf(steps: readonly string[]): number | undefined {
    let [node, offset]: [unknown, number | undefined] = [this.document.contents, undefined];
    for (const step of steps) {
      const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
      node = isSeq(node) ? node.items[Number(step)] : pair?.value;
      const start = pair?.key ?? node;
      if (!isNode(start)) break;
      offset = start.range?.[0];
    }
    return offset;
  }
}
