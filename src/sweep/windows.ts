import { checkKeys, invalid } from '../core/check.js';
import { ReductaError } from '../core/errors.js';

export interface Band {
  readonly min: number;
  readonly max: number;
}

/** A number is a band of no width. */
export function readBand(place: string, given: Band | number, least = -Infinity): Band {
  const band = typeof given === 'number' ? { min: given, max: given } : given;
  checkKeys(place, band, ['min', 'max']);
  const { min, max } = band;
  if (!Number.isFinite(min) || min <= least)
    throw invalid(`${place}.min`, least === 0 ? 'a positive number' : 'a finite number', min);
  if (!Number.isFinite(max) || max < min) throw invalid(`${place}.max`, `a finite number from ${min} on`, max);
  return { min, max };
}

export function requireWithin(what: string, value: number, { min, max }: Band): void {
  const slack = 1e-12 * Math.max(Math.abs(min), Math.abs(max));
  if (!(value >= min - slack && value <= max + slack))
    throw new ReductaError('OUT_OF_RANGE', `${what} ${value} is outside the range [${min}, ${max}]`);
}

/** Runs of `width` consecutive nodes. Each serves the part of the band to which its nodes are the nearest. */
export class Windows {
  readonly count: number;

  constructor(
    readonly nodes: readonly number[],
    readonly width: number,
    private readonly band: Band,
  ) {
    this.count = nodes.length - width + 1;
  }

  /** The window, which is also the number of its first node. */
  at(value: number): number {
    let window = 0;
    while (window + 1 < this.count && value > this.partOf(window).max) window++;
    return window;
  }

  partOf(window: number): Band {
    const border = (before: number): number => (this.nodes[before] + this.nodes[before + this.width]) / 2;
    return {
      min: window === 0 ? this.band.min : border(window - 1),
      max: window === this.count - 1 ? this.band.max : border(window),
    };
  }
}
