// An output along one parameter with its error band. The band is mostly thinner than the line, so its size is drawn below.
import { imaginaryPart, realPart } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { extent } from '../../linalg/arrays.js';
import { band, dots, line, type Mark, rule } from '../plot/marks.js';
import { boundAxis, type Plot } from '../plot/plot.js';
import type { Axis } from '../plot/scale.js';
import { type Answer, quantity, type Sweep } from './sweep.js';
import type { View } from './view.js';

/** Shows the band as far as that leaves the curve its shape. A curve over several decades gets a logarithmic axis. */
function valueAxis(values: number[], bounds: number[]): Axis {
  const [low, high] = extent(values);
  const log = low > 0 && high > 300 * low;
  const [place, back] = log ? [Math.log, Math.exp] : [(x: number) => x, (x: number) => x];
  const span = place(high) - place(low) || Math.abs(high);
  const [bottom, top] = extent(values.flatMap((y, k) => [y, y - bounds[k], y + bounds[k]].map(place)));
  const [from, to] = [Math.max(bottom, place(low) - span / 2), Math.min(top, place(high) + span / 2)];
  return { log, domain: [back(from - (to - from) / 20), back(to + (to - from) / 20)] };
}

export function outputPlot(
  name: string | undefined,
  view: View,
  here: Answer,
  sweep: Sweep,
  size: { width: number; height: number },
): Plot {
  const { parameter } = sweep;
  const at = view.point[view.axis];
  // The chosen point joins the samples, so that its dot lies on the curve even at a sharp peak.
  const samples = [...sweep.samples, { at, answer: here }].sort((a, b) => a.at - b.at);
  const x = samples.map((sample) => sample.at);
  const found = samples.map(({ answer }) => (answer instanceof ReductaError ? undefined : quantity(answer, name)));
  const values = found.map((one) => (one ? view.part.of(realPart(one.value), imaginaryPart(one.value)) : NaN));
  const bounds = found.map((one) => one?.bound ?? NaN);
  const bounded = bounds.map((bound) => (bound < Infinity ? bound : NaN));
  const cursor = (y: number[]): Mark[] => [
    rule('x', at, { tone: 'muted' }),
    dots([at], [y[x.indexOf(at)]], { tone: 'accent', radius: 4.5 }),
  ];
  const endless = (sign: number): number[] => bounds.map((bound) => (bound === Infinity ? sign * bound : NaN));
  const unbounded = (label?: string): Mark[] =>
    bounds.includes(Infinity) ? [band(x, endless(-1), endless(1), { tone: 'muted', label })] : [];
  const edge = (sign: number): number[] => values.map((value, k) => value + sign * bounded[k]);
  const y = valueAxis(values, bounded);
  const [low, high] = extent(values);
  const widest = extent(bounded)[1];
  const hidden = !y.log && widest < (high - low) / size.height;
  const legend = widest < 0 ? undefined : hidden ? 'band within the line' : `${view.rom.guarantee} band`;
  const certified = view.rom.guarantee === 'certified';
  return {
    title: `${name ?? 'The norm of the state'} along ${parameter.name}, with its error band`,
    width: size.width,
    x: { label: parameter.name, log: parameter.scale === 'log', domain: [parameter.min, parameter.max] },
    panels: [
      {
        height: size.height,
        y: { ...y, label: view.rom.complex && name !== undefined ? view.part.name : 'value' },
        marks: [
          ...unbounded('no bound'),
          band(x, edge(-1), edge(1), { label: legend }),
          line(x, values),
          ...cursor(values),
        ],
      },
      {
        height: Math.round(size.height * 0.4),
        y: { ...boundAxis(bounded), label: certified ? 'error bound' : 'error estimate' },
        marks: [...unbounded(), line(x, bounded, { tone: certified ? 'good' : 'accent' }), ...cursor(bounded)],
      },
    ],
  };
}
