// Plots as SVG strings. It needs neither a DOM nor a Node API, so files and pages get the same drawing.
import { extent } from '../../linalg/arrays.js';
import { shortened } from '../figures.js';
import { type Content, type Markup, markup } from '../markup.js';
import { type Frame, type Mark, toned } from './marks.js';
import { type Axis, type Scale, scaleOf } from './scale.js';

export interface Panel {
  /** Of the frame alone, in pixels. */
  readonly height: number;
  readonly y: Axis;
  readonly marks: readonly Mark[];
  /** The default is true. */
  readonly grid?: boolean;
}

export interface Plot {
  /** What it shows, for those who cannot see it. */
  readonly title: string;
  readonly width: number;
  readonly x: Axis;
  /** One below the other, sharing the x axis. */
  readonly panels: readonly Panel[];
}

/** At least two decades, since a bound that is nearly constant should look it. */
export function boundAxis(bounds: number[]): Axis {
  const [low, high] = extent(bounds.map(Math.log10));
  const room = Math.max(0.1, 1 - (high - low) / 2);
  return { log: true, domain: [10 ** (low - room), 10 ** (high + room)] };
}

const FONT_SIZE = 12;
const ROW = 20;
const RIGHT_MARGIN = 14;
/** Marks may overhang the frame by this much, so that a dot on its edge stays whole. */
const OVERHANG = 5;

/** Without a DOM text cannot be measured; this is generous for the usual sans-serif fonts. */
const letterWidth = (letter: string): number =>
  /[ .,:fijlrt]/.test(letter) ? 0.38 : /[mw…A-Z]/.test(letter) ? 0.92 : 0.64;

const widthOf = (text: string): number =>
  Math.ceil(FONT_SIZE * [...text].reduce((sum, letter) => sum + letterWidth(letter), 0));

const lettersIn = (width: number): number => Math.max(4, Math.floor(width / widthOf('n')));

const pixels = (share: number, length: number): number =>
  Math.round(10 * length * Math.max(-50, Math.min(50, share))) / 10;

/** The label of the y axis and then the legend, in as many rows as they need. */
function heading({ y, marks }: Panel, width: number): { height: number; content: Content } {
  const fitted = (text: string): string => shortened(text, lettersIn(width - 22));
  const label = fitted(y.label ?? '');
  const content: Content[] = [toned('ink', markup`<text y="12" font-weight="600">${label}</text>`)];
  let [left, top] = [label ? widthOf(label) + 14 : 0, 0];
  for (const { style, sample } of marks) {
    if (style.label === undefined) continue;
    const text = fitted(style.label);
    if (left + 22 + widthOf(text) > width) [left, top] = [0, top + ROW];
    content.push(markup`<g transform="translate(${left},${top + 3})">${toned(style.tone ?? 'primary', sample)}
      ${toned('muted', markup`<text x="22" y="9">${text}</text>`)}</g>`);
    left += widthOf(text) + 30;
  }
  return { height: left === 0 ? 0 : top + ROW + 4, content };
}

function drawFrame({ height, marks, grid = true }: Panel, x: Scale, y: Scale, width: number): Markup {
  const frame: Frame = {
    x: (value) => pixels(x.share(value), width),
    y: (value) => pixels(1 - y.share(value), height),
  };
  const lines = [
    `M0,${height}H${width}`,
    ...y.ticks.map(({ at }) => `M0,${frame.y(at)}H${width}`),
    ...x.ticks.map(({ at }) => `M${frame.x(at)},0V${height}`),
  ];
  const labels = y.ticks.map(({ at, label }) => markup`<text x="-8" y="${frame.y(at) + 4}">${label}</text>`);
  const [outerWidth, outerHeight] = [width + 2 * OVERHANG, height + 2 * OVERHANG];
  // An inner svg element clips without an id, which would have to be unique in the page.
  return markup`${grid && toned('grid', markup`<path d="${lines.join('')}" stroke="currentColor"/>`)}
    ${toned('muted', markup`<g text-anchor="end">${labels}</g>`)}
    <svg x="${-OVERHANG}" y="${-OVERHANG}" width="${outerWidth}" height="${outerHeight}"
    viewBox="${-OVERHANG} ${-OVERHANG} ${outerWidth} ${outerHeight}">
    ${marks.map((mark) => toned(mark.style.tone ?? 'primary', mark.draw(frame)))}</svg>`;
}

function drawXAxis(x: Scale, label: string | undefined, width: number): Markup {
  const ticks = x.ticks.map(({ at, label }) => {
    const centre = Math.min(pixels(x.share(at), width), width + RIGHT_MARGIN - widthOf(label) / 2);
    return markup`<text x="${centre}" y="18">${label}</text>`;
  });
  const name = label && markup`<text x="${width / 2}" y="36">${shortened(label, lettersIn(width))}</text>`;
  return markup`<g text-anchor="middle">${toned('muted', ticks)}${toned('ink', name)}</g>`;
}

function layOut({ width, x: xAxis, panels }: Plot): { height: number; content: Content } {
  const yScales = panels.map(({ y, marks, height }) =>
    scaleOf(
      y,
      marks.flatMap((mark) => mark.y),
      Math.max(3, height / 34),
    ),
  );
  const longest = (scales: Scale[]): number =>
    Math.max(0, ...scales.flatMap(({ ticks }) => ticks.map(({ label }) => widthOf(label))));
  const left = 10 + Math.max(34, longest(yScales));
  const inner = Math.max(40, width - left - RIGHT_MARGIN);
  const xValues = panels.flatMap(({ marks }) => marks.flatMap((mark) => mark.x));
  const xScale = (spacing: number): Scale => scaleOf(xAxis, xValues, Math.max(2, inner / spacing));
  const x = xScale(Math.max(44, longest([xScale(44)]) + 16));

  const parts: Content[] = [];
  let top = -12;
  panels.forEach((panel, k) => {
    const head = heading(panel, width);
    top += 12;
    parts.push(markup`<g transform="translate(0,${top})">${head.content}</g>`);
    top += head.height + OVERHANG;
    parts.push(markup`<g transform="translate(${left},${top})">${drawFrame(panel, x, yScales[k], inner)}</g>`);
    top += panel.height;
  });
  parts.push(markup`<g transform="translate(${left},${top})">${drawXAxis(x, xAxis.label, inner)}</g>`);
  return { height: top + (xAxis.label ? 42 : 24), content: parts };
}

function svg(title: string, width: number, height: number, content: Content): Markup {
  return markup`<svg xmlns="http://www.w3.org/2000/svg" class="plot" role="img" aria-label="${title}" width="${width}"
    height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="${FONT_SIZE}">${content}</svg>`;
}

/** A plot as an element of a page. */
export function plot(description: Plot): Markup {
  const { height, content } = layOut(description);
  return svg(description.title, description.width, height, content);
}

/** A plot as a file of its own, on white and with a margin. */
export function svgFile(description: Plot): string {
  const { height, content } = layOut(description);
  const sheet = markup`${toned('paper', markup`<rect width="100%" height="100%"/>`)}
    <g transform="translate(16,16)">${content}</g>`;
  return `${svg(description.title, description.width + 32, height + 32, sheet).source}\n`;
}
