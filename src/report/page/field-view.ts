import { ReductaError } from '../../core/errors.js';
import { extent } from '../../linalg/arrays.js';
import type { FieldMesh } from '../../models/field-mesh.js';
import { formatNumber } from '../figures.js';
import { markup } from '../markup.js';
import { fill, find } from './dom.js';
import { Raster } from './raster.js';
import type { View } from './view.js';

const SIDE = 900;
const SHADES = 256;
/** A contour line is drawn every so many shades. */
const CONTOUR = 16;
const LINE_RADIUS = 2.2;
const STRENGTHS = 8;

/** The first grows lighter all the way, so it can be read without colour vision. */
const ONE_SIGN = ['#2e3a8c', '#633da0', '#a4428f', '#e0596a', '#f7914a', '#fcd878'];
const BOTH_SIGNS = ['#1f4f9e', '#79a9dc', '#e6e3df', '#ee9a68', '#b02f2a'];

/** Pixels as they lie in the memory of an image: every shade, at each of the strengths that a contour line fades through. */
function palette(stops: readonly string[]): Uint32Array {
  const bytes = Uint8ClampedArray.from({ length: 4 * SHADES * STRENGTHS }, (_, k) => {
    const [channel, shade, strength] = [k % 4, Math.floor(k / 4) % SHADES, Math.floor(k / 4 / SHADES)];
    if (channel === 3) return 255;
    const place = (shade / SHADES) * (stops.length - 1);
    const [from, to] = [0, 1].map((next) =>
      Number.parseInt(stops[Math.floor(place) + next].slice(1 + 2 * channel, 3 + 2 * channel), 16),
    );
    const plain = from + (place % 1) * (to - from);
    return plain + (255 - plain) * 0.4 * (strength / STRENGTHS);
  });
  return new Uint32Array(bytes.buffer);
}

function paint(levels: Float32Array, colours: Uint32Array, image: ImageData): void {
  const pixels = new Uint32Array(image.data.buffer).fill(0);
  for (let p = 0, { width } = image; p < pixels.length; p++) {
    const level = levels[p];
    if (Number.isNaN(level)) continue;
    const dx = (p % width > 0 && level - levels[p - 1]) || 0;
    const dy = (p >= width && level - levels[p - width]) || 0;
    const shade = Math.floor(level);
    const toContour = Math.abs(level - shade + (shade % CONTOUR) - CONTOUR / 2) / Math.sqrt(dx * dx + dy * dy);
    const strength = toContour < LINE_RADIUS ? Math.round((STRENGTHS - 1) * (1 - toContour / LINE_RADIUS)) : 0;
    pixels[p] = colours[strength * SHADES + shade];
  }
}

function valuesOf({ rom, point, part }: View): Float64Array | undefined {
  try {
    const field = rom.reconstruct(point);
    return rom.complex
      ? Float64Array.from({ length: rom.fullSize }, (_, k) => part.of(field[2 * k], field[2 * k + 1]))
      : field;
  } catch (error) {
    if (error instanceof ReductaError) return undefined;
    throw error;
  }
}

/** Returns what draws the field of a view. */
export function mountField(element: HTMLElement, mesh: FieldMesh<unknown>): (view: View) => void {
  const raster = new Raster(mesh, SIDE);
  const { width, height } = raster;
  fill(
    element,
    markup`<canvas role="img" aria-label="The field at the chosen parameters" width="${width}" height="${height}"></canvas>
      <div class="key"></div>${raster.stretched && markup`<p class="note">Not to scale.</p>`}`,
  );
  const context = find<HTMLCanvasElement>('canvas', element).getContext('2d') as CanvasRenderingContext2D;
  const [key, image, levels] = [find('.key', element), new ImageData(width, height), new Float32Array(width * height)];
  const palettes = [ONE_SIGN, BOTH_SIGNS].map(palette);
  return (view) => {
    const values = valuesOf(view);
    if (!values) {
      context.clearRect(0, 0, width, height);
      return fill(key, 'No field here.');
    }
    const [least, most] = extent(values);
    const size = Math.max(most, -least);
    const signed = Math.min(most, -least) > size / 20;
    const [low, high] = signed ? [-size, size] : [least, most];
    // Differences below the precision of the page's basis are not blown up into colours.
    const span = Math.max(high - low, 1e-3 * size) || 1;
    raster.sample(
      values.map((value) => 0.5 + ((SHADES - 1) * (value - low)) / span),
      levels,
    );
    const stops = signed ? BOTH_SIGNS : ONE_SIGN;
    paint(levels, palettes[Number(signed)], image);
    context.putImageData(image, 0, 0);
    const label = (value: number): string => formatNumber(Math.abs(value) < 1e-3 * size ? 0 : value, 3);
    fill(
      key,
      markup`<data value="${low}">${label(low)}</data><i style="background: linear-gradient(90deg, ${stops.join()})"></i>
        <data value="${high}">${label(high)}</data>`,
    );
  };
}
