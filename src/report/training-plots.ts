import type { StoredModel, Training, TrainingStep } from '../reduce/reduced-data.js';
import { judgedFigure } from '../reduce/wording.js';
import { formatNumber, shortened } from './figures.js';
import { cells, dots, line, type Mark, rule } from './plot/marks.js';
import type { Plot } from './plot/plot.js';
import { isFree, type Parameter, shareOf } from './ranges.js';

/** Rows of the plot and columns of the table of chosen parameters. */
const MOST_PARAMETERS = 40;
const HEIGHT = 180;

type Progression = Omit<Training, 'method'>;

const finalSize = ({ history }: Progression): number => history.at(-1)?.size ?? 0;

/** Step k chose the point of basis vector k + 1; the last step only judged the result. */
export const chosenSteps = ({ history }: Training): TrainingStep[] => history.slice(0, -1);

export const listedParameters = ({ data }: StoredModel): Parameter[] =>
  data.parameters.filter(isFree).slice(0, MOST_PARAMETERS);

const sizeAxis = (training: Progression, label: string): Plot['x'] => ({
  label,
  domain: [0.5, Math.max(1, finalSize(training)) + 0.5],
  ticks: 'whole',
});

/** Points out the basis size that is `inUse`. */
export function convergencePlot(
  { training, data }: { training: Progression; data: Pick<StoredModel['data'], 'guarantee'> },
  width: number,
  inUse?: number,
): Plot {
  const { history, tolerance } = training;
  const steps = history.filter(({ size, maxBound }) => size > 0 && maxBound > 0 && maxBound < Infinity);
  const columns = (some: TrainingStep[]): [number[], number[]] => [
    some.map(({ size }) => size),
    some.map(({ maxBound }) => maxBound),
  ];
  const current = steps.filter(({ size }) => size === inUse);
  const marks: Mark[] = [line(...columns(steps))];
  if (steps.length <= width / 7) marks.push(dots(...columns(steps)));
  if (tolerance > 0) marks.push(rule('y', tolerance, { tone: 'good', label: `tolerance ${formatNumber(tolerance)}` }));
  if (current.length > 0) marks.push(dots(...columns(current), { tone: 'accent', radius: 5, label: 'in use' }));
  const label = `largest relative ${judgedFigure(data.guarantee, training)}`;
  return {
    title: `The ${label} over the training set, by basis size`,
    width,
    x: sizeAxis(training, 'basis size'),
    panels: [{ height: Math.max(HEIGHT, Math.round(0.4 * Math.min(width, 640))), y: { label, log: true }, marks }],
  };
}

/** A row for each parameter and a column for each step. A line marks the basis size that is `inUse`. */
export function chosenPlot(model: StoredModel, width: number, inUse = Infinity): Plot {
  const parameters = listedParameters(model);
  const steps = chosenSteps(model.training);
  const picks = cells(
    steps.flatMap(({ size }) => parameters.map(() => size + 1)),
    steps.flatMap(() => parameters.map((_, row) => -row)),
    steps.flatMap((step) => parameters.map((parameter) => shareOf(parameter, step.parameters[parameter.name]))),
  );
  const ticks = parameters.map(({ name }, row) => ({ at: -row, label: shortened(name, 16) }));
  return {
    title: 'Where in its range each parameter was at each step of the training',
    width,
    x: sizeAxis(model.training, 'basis vector'),
    panels: [
      {
        height: Math.max(Math.min(HEIGHT, 40 * parameters.length), 14 * parameters.length),
        y: { domain: [0.5 - parameters.length, 0.5], ticks },
        marks: inUse < steps.length ? [picks, rule('x', inUse + 0.5, { tone: 'accent' })] : [picks],
        grid: false,
      },
    ],
  };
}
