// What the commands optimize and pareto share.

import { at, ReductaError } from '../core/errors.js';
import { parseNumber } from '../formats/numbers.js';
import type { Model } from '../models/model.js';
import { loadProblem } from '../problem/load-problem.js';
import { loadRom } from '../reduce/load-rom.js';
import type { ReducedModel } from '../reduce/reduced-model.js';
import { formatCount } from '../report/figures.js';
import { checkOutput, readValues } from './arguments.js';
import { type CommonOptions, showSeconds } from './terminal.js';
import type { WorkFlags } from './work-flags.js';

export interface ProblemFlags extends WorkFlags, CommonOptions {
  minimize: string[];
  subjectTo?: string[];
  start?: string[];
  fix?: string[];
  over?: string[];
  tol?: number;
  maxIterations?: number;
  starts?: number;
  seed?: number;
  output?: string;
  plot?: string;
}

/** At the commas that no parentheses enclose. */
function listOf(text: string): string[] {
  const items = [''];
  let depth = 0;
  for (const letter of text) {
    depth += Number(letter === '(') - Number(letter === ')');
    if (letter === ',' && depth === 0) items.push('');
    else items[items.length - 1] += letter;
  }
  return items;
}

function scenariosOf(text: string): Record<string, number>[] {
  const [name, list = '', ...rest] = text.split('=').map((part) => part.trim());
  const values = list.split(',').map((one) => parseNumber(one.trim()));
  if (rest.length === 0 && !values.includes(undefined)) return values.map((value) => ({ [name]: value as number }));
  throw new ReductaError('INVALID_INPUT', `--over: "${text}" is not NAME=NUMBER,NUMBER,…`);
}

function combined(a: Record<string, number>[], b: Record<string, number>[]): Record<string, number>[] {
  const [name] = Object.keys(b[0]);
  if (Object.hasOwn(a[0], name)) throw new ReductaError('INVALID_INPUT', `--over: ${name} is given twice`);
  return a.flatMap((one) => b.map((other) => ({ ...one, ...other })));
}

export async function openProblem(problem: string, flags: ProblemFlags) {
  await checkOutput(flags.output, 'csv', [problem]);
  await checkOutput(flags.plot, 'svg', [problem]);
  const source: Model | ReducedModel = /\.rom$/i.test(problem)
    ? await loadRom(problem, { kind: 'steady' })
    : await loadProblem(problem, { kind: 'steady' });
  const values = (flag: 'start' | 'fix') =>
    flags[flag] && at(`--${flag}`, () => readValues(flags[flag] ?? [], source.parameters));
  const { subjectTo, tol: tolerance, maxIterations, starts, seed, over } = flags;
  const options = {
    subjectTo,
    tolerance,
    maxIterations,
    starts,
    seed,
    start: values('start'),
    fixed: values('fix'),
    over: over?.map(scenariosOf).reduce(combined),
  };
  return { source, options, objectives: flags.minimize.flatMap(listOf) };
}

/** A column of an objective is renamed where it would repeat that of a parameter. */
export const columnOf = (objective: string, parameters: object): string =>
  Object.hasOwn(parameters, objective) ? `${objective}_value` : objective;

export const showCost = ({ truthSolves, seconds }: { truthSolves: number; seconds: number }): string =>
  `${formatCount(truthSolves, 'full solve')} in ${showSeconds(seconds)}`;
