import type { StabilityChoice } from '../../certify/stability-options.js';
import { ReductaError } from '../../core/errors.js';
import type { InterpolationOptions } from '../../interpolation/expansion.js';
import { TransientModel } from '../../models/time/transient-model.js';
import { loadModel } from '../../problem/load-problem.js';
import { DEFAULT_MAX_SIZE, type ReduceOptions } from '../../reduce/options.js';
import { type Reduction, reduce } from '../../reduce/reduce.js';
import type { TransientReduceOptions } from '../../reduce/time/options.js';
import type { TransientReduction } from '../../reduce/time/reduce-transient.js';
import type { Estimator } from '../../reduce/time/transient-data.js';
import { formatBound, formatCount } from '../../report/figures.js';
import { adviceInTime, adviceOn } from '../advice.js';
import { checkOutput, countOrTable } from '../arguments.js';
import { describeModel, modelDocument } from '../describe-model.js';
import { ProgressBar } from '../progress-bar.js';
import { type CommonOptions, EXIT, type ExitStatus, printResult, showSeconds, table, warn } from '../terminal.js';
import { type WorkFlags, withWork } from '../work-flags.js';

export interface ReduceFlags
  extends CommonOptions,
    WorkFlags,
    Pick<ReduceOptions, 'projection' | 'dual' | 'maxPieces' | 'levels' | 'batch'>,
    Pick<TransientReduceOptions, 'compression' | 'selection' | 'stride'>,
    Partial<Record<'method' | 'hyperReduction', string>> {
  interpolation?: string;
  estimator?: Estimator;
  modes?: number;
  windows?: number;
  interpolationTol?: number;
  maxTerms?: number;
  taylorOrder?: InterpolationOptions['order'];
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

export function withReductionBar<R>(
  maxSize: number | undefined,
  run: (options: Pick<ReduceOptions, 'onProgress'>) => Promise<R>,
): Promise<R> {
  return ProgressBar.during((bar) =>
    run({ onProgress: (progress) => bar.showReduction(progress, maxSize ?? DEFAULT_MAX_SIZE) }),
  );
}

/** Flags that were not given are left out, so that only those which were can be refused for the kind of model. */
const given = (options: object): object =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));

export function describeReduction({ rom, freshCheck, truthSolves, seconds }: Reduction | TransientReduction): string[] {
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
    train,
    goal = 'state',
    basis,
    json,
    threads,
    interpolation,
    interpolationTol,
    maxTerms,
    taylorOrder: order,
    windows,
    stability,
    gap,
    maxSamples,
    workers,
    redis,
    queue,
    wait,
    checkpoint,
    ...same
  } = flags;
  await checkOutput(output, 'rom', [problem, train]);
  const model = await loadModel(problem);
  const options = given({
    ...{ ...same, tolerance: tol, training: await countOrTable(train, model.parameters) },
    interpolation: given({ method: interpolation, tolerance: interpolationTol, maxSize: maxTerms, order, windows }),
    stability: { method: stability, gap, maxSamples },
    goal: goal === 'state' && !model.outputNames.includes(flags.goal ?? '') ? goal : { output: goal.split(',') },
  });
  if ((redis || Number(workers) > 1) && (same.batch ?? same.snapshots) === undefined && same.method !== 'pod')
    warn('a greedy solves at one point at a time. To keep several workers busy, give --batch');
  const reduction = await withWork(flags, (work) =>
    withReductionBar<Reduction | TransientReduction>(flags.maxSize, (bar) => {
      const all = { ...options, ...work, ...bar };
      return model instanceof TransientModel ? reduce(model, all) : reduce(model, all);
    }),
  );
  const { rom, converged, truthSolves, seconds, freshCheck, history } = reduction;
  const aborted = reduction.reason === 'aborted';
  if (aborted && rom.size === 0)
    throw new ReductaError('ABORTED', `the run was stopped before its first basis vector, so ${output} is not written`);
  await rom.save(output, { basis });
  const document = { file: output, ...modelDocument(rom), truthSolves, seconds, freshCheck, history };
  await printResult(flags, document, () => [`Wrote ${output}`, ...describeReduction(reduction)]);
  if (!aborted) for (const advice of rom.kind === 'transient' ? adviceInTime(rom) : adviceOn(rom)) warn(advice);
  return converged ? EXIT.done : EXIT.short;
}
