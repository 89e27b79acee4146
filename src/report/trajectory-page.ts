// The page of a reduced time-dependent model: its outputs over time with their error bands, at one point and at the ends of
// each range. It has no script.
import { ReductaError } from '../core/errors.js';
import { extent } from '../linalg/arrays.js';
import type { Point } from '../parameters/space.js';
import type { ReducedTransientModel, Trajectory } from '../reduce/time/reduced-transient-model.js';
import { estimatorInWords, interpolationInWords, timeInWords } from '../reduce/wording.js';
import { card, htmlDocument } from './document.js';
import { factList, header, trainingRows } from './facts.js';
import { formatNumber } from './figures.js';
import { type Content, markup } from './markup.js';
import { band, line, type Mark } from './plot/marks.js';
import { boundAxis, type Plot, plot } from './plot/plot.js';
import { isFree, roundValueAt } from './ranges.js';
import { convergencePlot } from './training-plots.js';

const WIDTH = 420;
const [MOST_OUTPUTS, MOST_PARAMETERS, MOST_TIMES] = [12, 12, 400];

interface Series {
  readonly value: Float64Array;
  readonly bound: Float64Array;
}

const seriesOf = ({ outputs, stateNorms, stateBounds }: Trajectory, name: string | undefined): Series =>
  name === undefined ? { value: stateNorms, bound: stateBounds } : outputs[name];

/** Runs of times are drawn as one, with a band that holds all of theirs. */
function marksOf(
  times: Float64Array,
  { value, bound }: Series,
  style: Parameters<typeof line>[2],
  legend?: string,
): { marks: Mark[]; x: number[]; bounds: number[] } {
  const every = Math.ceil(times.length / MOST_TIMES);
  const kept = [...times.keys()].filter((k) => k % every === 0 || k === times.length - 1);
  const bounds = kept
    .map((k) => Math.max(...bound.subarray(Math.max(0, k - every + 1), k + 1)))
    .map((one) => (one < Infinity ? one : NaN));
  const [x, y] = [times, value].map((all) => kept.map((k) => all[k]));
  const edge = (sign: number): number[] => y.map((one, k) => one + sign * bounds[k]);
  return { x, bounds, marks: [band(x, edge(-1), edge(1), { tone: style?.tone, label: legend }), line(x, y, style)] };
}

function seriesPlot(rom: ReducedTransientModel, trajectory: Trajectory, name: string | undefined, width: number): Plot {
  const { marks, x, bounds } = marksOf(trajectory.times, seriesOf(trajectory, name), {}, `${rom.guarantee} band`);
  const certified = rom.guarantee === 'certified';
  const positive = bounds.map((bound) => (bound > 1e-6 * extent(bounds)[1] ? bound : NaN));
  return {
    title: `${name ?? 'The norm of the state'} over time, with its error band`,
    width,
    x: { label: 't', domain: [0, rom.time.end] },
    panels: [
      { height: 180, y: { label: name ?? 'norm' }, marks },
      {
        height: 72,
        y: { ...boundAxis(positive), label: certified ? 'error bound' : 'error estimate' },
        marks: [line(x, positive, { tone: certified ? 'good' : 'accent' })],
      },
    ],
  };
}

function attempt(rom: ReducedTransientModel, point: Point): Trajectory | ReductaError {
  try {
    return rom.evaluate(point);
  } catch (error) {
    if (error instanceof ReductaError) return error;
    throw error;
  }
}

const notice = (error: ReductaError): Content => markup`<p class="notice">${error.message}</p>`;

/** The first output with one parameter at each end of its range. */
function endsCard(rom: ReducedTransientModel, point: Record<string, number>, name: string): Content {
  const { min, max } = rom.parameters.ranges[name];
  const [output] = rom.outputNames as (string | undefined)[];
  const ends = [min, max].map((value) => attempt(rom, { ...point, [name]: value }));
  const marks = ends.flatMap((end, k) =>
    end instanceof ReductaError
      ? []
      : marksOf(end.times, seriesOf(end, output), {
          tone: k ? 'accent' : 'primary',
          label: `${name} = ${formatNumber([min, max][k], 6)}`,
        }).marks,
  );
  const title = `${output ?? 'The norm of the state'} at the ends of ${name}`;
  const drawn = plot({
    title,
    width: WIDTH,
    x: { label: 't', domain: [0, rom.time.end] },
    panels: [{ height: 150, y: { label: output ?? 'norm' }, marks }],
  });
  return card(title, markup`${ends.map((end) => end instanceof ReductaError && notice(end))}${drawn}`);
}

/** `at` has some of the parameters. The others are near the middle of their ranges. */
function pointOf(rom: ReducedTransientModel, at: Record<string, number>): Record<string, number> {
  const middle = rom.stored.data.parameters.map((one) => [
    one.name,
    isFree(one) ? roundValueAt(one, 0.5, 0.1) : one.min,
  ]);
  return rom.parameters.point(rom.parameters.checked({ ...Object.fromEntries(middle), ...at }));
}

export async function trajectoryPage(
  rom: ReducedTransientModel,
  title: string,
  at: Record<string, number>,
): Promise<string> {
  const { data, training } = rom.stored;
  const point = pointOf(rom, at);
  const trajectory = attempt(rom, point);
  const shown = [...rom.outputNames.slice(0, MOST_OUTPUTS), undefined];
  const inputs = Object.entries(rom.inputs).map(([name, text]) => ['Input', `${name} = ${text}`]);
  const rows = [
    ['Time', timeInWords(rom.time)],
    ...inputs,
    ['Norm', rom.norm],
    ['Estimator', estimatorInWords(data)],
    ...rom.interpolation.map((part) => ['Interpolated', interpolationInWords(part)]),
    ...trainingRows(training),
  ];
  const body = markup`${header(title, { ...data, size: rom.size, training })}
    <main>
      <p class="note">At ${rom.parameters.describe(rom.parameters.read(point))}${rom.outputNames.length > MOST_OUTPUTS && `, the first ${MOST_OUTPUTS} outputs`}.</p>
      ${trajectory instanceof ReductaError ? notice(trajectory) : markup`<div class="cards">${shown.map((name) => card(name ?? 'State', plot(seriesPlot(rom, trajectory, name, WIDTH))))}</div>`}
      <div class="cards">${data.parameters
        .filter(isFree)
        .slice(0, MOST_PARAMETERS)
        .map(({ name }) => endsCard(rom, point, name))}</div>
      <div class="cards">
        ${card('Model', factList(rows))}
        ${card('Convergence', plot(convergencePlot({ data, training }, WIDTH)))}
      </div>
    </main>
    <footer>Made with Reducta. This page works offline.</footer>`;
  return htmlDocument(title, body);
}
