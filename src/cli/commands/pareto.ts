import { ReductaError } from '../../core/errors.js';
import { runs } from '../../linalg/arrays.js';
import { type ParetoFront, type ParetoOptions, type ParetoProgress, pareto } from '../../optimize/pareto/pareto.js';
import { formatCount } from '../../report/figures.js';
import { writePlot } from '../../report/write-plot.js';
import { checkOutput, writeTable } from '../arguments.js';
import { columnOf, openProblem, type ProblemFlags, showCost } from '../design-problem.js';
import { ProgressBar } from '../progress-bar.js';
import { EXIT, type ExitStatus, printResult, showValue, table } from '../terminal.js';
import { withWork } from '../work-flags.js';

export interface ParetoFlags extends ProblemFlags, Pick<ParetoOptions, 'method' | 'points'> {
  steps?: number;
  boxes?: string;
  plotBoxes?: string;
}

const STAGES: Record<ParetoProgress['stage'], string> = {
  reduction: 'basis vectors',
  subdivision: 'boxes',
  front: 'points',
};

const ENDINGS: Record<ParetoFront['reason'], string> = {
  tolerance: 'every point meets the tolerance',
  complete: 'all steps are taken',
  stagnated: 'some points miss the tolerance',
  'max-boxes': 'the boxes became too many for the last steps',
  aborted: 'interrupted; these are the points so far',
};

function rowsOf({ points, objectives }: ParetoFront): (string | number)[][] {
  const [{ parameters = {}, bounds } = {}] = points;
  const header = [
    ...Object.keys(parameters),
    ...objectives.map((one) => columnOf(one, parameters)),
    ...(bounds ? objectives.map((one) => `${one}_bound`) : []),
  ];
  return [
    header,
    ...points.map((point) => [
      ...Object.values(point.parameters),
      ...objectives.map((one) => point.values[one]),
      ...objectives.flatMap((one) => point.bounds?.[one] ?? []),
    ]),
  ];
}

export async function paretoCommand(problem: string, flags: ParetoFlags): Promise<ExitStatus> {
  const { method, points, steps } = flags;
  const stray = Object.entries({ '--steps': steps, '--boxes': flags.boxes, '--plot-boxes': flags.plotBoxes }).find(
    ([, value]) => value !== undefined,
  );
  if (stray && method !== 'subdivision')
    throw new ReductaError('INVALID_INPUT', `${stray[0]} needs --method subdivision`);
  await checkOutput(flags.boxes, 'csv', [problem]);
  await checkOutput(flags.plotBoxes, 'svg', [problem]);
  const { source, options, objectives: minimize } = await openProblem(problem, flags);
  const front = await withWork(flags, (work) =>
    ProgressBar.during((bar) => {
      const onProgress = ({ stage, count, share, truthSolves }: ParetoProgress): void =>
        bar.show(share, `${STAGES[stage]}: ${formatCount(count)}, ${formatCount(truthSolves, 'full solve')}`);
      return pareto(source, {
        ...options,
        minimize,
        method,
        points,
        subdivision: method === 'subdivision' ? { steps } : undefined,
        ...work,
        onProgress,
      });
    }),
  );
  const { boxes, ...rest } = front;
  await writeTable(flags.output, rowsOf(front));
  if (flags.plot !== undefined) await writePlot(flags.plot, front);
  if (boxes && flags.plotBoxes !== undefined) await writePlot(flags.plotBoxes, front, { show: 'boxes' });
  if (boxes && flags.boxes !== undefined) {
    const [lower, upper] = [boxes.lower, boxes.upper].map((corners) =>
      runs(corners, 0, corners.length / boxes.names.length, boxes.names.length),
    );
    const header = ['min', 'max'].flatMap((end) => boxes.names.map((name) => `${name}_${end}`));
    await writeTable(flags.boxes, [header, ...lower.map((corner, k) => [...corner, ...upper[k]])]);
  }
  const summary = [
    formatCount(front.points.length, 'point'),
    ...(boxes ? [`${formatCount(boxes.counts.at(-1) ?? 1)} boxes`] : []),
    showCost(front),
  ];
  await printResult(flags, { ...rest, boxes: boxes && { counts: boxes.counts, errors: boxes.errors } }, () => [
    ...(flags.output === undefined
      ? table(rowsOf(front).map((row) => row.map((cell) => (typeof cell === 'string' ? cell : showValue(cell, 6)))))
      : [`Wrote ${flags.output}`]),
    `${summary.join(', ')}: ${ENDINGS[front.reason]}`,
  ]);
  return front.converged ? EXIT.done : EXIT.short;
}
