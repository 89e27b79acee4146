// What a plot can draw. A NaN leaves a gap, and an infinite value lies beyond the edge of the frame.
import { type Content, type Markup, markup } from '../markup.js';

/** For a file of its own. A page replaces them through the classes of the same names. */
const TONES = {
  primary: '#2563c9',
  accent: '#d9620f',
  good: '#17835a',
  ink: '#1b2230',
  muted: '#667085',
  grid: '#e4e7ec',
  paper: '#ffffff',
} as const;

export type Tone = keyof typeof TONES;

type Values = readonly number[];

/** From data to pixels. */
export interface Frame {
  x(value: number): number;
  y(value: number): number;
}

export interface Mark {
  /** The values that the axes make room for. */
  readonly x: Values;
  readonly y: Values;
  readonly style: Style;
  draw(frame: Frame): Content;
  /** For the legend, in a box of 16 × 10. */
  readonly sample: Markup;
}

export interface Style {
  /** The default is `'primary'`. */
  readonly tone?: Tone;
  /** Puts the mark in the legend. */
  readonly label?: string;
}

export function toned(tone: Tone, content: Content): Markup {
  return markup`<g class="${tone}" color="${TONES[tone]}" fill="currentColor">${content}</g>`;
}

/** The stretches of consecutive indices at which no column is NaN. */
function runs(...columns: Values[]): number[][] {
  const found: number[][] = [[]];
  for (let k = 0; k < columns[0].length; k++) {
    if (columns.some((column) => Number.isNaN(column[k]))) found.push([]);
    else found[found.length - 1].push(k);
  }
  return found.filter((run) => run.length > 0);
}

const through = (frame: Frame, x: Values, y: Values, run: Values): string =>
  run.map((k) => `${frame.x(x[k])},${frame.y(y[k])}`).join(' ');

const stroke = (path: string, thin = false): Markup =>
  markup`<path d="${path}" fill="none" stroke="currentColor" stroke-linejoin="round" stroke-linecap="round"
    stroke-width="${thin ? 1 : 2}"${thin && markup` stroke-dasharray="4 4"`}/>`;

export function line(x: Values, y: Values, style: Style = {}): Mark {
  // The stroke of no length shows a point that has gaps on both sides.
  const path = (frame: Frame): string[] => runs(x, y).map((run) => `M${through(frame, x, y, run)}h0`);
  return { x, y, style, draw: (frame) => stroke(path(frame).join('')), sample: stroke('M1,5H15') };
}

export function band(x: Values, low: Values, high: Values, style: Style = {}): Mark {
  const shade = (path: string): Markup => markup`<path class="band" d="${path}" fill-opacity="0.2"/>`;
  const outline = (frame: Frame, run: Values): string =>
    `M${through(frame, x, low, run)} ${through(frame, x, high, run.toReversed())}Z`;
  const path = (frame: Frame): string[] => runs(x, low, high).map((run) => outline(frame, run));
  return {
    x,
    y: [...low, ...high],
    style,
    draw: (frame) => shade(path(frame).join('')),
    sample: shade('M0,0H16V10H0Z'),
  };
}

export function dots(x: Values, y: Values, style: Style & { radius?: number } = {}): Mark {
  const dot = (cx: number, cy: number): Markup => markup`<circle cx="${cx}" cy="${cy}" r="${style.radius ?? 2.5}"/>`;
  const draw = (frame: Frame): Content => runs(x, y).map((run) => run.map((k) => dot(frame.x(x[k]), frame.y(y[k]))));
  return { x, y, style, draw, sample: dot(8, 5) };
}

/** A dashed line across the frame, at a value of x or of y. */
export function rule(axis: 'x' | 'y', at: number, style: Style = {}): Mark {
  const across = [-Infinity, Infinity];
  const [x, y] = axis === 'x' ? [[at, at], across] : [across, [at, at]];
  const draw = (frame: Frame): Content => stroke(`M${through(frame, x, y, [0, 1])}`, true);
  return { x, y, style, draw, sample: stroke('M1,5H15', true) };
}

/** Boxes from (x0, y0) to (x1, y1). Those that fall on the same pixels are drawn once. */
export function boxes(x0: Values, y0: Values, x1: Values, y1: Values, style: Style = {}): Mark {
  const shade = (path: string): Markup => markup`<path d="${path}" fill-opacity="0.35"/>`;
  const outline = (frame: Frame, k: number): string => {
    const [left, top] = [Math.floor(frame.x(x0[k])), Math.floor(frame.y(y1[k]))];
    return `M${left},${top}H${Math.max(left + 1, Math.round(frame.x(x1[k])))}V${Math.max(top + 1, Math.round(frame.y(y0[k])))}H${left}Z`;
  };
  const draw = (frame: Frame): Content => shade([...new Set(x0.map((_, k) => outline(frame, k)))].join(''));
  return { x: [], y: [], style, draw, sample: shade('M0,0H16V10H0Z') };
}

/** Rows of cells, one unit wide around (x, y), each as dark as its level from 0 to 1. */
export function cells(x: Values, y: Values, levels: Values, style: Style = {}): Mark {
  const cell = (path: string, level: number): Markup =>
    markup`<path d="${path}" fill-opacity="${(0.1 + 0.9 * level).toFixed(2)}" shape-rendering="crispEdges"/>`;
  const draw = (frame: Frame): Content =>
    levels.map((level, k) => {
      const [left, right] = [frame.x(x[k] - 0.5), frame.x(x[k] + 0.5)];
      return cell(`M${left},${frame.y(y[k] - 0.45)}H${right}V${frame.y(y[k] + 0.45)}H${left}Z`, level);
    });
  return { x, y, style, draw, sample: cell('M0,0H16V10H0Z', 1) };
}

/** Texts that are centred on their points. */
export function labels(x: Values, y: Values, texts: readonly string[], style: Style = {}): Mark {
  const draw = (frame: Frame): Content =>
    texts.map(
      (text, k) => markup`<text x="${frame.x(x[k])}" y="${frame.y(y[k]) + 4}" text-anchor="middle">${text}</text>`,
    );
  return { x, y, style, draw, sample: markup`` };
}
