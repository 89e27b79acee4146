// What is asked of `rcs`, and what its methods give for one wavenumber.

import {
  checkChoice,
  checkInteger,
  checkKeys,
  checkListener,
  checkPositive,
  checkSignal,
  invalid,
  toDoubles,
} from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { EQUATIONS, RCS_METHODS } from '../discretize/bem/choices.js';
import type { RwgOptions } from '../discretize/bem/rwg.js';
import type { Guarantee } from '../reduce/reduced-data.js';
import { WORK_KEYS, type WorkOptions } from '../run/work.js';
import { type Aspect, POLARIZATIONS, type Polarization } from './radar.js';

type Values = number | ArrayLike<number>;

export interface RcsOptions extends RwgOptions, WorkOptions {
  /** One of these two. With a frequency, in Hz, lengths are metres. */
  wavenumber?: Values;
  frequency?: Values;
  /** Of the receiver, in degrees, by default 90 and 0. All pairs are taken. */
  theta?: Values;
  phi?: Values;
  /** For a bistatic cross section. By default the transmitter is at the receiver. */
  transmitter?: Partial<Aspect>;
  /** The default is both. */
  polarization?: Polarization | 'both';
  /** Multiplies all lengths, or those along each axis. */
  scale?: Values;
  /** By default a mesh is swept where that is the cheaper, and anything else is solved at each wavenumber. */
  method?: (typeof RCS_METHODS)[number];
  /** Relative to the largest cross section at a wavenumber. The default depends on the method and the shape. */
  tolerance?: number;
  /** Fixes the degree of the spectral method. */
  degree?: number;
  /** For a named shape that is meshed. The default is 12. */
  cellsPerWavelength?: number;
  /** Stops at the next matrix, with the results so far. */
  signal?: AbortSignal;
  onProgress?(progress: { done: number; total: number }): void;
}

/** The moduli of the far field at each aspect, in the wave's polarization and across it. */
export interface Returns {
  readonly co: Float64Array;
  readonly cross?: Float64Array;
  /** On the error of `co`. */
  readonly errors?: Float64Array;
  readonly guarantee: Guarantee;
}

export interface Answer {
  /** For each polarization. */
  readonly returns: readonly Returns[];
  readonly unknowns: number;
  readonly converged: boolean;
}

export const SPEED_OF_LIGHT = 299_792_458;
const MOST_RESULTS = 5e6;

function listOf(place: string, given: unknown): number[] {
  const values = [...toDoubles(place, typeof given === 'number' ? [given] : given)];
  const wrong = values.find((value) => !Number.isFinite(value));
  if (values.length === 0 || wrong !== undefined) throw invalid(place, 'one or more finite numbers', wrong ?? values);
  return values;
}

export class RcsRequest {
  readonly wavenumbers: readonly number[];
  readonly frequencies?: readonly number[];
  readonly thetas: readonly number[];
  readonly phis: readonly number[];
  readonly aspects: readonly Aspect[];
  readonly transmitter?: Aspect;
  readonly polarizations: readonly Polarization[];
  readonly scale: readonly number[];
  readonly warnings: string[] = [];

  constructor(readonly options: RcsOptions) {
    const keys = [
      'wavenumber',
      'frequency',
      'theta',
      'phi',
      'transmitter',
      'polarization',
      'scale',
      'method',
      'tolerance',
      'degree',
    ];
    checkKeys('the options of rcs', options, [
      ...keys,
      'cellsPerWavelength',
      'equation',
      'quadrature',
      'signal',
      'onProgress',
      ...WORK_KEYS,
    ]);
    const { wavenumber, frequency, transmitter, polarization = 'both', method, equation, degree, onProgress } = options;
    if ((wavenumber === undefined) === (frequency === undefined))
      throw new ReductaError('INVALID_INPUT', 'give either a wavenumber or a frequency');
    const place = frequency === undefined ? 'wavenumber' : 'frequency';
    const given = listOf(place, wavenumber ?? frequency).map((value) => checkPositive(place, value));
    this.frequencies = frequency === undefined ? undefined : given;
    this.wavenumbers = this.frequencies?.map((hertz) => (2 * Math.PI * hertz) / SPEED_OF_LIGHT) ?? given;
    [this.thetas, this.phis] = [listOf('theta', options.theta ?? 90), listOf('phi', options.phi ?? 0)];
    if (given.length * this.thetas.length * this.phis.length > MOST_RESULTS)
      throw new ReductaError(
        'LIMIT_EXCEEDED',
        `the wavenumbers and the angles make more than ${MOST_RESULTS} combinations`,
      );
    this.aspects = this.thetas.flatMap((theta) => this.phis.map((phi) => ({ theta, phi })));
    if (transmitter !== undefined) checkKeys('transmitter', transmitter, ['theta', 'phi']);
    this.transmitter = transmitter && {
      theta: listOf('transmitter.theta', [transmitter.theta ?? 90])[0],
      phi: listOf('transmitter.phi', [transmitter.phi ?? 0])[0],
    };
    this.polarizations =
      checkChoice('polarization', polarization, [...POLARIZATIONS, 'both']) === 'both'
        ? POLARIZATIONS
        : [polarization as Polarization];
    const scale = listOf('scale', options.scale ?? 1).map((factor) => checkPositive('scale', factor));
    if (scale.length !== 1 && scale.length !== 3) throw invalid('scale', 'one factor or three', scale.join(', '));
    this.scale = [0, 1, 2].map((axis) => scale[axis] ?? scale[0]);
    if (method !== undefined) checkChoice('method', method, RCS_METHODS);
    if (equation !== undefined) checkChoice('equation', equation, EQUATIONS);
    if (degree !== undefined) checkInteger('degree', degree, 1);
    for (const key of ['tolerance', 'cellsPerWavelength'] as const) checkPositive(key, options[key] ?? 1);
    checkListener(onProgress);
    checkSignal(options.signal);
  }

  /** The same for some of the wavenumbers. */
  part(from: number, to: number): RcsRequest {
    const some = this.frequencies
      ? { frequency: this.frequencies.slice(from, to) }
      : { wavenumber: this.wavenumbers.slice(from, to) };
    return new RcsRequest({ ...this.options, ...some });
  }

  get aborted(): boolean {
    return Boolean(this.options.signal?.aborted);
  }

  /** A wavenumber as the user gave it. */
  describe(k: number): string {
    const shown = (value: number): number => Number(value.toPrecision(6));
    return this.frequencies ? `${shown((k * SPEED_OF_LIGHT) / (2 * Math.PI) / 1e6)} MHz` : `k = ${shown(k)}`;
  }
}
