import { atAsync, ReductaError } from '../../core/errors.js';
import { formatBound, formatCount, formatNumber } from '../../report/figures.js';
import type { PlottedReduction } from '../../report/system-plots.js';
import { writePlot } from '../../report/write-plot.js';
import type { LTI_METHODS } from '../../systems/choices.js';
import { findSystem, readSystem } from '../../systems/files.js';
import type { LinearSystem } from '../../systems/linear-system.js';
import { balancedTruncation } from '../../systems/reduction/balanced-truncation.js';
import { reduceHinf } from '../../systems/reduction/feed-through.js';
import { type IrkaReduction, irka } from '../../systems/reduction/irka.js';
import { modalTruncation } from '../../systems/reduction/modal.js';
import type { SystemReduction } from '../../systems/reduction/result.js';
import type { RunOptions } from '../../systems/run.js';
import type { SolverOptions } from '../../systems/schur-form.js';
import { checkOutput, checkPlot } from '../arguments.js';
import { interruptible } from '../interruption.js';
import { ProgressBar } from '../progress-bar.js';
import { type CommonOptions, EXIT, type ExitStatus, printResult, showSeconds } from '../terminal.js';

export interface LtiFlags extends CommonOptions, SolverOptions {
  method?: (typeof LTI_METHODS)[number];
  order?: number;
  tol?: number;
  maxIterations?: number;
  output?: string;
  plotBode?: string;
  plotError?: string;
  plotHankel?: string;
}

interface Outcome {
  reduction: SystemReduction & PlottedReduction;
  figures: { converged: boolean } & Record<string, unknown>;
  lines: string[];
}

async function truncation(
  system: LinearSystem,
  { order, tol: tolerance, solver }: LtiFlags,
  run: RunOptions,
): Promise<Outcome> {
  const reduction = await balancedTruncation(system, { order, tolerance, solver, ...run });
  const { hankelValues, errorBound, guarantee, converged } = reduction;
  const share = `${formatBound(errorBound / hankelValues[0])} of the largest Hankel value`;
  const lines = [
    ...(errorBound < Infinity ? [`H∞ error at most ${formatBound(errorBound)} (${guarantee}), ${share}`] : []),
    ...(converged
      ? []
      : [
          `The tolerance ${tolerance} is not reached: ${reduction.system.order === order ? 'raise --order' : 'round-off limits the bound'}`,
        ]),
  ];
  return { reduction, figures: { hankelValues: [...hankelValues], errorBound, guarantee, converged }, lines };
}

function iteration(reduction: IrkaReduction & { errorEstimate?: number; irkaErrorEstimate?: number }): Outcome {
  const { converged, reason, iterations, change, errorEstimate: error, irkaErrorEstimate: irkaError = NaN } = reduction;
  const steps = `${formatCount(iterations, 'step')}, with a last change of ${formatNumber(change, 2)}`;
  const lines = [
    reason === 'max-iterations'
      ? `IRKA did not converge in ${steps}. Try another order, or --method bt`
      : `IRKA ${converged ? 'converged in' : 'ended after'} ${steps}`,
    ...(Number(error) < Infinity
      ? [
          `H∞ error about ${formatNumber(Number(error), 3)}, from ${formatNumber(irkaError, 3)} without the feed-through`,
        ]
      : []),
  ];
  return { reduction, figures: { converged, reason, iterations, change, errorEstimate: error }, lines };
}

async function reduced(system: LinearSystem, flags: LtiFlags, run: RunOptions): Promise<Outcome> {
  const { method = 'bt', order = 0, tol: tolerance, maxIterations, solver } = flags;
  if (method === 'bt') return truncation(system, flags, run);
  if (method === 'modal')
    return {
      reduction: await modalTruncation(system, { order, solver, signal: run.signal }),
      figures: { converged: true },
      lines: [],
    };
  return iteration(
    await (method === 'irka' ? irka : reduceHinf)(system, { order, tolerance, maxIterations, solver, ...run }),
  );
}

function checkFlags({ method = 'bt', order, tol, maxIterations, output }: LtiFlags): void {
  const problem = [
    order === undefined &&
      (method !== 'bt' || tol === undefined) &&
      `give --order${method === 'bt' ? ' or --tol' : ''}`,
    order === 0 && '--order must be at least 1',
    tol === 0 && '--tol must be positive',
    maxIterations !== undefined &&
      (method === 'bt' || method === 'modal') &&
      '--max-iterations needs --method irka or hinf',
    tol !== undefined && method === 'modal' && '--method modal takes no --tol',
    output !== undefined && !/\.(npz|mat)$/i.test(output) && `the name ${output} must end in .npz or .mat`,
  ].find(Boolean);
  if (problem) throw new ReductaError('INVALID_INPUT', problem);
}

export async function ltiCommand(files: string[], flags: LtiFlags): Promise<ExitStatus> {
  const { output, method = 'bt', order } = flags;
  const plots = [
    [flags.plotBode, 'bode'],
    [flags.plotError, 'error'],
    [flags.plotHankel, 'hankel'],
  ] as const;
  checkFlags(flags);
  const inputs = [...(await findSystem(files)).values()].map((reference) =>
    reference.replace(/(?<=\.(?:mat|npz))#.*/i, ''),
  );
  await checkOutput(output, /\.mat$/i.test(output ?? '') ? 'mat' : 'npz', inputs);
  for (const [path] of plots) await checkPlot(path, inputs);
  const [full, start] = [await readSystem(files), performance.now()];
  const work = (signal: AbortSignal): Promise<Outcome> =>
    ProgressBar.during((bar) =>
      reduced(full, flags, {
        signal,
        onProgress: ({ stage, iterations: step, measure }) =>
          bar.show(
            Math.log10(measure) / (stage === 'gramians' ? -12 : -6),
            `${stage}: step ${step}, ${formatNumber(measure, 2)}`,
          ),
      }),
    );
  const { reduction, figures, lines } = await atAsync(files.join(', '), () => interruptible(work, 'stopping'));
  const [{ system, stable }, seconds] = [reduction, (performance.now() - start) / 1000];
  if (output !== undefined) await system.save(output);
  for (const [path, show] of plots) if (path !== undefined) await writePlot(path, reduction, { show });
  const { inputs: m, outputs: p } = system;
  const document = {
    method,
    order: system.order,
    fullOrder: full.space.A.rows,
    inputs: m,
    outputs: p,
    stable,
    ...figures,
    seconds,
  };
  const written = [output, ...plots.map(([path]) => path)].filter(Boolean);
  await printResult(flags, document, () => [
    `Order ${system.order} from ${formatCount(document.fullOrder, 'state')}, ${formatCount(m, 'input')} and ${formatCount(p, 'output')}, in ${showSeconds(seconds)}`,
    ...(flags.tol === undefined && system.order < Number(order)
      ? [`The order ${order} is more than is needed: further states would be round-off`]
      : []),
    ...lines,
    ...(stable ? [] : ['The reduced system is not stable']),
    ...(written.length > 0 ? [`Wrote ${written.join(', ')}`] : []),
  ]);
  return figures.converged && stable ? EXIT.done : EXIT.short;
}
