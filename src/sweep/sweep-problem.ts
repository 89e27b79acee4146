// What a user gives to sweep over wavenumbers and angles, and the full model that it defines.
import {
  checkChoice,
  checkFunction,
  checkInteger,
  checkKeys,
  checkPositive,
  checkSignal,
  invalid,
  isRecord,
} from '../core/check.js';
import { atAsync, ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { luAsync } from '../linalg/factorization.js';
import { type DenseMatrix, isMatrix, type Matrix, toComplex, type Vector } from '../linalg/matrix.js';
import { mri } from './mri.js';
import { columnsLike, linearMap, type Operator, outcomeOf, readColumns } from './operator.js';
import { type Band, readBand } from './windows.js';

/** A column for each of the angles. */
export type Columns = (k: number, angles: Float64Array) => Matrix | Promise<Matrix>;

export interface BlockSweepOptions<O extends string = string> {
  wavenumber: Band;
  /** In radians. The default is the one angle 0. */
  angle?: Band | number;
  /** The largest distance between two points of the body, on which the default sampling rests. */
  diameter: number;
  matrix(k: number): Operator | Promise<Operator>;
  rhs: Columns;
  /** For each output and angle the vector l of lᵀu, where u is the solution at that angle. */
  outputs?: Readonly<Record<O, Columns>>;
  /** Your own solver. The default is LU for a matrix, and minimum residual interpolation for a function. */
  solve?(k: number, rhs: DenseMatrix): Matrix | Promise<Matrix>;
  /** Functions of which every entry of the matrix is a combination. The default suits kernels in exp(ikr). */
  features?(k: number): Vector;
  /** The nodes from which the matrix is combined at any wavenumber. The default is 6. */
  terms?: number;
  /** On the absolute error of the features. The default is 1e-5. */
  featureTolerance?: number;
  /** The length that counts as 1 in the default features. The default is half the diameter. */
  unit?: number;
  /** The wavenumbers at which snapshots are taken, and how many of them make a basis, by default 6. */
  wavenumbers?: number;
  localWavenumbers?: number;
  /** The snapshots at each. By default they are as many as that wavenumber needs, or with `'uniform'` the largest. */
  angles?: number | 'adaptive' | 'uniform';
  /** Directions of a basis with smaller relative singular values are left out. The default is 1e-7. */
  rankTolerance?: number;
  /** Stops at the next matrix. The result then serves the lower part of the band, or nothing. */
  signal?: AbortSignal;
  onProgress?(progress: { done: number; total: number }): void;
}

const KEYS = [
  'wavenumber',
  'angle',
  'diameter',
  'matrix',
  'rhs',
  'outputs',
  'solve',
  'features',
  'terms',
  'featureTolerance',
  'unit',
  'wavenumbers',
  'localWavenumbers',
  'angles',
  'rankTolerance',
  'signal',
  'onProgress',
];

/** Samples for each that Nyquist's rule asks of a monostatic return. The source has 1.5 in frequency, and 3 in angle. */
const FREQUENCY_DENSITY = 2.25;
const ANGLE_DENSITY = 3;
const LEAST_ANGLES = 7;
const SNAPSHOT_TOLERANCE = 1e-9;

export class SweepProblem {
  readonly band: Band;
  readonly angle: Band;
  readonly diameter: number;
  readonly terms: number;
  readonly featureTolerance: number;
  readonly unit: number;
  readonly wavenumbers: number;
  readonly localWavenumbers: number;
  readonly rankTolerance: number;
  readonly outputNames: readonly string[];
  #rows: number | undefined;

  constructor(readonly options: BlockSweepOptions) {
    checkKeys('the options of blockSweep', options, KEYS);
    const { outputs = {}, angles = 'adaptive' } = options;
    this.band = readBand('wavenumber', options.wavenumber, 0);
    if (this.band.min === this.band.max)
      throw new ReductaError(
        'INVALID_INPUT',
        `wavenumber has min = max = ${this.band.min}, and must be a range. For a single one use mri`,
      );
    this.angle = readBand('angle', options.angle ?? 0);
    this.diameter = checkPositive('diameter', options.diameter);
    this.terms = checkInteger('terms', options.terms ?? 6, 2, 100);
    this.featureTolerance = checkPositive('featureTolerance', options.featureTolerance ?? 1e-5);
    this.unit = checkPositive('unit', options.unit ?? this.diameter / 2);
    const local = checkInteger('localWavenumbers', options.localWavenumbers ?? 6, 1);
    const usual = Math.ceil((FREQUENCY_DENSITY * (this.band.max - this.band.min) * this.diameter) / Math.PI);
    this.wavenumbers = checkInteger('wavenumbers', options.wavenumbers ?? Math.max(usual, local), 1, 1e5);
    this.localWavenumbers = Math.min(local, this.wavenumbers);
    this.rankTolerance = checkPositive('rankTolerance', options.rankTolerance ?? 1e-7);
    if (typeof angles === 'number') checkInteger('angles', angles, 1, 1e5);
    else checkChoice('angles', angles, ['adaptive', 'uniform']);
    if (!isRecord(outputs)) throw invalid('outputs', 'an object with a function for each name', outputs);
    this.outputNames = Object.keys(outputs);
    for (const key of ['matrix', 'rhs'] as const) checkFunction(key, options[key]);
    for (const key of ['solve', 'features', 'onProgress'] as const)
      if (key in options && options[key] !== undefined) checkFunction(key, options[key]);
    for (const [name, output] of Object.entries(outputs)) checkFunction(`outputs.${name}`, output);
    checkSignal(options.signal);
  }

  anglesAt(k: number): number {
    const { angles = 'adaptive' } = this.options;
    const width = this.angle.max - this.angle.min;
    if (width === 0 || typeof angles === 'number') return width === 0 ? 1 : (angles as number);
    const highest = angles === 'uniform' ? this.band.max : k;
    // A small body still has a few harmonics.
    const least = Math.max(LEAST_ANGLES, Math.ceil(3 * width));
    return Math.max(least, Math.ceil((ANGLE_DENSITY * width * this.diameter * highest) / Math.PI));
  }

  /** The right-hand sides, or the vectors of an output. */
  async columns(k: number, angles: Float64Array, output?: string): Promise<DenseMatrix> {
    const place = `${output === undefined ? 'rhs' : `outputs.${output}`} at k = ${k}`;
    const call = output === undefined ? this.options.rhs : (this.options.outputs?.[output] as Columns);
    const given = readColumns(place, await outcomeOf(place, () => call(k, angles.slice())));
    this.#rows ??= given.rows;
    return columnsLike(place, given, { rows: this.#rows, cols: angles.length, complex: true });
  }

  async solutions(k: number, angles: Float64Array): Promise<DenseMatrix> {
    const { solve } = this.options;
    const rhs = await this.columns(k, angles);
    if (solve)
      return columnsLike(
        `the result of solve at k = ${k}`,
        await outcomeOf(`solve at k = ${k}`, () => solve(k, rhs)),
        rhs,
      );
    const matrix = await this.#matrix(k);
    return atAsync(`at k = ${k}`, async () => {
      if (isMatrix(matrix)) return withResources(async (own) => own(await luAsync(matrix)).solveAsync(rhs));
      const {
        solutions,
        residuals,
        unconverged: [first],
      } = await mri({ matrix, rhs, tolerance: SNAPSHOT_TOLERANCE });
      if (first === undefined) return solutions;
      throw new ReductaError(
        'NOT_CONVERGED',
        `GMRES left a residual of ${residuals[first].toPrecision(2)} at the angle ${angles[first]}; give your own solve`,
      );
    });
  }

  async images(k: number, x: DenseMatrix): Promise<DenseMatrix> {
    const matrix = await this.#matrix(k);
    return atAsync(`at k = ${k}`, () =>
      withResources(async (own) => own(await linearMap('matrix', matrix, x)).apply(toComplex(x))),
    );
  }

  #matrix(k: number): Promise<Operator> {
    return outcomeOf(`matrix at k = ${k}`, () => this.options.matrix(k));
  }
}
