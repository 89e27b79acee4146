// Precedence climbing. Trees come out as written, so that evaluating one rounds as the text suggests.
import { ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import {
  apply,
  constant,
  type Formula,
  I,
  joined,
  negate,
  ONE,
  type Operation,
  times,
  UNARY_FUNCTIONS,
  variable,
  ZERO,
} from './formula.js';

const NAME = /[\p{L}_][\p{L}\p{N}_]*/u;
// Names that begin with $ stand for JavaScript functions and definitions, and cannot be declared by a user.
const TOKEN = new RegExp(
  `\\s*((?:\\d+\\.?\\d*|\\.\\d+)(?:[eEdD][+-]?\\d+)?|${NAME.source}|\\$\\w+|\\*\\*|[<>=!]=|&&|\\|\\||\\S)`,
  'guy',
);
const MOST_DEPTH = 500;

const CONSTANTS = new Map([
  ['i', I],
  ['pi', constant(Math.PI)],
]);

type Binary = (a: Formula, b: Formula) => Formula;

const binary =
  (op: Operation): Binary =>
  (a, b) =>
    apply(op, a, b);
const half = (a: Formula): Formula => times(constant(0.5), a);
const not = (a: Formula): Formula => apply('equal', a, ZERO);

export const PRECEDENCE = { select: 0, or: 1, and: 2, comparison: 3, sum: 4, product: 5, sign: 6, power: 7, atom: 8 };

const OPERATORS = new Map<string, [precedence: number, build: Binary]>([
  ['||', [PRECEDENCE.or, (a, b) => apply('select', a, ONE, not(not(b)))]],
  ['&&', [PRECEDENCE.and, (a, b) => apply('select', a, not(not(b)), ZERO)]],
  ['<', [PRECEDENCE.comparison, binary('less')]],
  ['<=', [PRECEDENCE.comparison, binary('lessOrEqual')]],
  ['>', [PRECEDENCE.comparison, (a, b) => apply('less', b, a)]],
  ['>=', [PRECEDENCE.comparison, (a, b) => apply('lessOrEqual', b, a)]],
  ['==', [PRECEDENCE.comparison, binary('equal')]],
  ['!=', [PRECEDENCE.comparison, (a, b) => not(apply('equal', a, b))]],
  ['+', [PRECEDENCE.sum, binary('add')]],
  ['-', [PRECEDENCE.sum, binary('subtract')]],
  ['*', [PRECEDENCE.product, binary('multiply')]],
  ['/', [PRECEDENCE.product, binary('divide')]],
  ['^', [PRECEDENCE.power, binary('power')]],
  ['**', [PRECEDENCE.power, binary('power')]],
]);

type Signature = [arity: number | 'several', build: (args: Formula[]) => Formula];

const FUNCTIONS = new Map<string, Signature>([
  ...UNARY_FUNCTIONS.map((name): [string, Signature] => [name, [1, (args) => apply(name, ...args)]]),
  ['ln', [1, (args) => apply('log', ...args)]],
  ['log2', [1, (args) => apply('divide', apply('log', ...args), constant(Math.LN2))]],
  ['expm1', [1, ([x]) => times(times(constant(2), apply('exp', half(x))), apply('sinh', half(x)))]],
  ['atan2', [2, ([y, x]) => apply('im', apply('log', apply('add', x, apply('multiply', I, y))))]],
  ['pow', [2, (args) => apply('power', ...args)]],
  ['min', ['several', (args) => joined(args, binary('min'))]],
  ['max', ['several', (args) => joined(args, binary('max'))]],
]);

/** Refuses a name that an expression could not refer to. */
export function checkVariableName(name: string): void {
  if (CONSTANTS.has(name) || name === '__proto__') {
    throw new ReductaError('INVALID_INPUT', `the name "${name}" is reserved; choose another`);
  }
  if (NAME.exec(name)?.[0] !== name) {
    throw new ReductaError(
      'INVALID_INPUT',
      `the name "${name}" must begin with a letter and hold only letters, digits and _`,
    );
  }
}

class Parser {
  readonly #tokens: { text: string; column: number }[];
  #next = 0;

  constructor(
    private readonly text: string,
    private readonly variables: readonly string[],
    private readonly defined: ReadonlyMap<string, Formula>,
  ) {
    // U+2212 is the minus sign that word processors and PDF files give.
    this.#tokens = [...text.replaceAll('\u2212', '-').matchAll(TOKEN)].map((match) => ({
      text: match[1],
      column: match.index + match[0].length - match[1].length + 1,
    }));
    this.#tokens.push({ text: '', column: text.length + 1 });
  }

  whole(): Formula {
    const formula = this.#above(PRECEDENCE.select, 0);
    if (this.#peek() !== '') this.#unexpected('an operator such as *');
    return formula;
  }

  #peek(): string {
    return this.#tokens[this.#next].text;
  }

  #accept(text: string): boolean {
    if (this.#peek() !== text) return false;
    this.#next++;
    return true;
  }

  #expect(text: string): void {
    if (!this.#accept(text)) this.#unexpected(`"${text}"`);
  }

  #where(token: number): string {
    const shown = this.text.length > 120 ? `${this.text.slice(0, 120)}…` : this.text;
    return `at column ${this.#tokens[token].column} of "${shown}"`;
  }

  #refuse(problem: string, token = this.#next): never {
    throw new ReductaError('BAD_EXPRESSION', `${problem} ${this.#where(token)}`);
  }

  #unexpected(expected: string): never {
    this.#refuse(`expected ${expected} but found ${this.#peek() === '' ? 'the end' : `"${this.#peek()}"`}`);
  }

  #unknown(what: string, token: number, known: readonly string[]): never {
    const { text } = this.#tokens[token];
    const advice = suggest(
      text,
      known.filter((name) => !name.startsWith('$')),
    );
    throw new ReductaError('UNKNOWN_NAME', `unknown ${what} "${text}" ${this.#where(token)}. ${advice}`);
  }

  /** An expression whose operators all bind at least as tightly as `lowest`. */
  #above(lowest: number, depth: number): Formula {
    let left = this.#operand(depth);
    for (let [compared, level] = [false, depth + 1]; ; level++) {
      const [precedence, build] = OPERATORS.get(this.#peek()) ?? [-1];
      if (!build || precedence < lowest) break;
      if (compared && precedence === PRECEDENCE.comparison)
        this.#refuse('comparisons cannot be chained; join them with &&');
      compared = precedence === PRECEDENCE.comparison;
      this.#next++;
      left = build(left, this.#above(precedence === PRECEDENCE.power ? precedence : precedence + 1, level));
    }
    if (lowest > PRECEDENCE.select || !this.#accept('?')) return left;
    const whenTrue = this.#above(lowest, depth + 1);
    this.#expect(':');
    return apply('select', left, whenTrue, this.#above(lowest, depth + 1));
  }

  #operand(depth: number): Formula {
    if (depth > MOST_DEPTH) this.#refuse(`more than ${MOST_DEPTH} operations are nested`);
    if (this.#accept('-')) return negate(this.#above(PRECEDENCE.sign, depth + 1));
    if (this.#accept('+')) return this.#above(PRECEDENCE.sign, depth + 1);
    if (this.#accept('(')) {
      const inner = this.#above(PRECEDENCE.select, depth + 1);
      this.#expect(')');
      return inner;
    }
    const [text, token] = [this.#peek(), this.#next];
    if (/^\.?\d/.test(text)) {
      const value = Number(text.replace(/d/i, 'e'));
      if (!Number.isFinite(value)) this.#refuse('the number is too large');
      this.#next++;
      return constant(value);
    }
    if (!/^[\p{L}_$]/u.test(text)) this.#unexpected('a number, a name or "("');
    this.#next++;
    if (this.#accept('(')) return this.#call(text, token, depth + 1);
    if (this.variables.includes(text)) return variable(text);
    return (
      CONSTANTS.get(text) ??
      this.defined.get(text) ??
      this.#unknown('name', token, [...this.variables, ...CONSTANTS.keys()])
    );
  }

  #call(name: string, token: number, depth: number): Formula {
    const [arity, build] = FUNCTIONS.get(name) ?? this.#unknown('function', token, [...FUNCTIONS.keys()]);
    const args = [this.#above(PRECEDENCE.select, depth)];
    while (this.#accept(',')) args.push(this.#above(PRECEDENCE.select, depth));
    this.#expect(')');
    if (arity !== 'several' && args.length !== arity) {
      this.#refuse(`${name} takes ${arity === 1 ? '1 argument' : `${arity} arguments`}, not ${args.length},`, token);
    }
    return build(args);
  }
}

export function parse(
  text: string,
  variables: readonly string[],
  defined: ReadonlyMap<string, Formula> = new Map(),
): Formula {
  return new Parser(text, variables, defined).whole();
}
