import type { Boxes, ParetoFront } from '../optimize/pareto/pareto.js';
import type { Optimum } from '../optimize/result.js';
import { boxes, dots, line } from './plot/marks.js';
import type { Plot } from './plot/plot.js';
import type { Axis } from './plot/scale.js';

const WIDTH = 640;

export function convergencePlot({ history }: Optimum): Plot {
  const steps = history.map((_, step) => step);
  const marks = (values: number[]) => [
    line(steps, values),
    ...(steps.length <= WIDTH / 7 ? [dots(steps, values)] : []),
  ];
  return {
    ...{ title: 'The objective and the first-order measure at each step', width: WIDTH },
    x: { label: 'step', ticks: 'whole' },
    panels: [
      { height: 170, y: { label: 'objective' }, marks: marks(history.map(({ value }) => value)) },
      {
        height: 170,
        y: { label: 'first-order measure', log: true },
        marks: marks(history.map(({ criticality }) => criticality || NaN)),
      },
    ],
  };
}

/** Each further objective over the first. */
export function frontPlot({ objectives: [first, ...others], points }: ParetoFront): Plot {
  const column = (objective: string): number[] => points.map(({ values }) => values[objective]);
  return {
    ...{ title: 'The Pareto front', width: WIDTH, x: { label: first } },
    panels: others.map((label) => ({
      height: others.length > 1 ? 240 : 400,
      y: { label },
      marks: [dots(column(first), column(label))],
    })),
  };
}

/** Over the first two parameters. With one, the boxes are stripes. */
export function boxesPlot({ points }: ParetoFront, { names, lower, upper, ranges }: Boxes): Plot {
  const column = (corners: Float64Array, axis: number, otherwise: number): number[] =>
    Array.from({ length: corners.length / names.length }, (_, k) =>
      axis < names.length ? corners[k * names.length + axis] : otherwise,
    );
  const [x, y] = [0, 1].map((axis): Axis => {
    const range = ranges[names[axis]];
    return range
      ? { label: names[axis], domain: [range.min, range.max], log: range.scale === 'log' }
      : { domain: [0, 1], ticks: [] };
  });
  const [xs, ys] = [0, 1].map((axis) => points.map(({ parameters }) => parameters[names[axis]] ?? 0.5));
  const marks = [
    boxes(column(lower, 0, 0), column(lower, 1, 0), column(upper, 0, 1), column(upper, 1, 1), { label: 'boxes' }),
    dots(xs, ys, { tone: 'accent', radius: 1.5, label: 'Pareto points' }),
  ];
  return {
    title: 'The boxes that cover the Pareto set',
    width: WIDTH,
    x,
    panels: [{ height: names.length > 1 ? 520 : 80, y, marks }],
  };
}
