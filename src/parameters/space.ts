import { checkChoice, checkInteger, checkKeys, invalid, isRecord, toDoubles } from '../core/check.js';
import { at, located, ReductaError } from '../core/errors.js';
import { seededRandom } from '../core/random.js';
import { suggest } from '../core/suggest.js';
import { concatenated } from '../linalg/arrays.js';
import { allocateDoubles } from '../linalg/matrix.js';
import { apply, constant, divide, type Formula, subtract, variable } from './formula.js';
import { checkVariableName } from './parse.js';
import { fillGrid, fillSample, SAMPLING_METHODS, type SamplingMethod } from './sampling.js';

export interface ParameterRange {
  readonly min: number;
  readonly max: number;
  /** How samples are spread, and where mid-range lies. The default is `'linear'`. */
  readonly scale?: 'linear' | 'log';
}

/** Values by name, or in the order declared. */
export type Point<P extends string = string> = Readonly<Record<P, number>> | ArrayLike<number>;

/** The values of one point after those of another, or a list of points. */
export type Points<P extends string = string> = ArrayLike<number> | readonly Point<P>[];

export interface SampleOptions {
  /** The default is `'random'`. `'halton'` is a scrambled low-discrepancy sequence. */
  method?: SamplingMethod;
  seed?: number;
}

/** A value that was computed, or printed and read back, may miss the end of its range by this share. */
const RANGE_SLACK = 1e-12;

export function checkSeed(seed: unknown): number {
  return checkInteger('seed', seed, 0, Number.MAX_SAFE_INTEGER);
}

export function countPoints(values: Float64Array, names: readonly string[]): number {
  if (values.length % names.length === 0) return values.length / names.length;
  throw new ReductaError('SIZE_MISMATCH', `${values.length} numbers do not make whole points of (${names.join(', ')})`);
}

function unknownParameter(name: string, names: readonly string[]): ReductaError {
  return new ReductaError('UNKNOWN_NAME', `unknown parameter "${name}". ${suggest(name, names)}`);
}

export function numberNamed(values: Readonly<Record<string, unknown>>, name: string, names: readonly string[]): number {
  const value = values[name];
  if (typeof value === 'number') return value;
  if (value !== undefined) throw invalid(`parameter ${name}`, 'a number', value);
  const strangers = Object.keys(values).filter((key) => !names.includes(key));
  const hint = strangers.length > 0 ? `; "${strangers[0]}" is not a parameter` : '';
  throw new ReductaError(
    'MISSING_PARAMETER',
    `parameter ${name} is missing${hint}. The parameters are ${names.join(', ')}.`,
  );
}

function checkRange(name: string, range: ParameterRange): Required<ParameterRange> {
  at(`parameters.${name}`, () => checkVariableName(name));
  checkKeys(`parameters.${name}`, range, ['min', 'max', 'scale']);
  const { min, max } = range;
  if (!Number.isFinite(min)) throw invalid(`parameters.${name}.min`, 'a finite number', min);
  if (!Number.isFinite(max) || max < min)
    throw invalid(`parameters.${name}.max`, `a finite number, at least ${min}`, max);
  const scale = checkChoice(`parameters.${name}.scale`, range.scale ?? 'linear', ['linear', 'log']);
  if (scale === 'log' && min <= 0) throw invalid(`parameters.${name}.min`, 'positive on a log scale', min);
  return Object.freeze({ min, max, scale });
}

/** A box of named parameters. */
export class ParameterSpace<P extends string = string> {
  /** In the order declared, which is the order within every array of points. */
  readonly names: readonly P[];
  readonly ranges: Readonly<Record<P, Required<ParameterRange>>>;
  readonly #lowest: Float64Array;
  readonly #highest: Float64Array;

  /** @internal */
  constructor(ranges: Readonly<Record<P, ParameterRange>>) {
    if (!isRecord(ranges) || Object.keys(ranges).length === 0) {
      throw invalid('parameters', 'an object with the range of at least one parameter', ranges);
    }
    this.names = Object.keys(ranges) as P[];
    const checked = this.names.map((name) => checkRange(name, ranges[name]));
    this.ranges = this.#byName(checked);
    this.#lowest = Float64Array.from(checked, ({ min }) => min - RANGE_SLACK * Math.abs(min));
    this.#highest = Float64Array.from(checked, ({ max }) => max + RANGE_SLACK * Math.abs(max));
  }

  /** `count` points, uniform on each parameter's scale. The same seed gives the same points. */
  sample(count: number, options: SampleOptions = {}): Float64Array {
    checkKeys('the options of sample', options, ['method', 'seed']);
    const method = checkChoice('method', options.method ?? 'random', SAMPLING_METHODS);
    return this.draw(checkInteger('the number of points', count, 0), method, checkSeed(options.seed ?? 0), 0);
  }

  /** @internal Streams other than 0 are the library's own, so a user's sample is new to every trained model. */
  draw(count: number, method: SamplingMethod, seed: number, stream: number): Float64Array {
    const points = allocateDoubles(count * this.names.length);
    fillSample(points, this.names.length, method, seededRandom(seed, stream));
    return this.fromUnitCube(points);
  }

  /** @internal The corners of the box, where errors tend to peak, as long as they are few; then a low-discrepancy sample. */
  spread(count: number, seed: number, stream: number): Float64Array {
    const corners = 2 ** this.names.length <= count / 2 ? this.grid(2) : new Float64Array(0);
    return concatenated(corners, this.draw(count - this.count(corners), 'halton', seed, stream));
  }

  /** @internal */
  count(points: Float64Array): number {
    return points.length / this.names.length;
  }

  /** A tensor grid from end to end of each range. The last parameter runs fastest. */
  grid(levels: number | Readonly<Record<P, number>>): Float64Array {
    if (typeof levels !== 'number') checkKeys('the levels of the grid', levels, this.names);
    const counts = this.names.map((name) =>
      checkInteger(`the levels of ${name}`, typeof levels === 'number' ? levels : levels[name], 1),
    );
    const points = allocateDoubles(counts.reduce((product, count) => product * count, counts.length));
    fillGrid(points, counts);
    return this.fromUnitCube(points);
  }

  /** Point number `index` of an array of points, by name. */
  point(points: ArrayLike<number>, index = 0): Record<P, number> {
    const first =
      checkInteger('the index of the point', index, 0, points.length / this.names.length - 1) * this.names.length;
    return this.#byName(this.names.map((_, axis) => points[first + axis]));
  }

  /** @internal Maps points in place. */
  fromUnitCube(points: Float64Array): Float64Array {
    this.names.forEach((name, axis) => {
      const { min, max, scale } = this.ranges[name];
      for (let k = axis; k < points.length; k += this.names.length) {
        const t = points[k];
        const value = scale === 'log' ? min * (max / min) ** t : min + t * (max - min);
        points[k] = t === 1 ? max : Math.min(value, max);
      }
    });
    return points;
  }

  /** @internal Each parameter in units of its range, on its own scale. */
  toUnitCube(points: Float64Array): Float64Array {
    return points.map((value, k) => {
      const { min, max, scale } = this.ranges[this.names[k % this.names.length]];
      if (min === max) return 0;
      return scale === 'log' ? Math.log(value / min) / Math.log(max / min) : (value - min) / (max - min);
    });
  }

  /** @internal The derivative of each value by its coordinate in the unit cube. */
  slopesOfUnitCube(points: Float64Array): Float64Array {
    const slopes = new Float64Array(points.length);
    this.names.forEach((name, axis) => {
      const { min, max, scale } = this.ranges[name];
      for (let k = axis; k < points.length; k += this.names.length)
        slopes[k] = scale === 'log' ? points[k] * Math.log(max / min) : max - min;
    });
    return slopes;
  }

  /** @internal The coordinates in the unit cube as formulas. */
  unitCoordinates(): Formula[] {
    return this.names.map((name) => {
      const { min, max, scale } = this.ranges[name];
      if (min === max) return constant(0);
      if (scale === 'linear') return divide(subtract(variable(name), constant(min)), constant(max - min));
      return divide(apply('log', divide(variable(name), constant(min))), constant(Math.log(max / min)));
    });
  }

  /** @internal */
  midRange(): Float64Array {
    return this.grid(1);
  }

  /** @internal */
  split(points: Float64Array): Float64Array[] {
    return Array.from({ length: this.count(points) }, (_, index) => this.slice(points, index));
  }

  /** @internal Point number `index`, sharing memory. */
  slice(points: Float64Array, index: number): Float64Array {
    return points.subarray(index * this.names.length, (index + 1) * this.names.length);
  }

  /** @internal Writes the values of a point to the front of `target`. */
  read(point: Point<P>, target: Float64Array = new Float64Array(this.names.length)): Float64Array {
    const { names } = this;
    if (isRecord(point)) {
      for (let axis = 0; axis < names.length; axis++) target[axis] = numberNamed(point, names[axis], names);
      const keys = Object.keys(point);
      const stranger = keys.length > names.length && keys.find((key) => !names.includes(key as P));
      if (stranger) throw unknownParameter(stranger, names);
      return target;
    }
    if (typeof point !== 'object' || point === null)
      throw invalid('a point', `an object with ${names.join(', ')}`, point);
    const values = toDoubles('the point', point);
    if (values.length !== names.length) {
      throw new ReductaError(
        'SIZE_MISMATCH',
        `a point has the values (${names.join(', ')}), but ${values.length} were given`,
      );
    }
    target.set(values);
    return target;
  }

  /** @internal A Float64Array is not copied. */
  readMany(points: Points<P>): Float64Array {
    if (!Array.isArray(points) || typeof points[0] === 'number') {
      const values = toDoubles('the points', points);
      countPoints(values, this.names);
      return values;
    }
    const values = allocateDoubles(points.length * this.names.length);
    points.forEach((point, index) => {
      at(`point ${index + 1}`, () => this.read(point, this.slice(values, index)));
    });
    return values;
  }

  /** @internal Why the point that starts at `first` cannot be used, if it cannot. */
  objection(values: Float64Array, first = 0, extrapolate = false): ReductaError | undefined {
    for (let axis = 0; axis < this.names.length; axis++) {
      const value = values[first + axis];
      if (value >= this.#lowest[axis] && value <= this.#highest[axis]) continue;
      const name = this.names[axis];
      if (!Number.isFinite(value)) return new ReductaError('NOT_FINITE', `parameter ${name} is ${value}`);
      if (extrapolate) continue;
      const { min, max } = this.ranges[name];
      return new ReductaError('OUT_OF_RANGE', `parameter ${name} = ${value} is outside its range [${min}, ${max}]`);
    }
    return undefined;
  }

  /** @internal Reads a point that must be usable. */
  checked(point: Point<P>, extrapolate?: boolean, target?: Float64Array): Float64Array {
    const values = this.read(point, target);
    const objection = this.objection(values, 0, extrapolate);
    if (objection) throw objection;
    return values;
  }

  /** @internal Reads points that must all lie in the box. */
  checkedMany(what: string, points: Points<P>): Float64Array {
    const values = at(what, () => this.readMany(points));
    if (values.length === 0) throw invalid(what, 'at least one point', points);
    for (let first = 0; first < values.length; first += this.names.length) {
      const objection = this.objection(values, first);
      if (objection) throw located(`${what}, point ${first / this.names.length + 1}`, objection);
    }
    return values;
  }

  /** @internal */
  describe(values: ArrayLike<number>): string {
    return this.names.map((name, axis) => `${name} = ${Number(values[axis].toPrecision(12))}`).join(', ');
  }

  #byName<T>(values: readonly T[]): Record<P, T> {
    return Object.fromEntries(this.names.map((name, axis) => [name, values[axis]])) as Record<P, T>;
  }
}

export function parameterSpace<P extends string>(ranges: Readonly<Record<P, ParameterRange>>): ParameterSpace<P> {
  return new ParameterSpace(ranges);
}
