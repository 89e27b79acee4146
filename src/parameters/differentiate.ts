import {
  add,
  apply,
  constant,
  divide,
  type Formula,
  isReal,
  literal,
  negate,
  ONE,
  power,
  select,
  subtract,
  times,
  type UnaryFunction,
  ZERO,
} from './formula.js';

const square = (x: Formula): Formula => power(x, constant(2));
const root = (x: Formula): Formula => apply('sqrt', x);
const inverse = (x: Formula): Formula => divide(ONE, x);

type Holomorphic = Exclude<UnaryFunction, 'abs' | 'sign' | 're' | 'im' | 'conj'>;

const SLOPES: Record<Holomorphic, (x: Formula) => Formula> = {
  sqrt: (x) => divide(constant(0.5), root(x)),
  exp: (x) => apply('exp', x),
  log: inverse,
  log10: (x) => divide(constant(Math.LOG10E), x),
  sin: (x) => apply('cos', x),
  cos: (x) => negate(apply('sin', x)),
  tan: (x) => inverse(square(apply('cos', x))),
  // Two roots in place of one keep the derivative on the side of the cut that the function takes.
  asin: (x) => divide(apply('conj', inverse(root(subtract(ONE, apply('conj', x))))), root(add(ONE, x))),
  acos: (x) => negate(SLOPES.asin(x)),
  atan: (x) => inverse(add(ONE, square(x))),
  sinh: (x) => apply('cosh', x),
  cosh: (x) => apply('sinh', x),
  tanh: (x) => inverse(square(apply('cosh', x))),
  asinh: (x) => inverse(root(add(square(x), ONE))),
  acosh: (x) => inverse(times(root(subtract(x, ONE)), root(add(x, ONE)))),
  atanh: (x) => inverse(subtract(ONE, square(x))),
};

function slopeOfModulus(x: Formula, dx: Formula): Formula {
  const sign = apply('sign', x);
  return isReal(x, 'complex') ? times(sign, dx) : apply('re', times(apply('conj', sign), dx));
}

type Direction = (name: string) => Formula;

const KNOWN_SLOPES = new WeakMap<Direction, Map<Formula, Formula>>();

export function partial(formula: Formula, name: string): Formula {
  return differentiate(formula, (other) => (other === name ? ONE : ZERO));
}

/** The derivative along a real direction, given that of each variable. At a kink it is that of one side, or 0. */
export function differentiate(formula: Formula, ofVariable: Direction): Formula {
  if (formula.op === 'constant') return ZERO;
  if (formula.op === 'variable')
    return formula.meaning ? differentiate(formula.meaning.formula, ofVariable) : ofVariable(formula.name);
  // Definitions and derivatives share their parts many times over, so each is differentiated once for a direction.
  const known = KNOWN_SLOPES.get(ofVariable) ?? new Map<Formula, Formula>();
  KNOWN_SLOPES.set(ofVariable, known);
  const slope = known.get(formula) ?? slopeOfOperation(formula, ofVariable);
  known.set(formula, slope);
  return slope;
}

function slopeOfOperation(formula: Extract<Formula, { args: unknown }>, ofVariable: Direction): Formula {
  const slopes = formula.args.map((arg) => differentiate(arg, ofVariable));
  if (slopes.every((slope) => literal(slope) === 0)) return ZERO;
  const [[a, b], [da, db, dc]] = [formula.args, slopes];
  switch (formula.op) {
    case 'add':
      return add(da, db);
    case 'subtract':
      return subtract(da, db);
    case 'negate':
      return negate(da);
    case 'multiply':
      return add(times(da, b), times(a, db));
    case 'divide':
      return subtract(divide(da, b), divide(times(a, db), square(b)));
    case 'power':
      return add(times(times(b, power(a, subtract(b, ONE))), da), times(times(formula, apply('log', a)), db));
    case 'less':
    case 'lessOrEqual':
    case 'equal':
      return ZERO;
    case 'min':
      return select(apply('lessOrEqual', a, b), da, db);
    case 'max':
      return select(apply('lessOrEqual', b, a), da, db);
    case 'select':
      return select(a, db, dc);
    case 're':
    case 'im':
    case 'conj':
      return apply(formula.op, da);
    case 'abs':
      return slopeOfModulus(a, da);
    case 'sign':
      if (isReal(a, 'complex')) return ZERO;
      return select(a, divide(subtract(da, times(formula, slopeOfModulus(a, da))), apply('abs', a)), ZERO);
    default:
      return times(SLOPES[formula.op](a), da);
  }
}
