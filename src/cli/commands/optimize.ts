import { ReductaError } from '../../core/errors.js';
import { parseNumber } from '../../formats/numbers.js';
import { type Optimization, type OptimizeOptions, optimize } from '../../optimize/optimize.js';
import type { Iterate, Optimum } from '../../optimize/result.js';
import { type RobustOptimum, type RobustOptions, robustOptimize } from '../../optimize/robust/robust.js';
import { formatBound, formatCount } from '../../report/figures.js';
import { writePlot } from '../../report/write-plot.js';
import { writeTable } from '../arguments.js';
import { columnOf, openProblem, type ProblemFlags, showCost } from '../design-problem.js';
import { ProgressBar } from '../progress-bar.js';
import { EXIT, type ExitStatus, printResult, showInterval, showValue, table } from '../terminal.js';
import { withWork } from '../work-flags.js';

export interface OptimizeFlags
  extends ProblemFlags,
    Pick<OptimizeOptions, 'method'>,
    Pick<RobustOptions, 'counterpart'> {
  uncertain?: string[];
  parameterTol?: number;
}

const ENDINGS: Record<Optimum['reason'], string> = {
  tolerance: 'the tolerance is met',
  'round-off': 'the gradient is down to round-off',
  stagnated: 'no step makes progress; the objective may have a kink or noise there',
  'max-iterations': 'the iterations are used up; raise --max-iterations',
  aborted: 'interrupted; this is the best point so far',
};

function uncertaintyOf(text: string): [string, { nominal?: number; deviation?: number }] {
  const [name, range] = text.split('=').map((part) => part.trim());
  if (range === undefined) return [name, {}];
  const [nominal, deviation, ...rest] = range.split(':').map((part) => parseNumber(part.trim()));
  if (nominal !== undefined && deviation !== undefined && rest.length === 0) return [name, { nominal, deviation }];
  throw new ReductaError('INVALID_INPUT', `--uncertain: "${text}" is neither NAME nor NAME=NOMINAL:DEVIATION`);
}

function describe(objective: string, result: Optimum & Partial<Optimization & RobustOptimum>): string[] {
  const { parameters, value, bound, constraints, parameterBound, criticality, reason } = result;
  return table([
    [
      result.worstCases ? `${objective}, at worst` : objective,
      bound > 0 ? showInterval(value, bound) : showValue(value),
    ],
    ...Object.entries(parameters).map(([name, one]) => [`  ${name}`, showValue(one, 8)]),
    ...constraints.map(({ expression, excess, bound: error, multiplier }) => [
      expression,
      (multiplier > 0
        ? `active, with the multiplier ${showValue(multiplier, 4)}`
        : excess > 0
          ? `broken by ${formatBound(excess)}`
          : `has ${showValue(-excess, 4)} to spare`) +
        (error > 0 && excess + error > 0 ? `; the full model may break it by ${formatBound(excess + error)}` : ''),
    ]),
    ...(parameterBound === undefined
      ? []
      : [['distance', `about ${formatBound(parameterBound)} at most, from the minimum`]]),
    ['stopped', `${ENDINGS[reason]} (first-order measure ${formatBound(criticality)})`],
    ['cost', showCost(result)],
  ]);
}

export async function optimizeCommand(problem: string, flags: OptimizeFlags): Promise<ExitStatus> {
  const { source, options, objectives } = await openProblem(problem, flags);
  const { uncertain, counterpart, method, parameterTol: parameterTolerance } = flags;
  if (objectives.length > 1)
    throw new ReductaError(
      'INVALID_INPUT',
      '--minimize has several objectives; use reducta pareto, or write their weighted sum',
    );
  const { over, starts, seed, ...common } = options;
  const others = uncertain
    ? {
        '--over': over,
        '--starts': starts,
        '--method': method,
        '--parameter-tol': parameterTolerance,
        '--workers': flags.workers,
        '--redis': flags.redis,
        '--checkpoint': flags.checkpoint,
      }
    : { '--counterpart': counterpart };
  const stray = Object.entries(others).find(([, value]) => value !== undefined);
  if (stray)
    throw new ReductaError('INVALID_INPUT', `${stray[0]} ${uncertain ? 'does not go with' : 'needs'} --uncertain`);
  const [minimize] = objectives;
  const result = await withWork(flags, (work) =>
    ProgressBar.during((bar): Promise<Optimum> => {
      const onProgress = ({ value, criticality, truthSolves }: Iterate): void =>
        bar.show(
          Math.log(criticality) / Math.log(Math.max(flags.tol ?? 1e-6, 1e-14)),
          `${showValue(value)}, first-order measure ${formatBound(criticality)}, ${formatCount(truthSolves, 'full solve')}`,
        );
      if (!uncertain)
        return optimize(source, { ...options, minimize, method, parameterTolerance, ...work, onProgress });
      return robustOptimize(source, {
        ...common,
        minimize,
        counterpart,
        uncertain: Object.fromEntries(uncertain.map(uncertaintyOf)),
        signal: work.signal,
        onProgress,
      });
    }),
  );
  const { parameters, value, bound, converged, reason, truthSolves } = result;
  await writeTable(flags.output, [
    [...Object.keys(parameters), columnOf(minimize, parameters), 'bound', 'reason', 'truthSolves'],
    [...Object.values(parameters), value, bound, reason, truthSolves],
  ]);
  if (flags.plot !== undefined) await writePlot(flags.plot, result);
  await printResult(flags, result, () => describe(minimize, result));
  return converged ? EXIT.done : EXIT.short;
}
