// The Bode plot of a reduced system beside the full one, its error, and the Hankel values.

import { modulus } from '../core/complex.js';
import { evenlySpaced, extent } from '../linalg/arrays.js';
import { checkSystem, type LinearSystem } from '../systems/linear-system.js';
import { added, gain } from '../systems/matrices.js';
import type { BalancedTruncation } from '../systems/reduction/balanced-truncation.js';
import type { SystemReduction } from '../systems/reduction/result.js';
import type { FrequencyResponse } from '../systems/response.js';
import { isDense } from '../systems/schur-form.js';
import { dots, line, rule } from './plot/marks.js';
import type { Panel, Plot } from './plot/plot.js';

export type PlottedReduction = SystemReduction<LinearSystem> &
  Partial<Pick<BalancedTruncation, 'hankelValues' | 'errorBound'>>;

const [WIDTH, POINTS, MOST_DROPPED] = [640, 160, 200];
const known = new WeakMap<PlottedReduction, FrequencyResponse[]>();

/** From a decade under the poles of the reduced system to a decade over them, and through its resonances. */
async function responsesOf(reduction: PlottedReduction): Promise<FrequencyResponse[]> {
  const poles = await reduction.system.poles();
  const [low, high] = extent([...poles.map((pole) => Math.log10(modulus(pole))), ...(poles.some(modulus) ? [] : [0])]);
  // The error peaks at the resonances that were dropped, which only a dense system shows cheaply.
  const { full } = reduction;
  const dropped = isDense(full.space, {})
    ? (await full.poles()).filter((pole) => modulus(pole) < 10 ** (high + 1))
    : [];
  const resonances = [...poles, ...dropped.slice(0, poles.length + MOST_DROPPED)].flatMap(({ re, im }) =>
    im > 4 * Math.abs(re) ? [-3, -1, 0.01, 1, 3].map((k) => im * (1 + 1e-6) + k * re) : [],
  );
  const frequencies = Float64Array.from([
    ...evenlySpaced(low - 1.01, high + 1, POINTS).map((power) => 10 ** power),
    ...resonances,
  ]).sort();
  const both =
    known.get(reduction) ??
    (await Promise.all([reduction.full, reduction.system].map((one) => one.frequencyResponse(frequencies))));
  known.set(reduction, both);
  return both;
}

/** In degrees, without jumps of a whole turn. */
function phases({ values }: FrequencyResponse): number[] {
  let last = 0;
  return values.map(({ data: [re, im] }) => {
    const angle = (Math.atan2(im, re) * 180) / Math.PI;
    last = angle + 360 * Math.round((last - angle) / 360);
    return last;
  });
}

async function hankelPlot({ hankelValues, full, system }: PlottedReduction): Promise<Plot> {
  const values = [...(hankelValues ?? (await full.hankelValues()))];
  const [places, kept] = [values.map((_, k) => k + 1), system.space.A.rows];
  const marks = [
    dots(places.slice(0, kept), values.slice(0, kept), { label: 'within the order' }),
    dots(places.slice(kept), values.slice(kept), { label: 'beyond it', tone: 'accent' }),
  ];
  return {
    ...{ title: 'The Hankel singular values', width: WIDTH, x: { label: 'index', ticks: 'whole' } },
    panels: [{ height: 320, y: { label: 'Hankel singular value', log: true }, marks }],
  };
}

export async function systemPlot(reduction: PlottedReduction, show: 'bode' | 'error' | 'hankel'): Promise<Plot> {
  checkSystem(reduction.system, 'the system that is plotted');
  if (show === 'hankel') return hankelPlot(reduction);
  const [full, reduced] = await responsesOf(reduction);
  const [omegas, { errorBound = Infinity, system }] = [[...full.frequencies], reduction];
  const frame = {
    width: WIDTH,
    x: { label: 'frequency (radians per unit of time)', log: true, domain: extent(omegas) },
  };
  const single = system.inputs * system.outputs === 1;
  const y = { label: single ? 'gain' : 'largest singular value', log: true };
  if (show === 'error') {
    const errors = full.values.map((value, k) => gain(added(value, -1, reduced.values[k])) || NaN);
    const marks = [
      line(omegas, [...full.gains], { label: 'full system', tone: 'muted' }),
      line(omegas, errors, { label: 'error' }),
      ...(errorBound < Infinity ? [rule('y', errorBound, { label: 'bound', tone: 'accent' })] : []),
    ];
    return { ...frame, title: 'The error of the reduced system', panels: [{ height: 320, y, marks }] };
  }
  const both = (of: (response: FrequencyResponse) => number[], labelled: boolean): Panel['marks'] => [
    line(omegas, of(full), { label: labelled ? 'full' : undefined }),
    line(omegas, of(reduced), { label: labelled ? `order ${system.order}` : undefined, tone: 'accent' }),
  ];
  const phase = {
    height: 160,
    y: { label: `phase${single ? '' : ' from input 1 to output 1'} (degrees)` },
    marks: both(phases, false),
  };
  return {
    ...frame,
    title: 'The frequency response',
    panels: [{ height: 260, y, marks: both(({ gains }) => [...gains], true) }, phase],
  };
}
