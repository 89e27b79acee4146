import type { StabilityChoice } from '../../certify/stability-options.js';
import type { InterpolationOptions } from '../../interpolation/expansion.js';
import type { Model } from '../../models/model.js';
import { loadProblem } from '../../problem/load-problem.js';
import { DEFAULT_MAX_SIZE, type ReduceOptions } from '../../reduce/options.js';
import { type Reduction, reduce } from '../../reduce/reduce.js';
import { formatBound, formatCount } from '../../report/figures.js';
import { adviceOn } from '../advice.js';
import { checkOutput, countOrTable } from '../arguments.js';
import { describeModel, modelDocument } from '../describe-model.js';
import { ProgressBar } from '../progress-bar.js';
import { type CommonOptions, EXIT, type ExitStatus, printResult, showSeconds, table, warn } from '../terminal.js';

export interface ReduceFlags
  extends CommonOptions,
    Pick<ReduceOptions, 'projection' | 'dual' | 'maxPieces' | 'method' | 'levels' | 'hyperReduction'> {
  interpolation?: InterpolationOptions['method'];
  interpolationTol?: number;
  maxTerms?: number;
  order?: InterpolationOptions['order'];
  stability?: StabilityChoice;
  gap?: number;
  maxSamples?: number;
  output: string;
  tol?: number;
  maxSize?: number;
  train?: string;
  seed?: number;
  goal?: string;
  snapshots?: number;
  basis: boolean;
}

export function reduceWithBar(model: Model, options: ReduceOptions): Promise<Reduction> {
  return ProgressBar.during((bar) =>
    reduce(model, {
      ...options,
      onProgress: (progress) => bar.showReduction(progress, options.maxSize ?? DEFAULT_MAX_SIZE),
    }),
  );
}

export function describeReduction({ rom, freshCheck, truthSolves, seconds }: Reduction): string[] {
  const fresh = freshCheck && [
    'fresh check',
    `${formatBound(freshCheck.maxBound)} over ${formatCount(freshCheck.points, 'new point')}`,
  ];
  const cost = ['training', `${formatCount(truthSolves, 'full solve')} in ${showSeconds(seconds)}`];
  return table([...describeModel(rom), ...(fresh ? [fresh] : []), cost], '  ');
}

export async function reduceCommand(problem: string, flags: ReduceFlags): Promise<ExitStatus> {
  const {
    output,
    tol,
    maxSize,
    seed,
    method,
    snapshots,
    projection,
    dual,
    maxPieces,
    levels,
    hyperReduction,
    goal = 'state',
  } = flags;
  await checkOutput(output, 'rom', [problem, flags.train]);
  const model = await loadProblem(problem);
  const training = await countOrTable(flags.train, model.parameters);
  const reduction = await reduceWithBar(model, {
    ...{
      tolerance: tol,
      maxSize,
      training,
      seed,
      method,
      snapshots,
      projection,
      dual,
      maxPieces,
      levels,
      hyperReduction,
    },
    interpolation: {
      method: flags.interpolation,
      tolerance: flags.interpolationTol,
      maxSize: flags.maxTerms,
      order: flags.order,
    },
    stability: { method: flags.stability, gap: flags.gap, maxSamples: flags.maxSamples },
    goal: goal === 'state' && !model.outputNames.includes(flags.goal ?? '') ? goal : { output: goal.split(',') },
  });
  const { rom, converged, truthSolves, seconds, freshCheck, history } = reduction;
  await rom.save(output, { basis: flags.basis });
  const document = { file: output, ...modelDocument(rom), truthSolves, seconds, freshCheck, history };
  await printResult(flags, document, () => [`Wrote ${output}`, ...describeReduction(reduction)]);
  for (const advice of adviceOn(rom)) warn(advice);
  return converged ? EXIT.done : EXIT.short;
}
