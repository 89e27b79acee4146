// Objectives and constraints as expressions in the parameters and the outputs.
import { invalid } from '../core/check.js';
import { at, ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { add, type Formula, I, isReal, subtract, times, variable } from '../parameters/formula.js';
import { parse } from '../parameters/parse.js';
import { mentions, substituted } from '../parameters/rewrite.js';
import type { Component } from './outputs/functionals.js';
import { componentsOf, type Described } from './source.js';

/** Its variables are the parameters, and $s0, $s1, … for the components. A constraint holds where it is not positive. */
export interface Named {
  readonly text: string;
  readonly formula: Formula;
}

export interface Expressions {
  readonly objectives: readonly Named[];
  /** An equation gives two. */
  readonly constraints: readonly Named[];
  readonly components: readonly Component[];
}

export const componentName = (k: number): string => `$s${k}`;

function read(place: string, text: unknown, { space, outputNames }: Described): Named {
  if (typeof text !== 'string' || text.trim() === '')
    throw invalid(place, 'an output, or an expression in the outputs and the parameters', text);
  if (outputNames.includes(text.trim()))
    return { text: text.trim(), formula: variable(`$o${outputNames.indexOf(text.trim())}`) };
  const outputs = outputNames.flatMap((name) => name ?? []);
  if (/^\s*[\p{L}_][\p{L}\d_]*\s*$/u.test(text) && !space.names.includes(text.trim()))
    throw new ReductaError(
      'UNKNOWN_NAME',
      `${place}: unknown output "${text.trim()}". ${suggest(text.trim(), outputs)}`,
    );
  const formula = at(place, () => parse(text, [...outputs, ...space.names]));
  const both = outputs.find((name) => space.names.includes(name) && mentions(formula, [name]));
  if (both)
    throw new ReductaError(
      'INVALID_INPUT',
      `${place}: "${both}" is both a parameter and an output; rename one of them`,
    );
  return {
    text: text.trim(),
    formula: substituted(formula, new Map(outputs.map((name) => [name, variable(`$o${outputNames.indexOf(name)}`)]))),
  };
}

function sidesOf(place: string, { text, formula }: Named): Named[] {
  const isComparison = (one: Formula): boolean => ['less', 'lessOrEqual', 'equal'].includes(one.op);
  if (!('args' in formula) || !isComparison(formula) || formula.args.some(isComparison))
    throw invalid(place, 'one comparison, such as "T <= 5"', text);
  const [a, b] = formula.args;
  return [subtract(a, b), ...(formula.op === 'equal' ? [subtract(b, a)] : [])].map((one) => ({ text, formula: one }));
}

export function readExpressions(described: Described, minimize: unknown, subjectTo: unknown = []): Expressions {
  const listed = (key: string, given: unknown): [string, Named][] =>
    [given].flat().map((text, k) => {
      const place = Array.isArray(given) ? `${key}[${k}]` : key;
      return [place, read(place, text, described)];
    });
  const objectives = listed('minimize', minimize);
  const chained = [subjectTo].flat().find((text) => /^[^?()]*[<>][^?()]*[<>][^?()]*$/.test(String(text)));
  if (chained) throw new ReductaError('BAD_EXPRESSION', `subjectTo: write "${chained}" as two constraints`);
  const constraints = listed('subjectTo', subjectTo).flatMap(([place, named]) =>
    sidesOf(place, named).map((side): [string, Named] => [place, side]),
  );
  const used =
    described.computed ??
    [...described.outputNames.keys()].filter((k) =>
      [...objectives, ...constraints].some(([, { formula }]) => mentions(formula, [`$o${k}`])),
    );
  const part = (k: number): Formula => variable(componentName(k));
  const values = new Map(
    used.map((output, k) => [`$o${output}`, described.complex ? add(part(2 * k), times(I, part(2 * k + 1))) : part(k)]),
  );
  const inComponents = ([place, { text, formula: given }]: [string, Named]): Named => {
    const formula = substituted(given, values);
    if (isReal(formula, 'real')) return { text, formula };
    throw new ReductaError('INVALID_INPUT', `${place}: "${text}" is complex. Take abs(…)^2, re(…) or im(…) of it`);
  };
  return {
    objectives: objectives.map(inComponents),
    constraints: constraints.map(inComponents),
    components: componentsOf(used, described.complex),
  };
}
