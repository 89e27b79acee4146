// What all boundary element solvers offer: the matrix at a wavenumber, the loads of plane waves, and the far field.
import { totalmem } from 'node:os';
import { checkFunction, checkKeys, checkPositive, invalid, toDoubles } from '../../core/check.js';
import { imaginaryPart, realPart, type Scalar } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { seededRandom } from '../../core/random.js';
import { type Resource, withResources } from '../../core/resources.js';
import { formatBytes } from '../../formats/limits.js';
import { norm } from '../../linalg/arrays.js';
import { Factorization } from '../../linalg/factorization.js';
import { checkFinite, type DenseMatrix, denseMatrix, type Matrix, type SparseMatrix } from '../../linalg/matrix.js';
import { type Form, multiply, multiplyAsync } from '../../linalg/products.js';
import { native } from '../../native/addon.js';
import type { Block, Handle } from '../../native/operations.js';
import { taken } from '../../parameters/spatial-formula.js';
import { dot3, length3, scaled3, type Vector3, vectorAt } from './vectors.js';

/** A plane wave of amplitude 1 that travels along `direction`; or a receiver far away in that direction. */
export interface Wave {
  readonly direction: ArrayLike<number>;
  /** Of the electric field. */
  readonly polarization?: ArrayLike<number>;
}

/** Takes a field's components at some points to a vector of the solver. */
export interface Probe {
  readonly points: DenseMatrix;
  /** A row for each component of each point. */
  readonly weights: SparseMatrix;
  /** The components of a wave at the origin. */
  amplitudes(k: number, direction: Vector3, polarization: Vector3): Scalar[];
  finish?(weighted: DenseMatrix): Promise<DenseMatrix>;
}

export interface Formulation {
  readonly size: number;
  readonly dimension: 2 | 3;
  readonly polarized: boolean;
  readonly diameter: number;
  assemble(k: number): Promise<Handle<'block'> | Matrix>;
  readonly source: Probe;
  readonly receiver: Probe;
}

export interface Factored extends Resource {
  solve(rhs: DenseMatrix): Promise<DenseMatrix>;
  condition(): Promise<number>;
}

/** The matrix, its factors, and what assembly or a copy takes. */
const COPIES = 3;
const POWER_STEPS = 8;

/** Refuses a matrix of so many complex entries before any memory is set aside for it. */
export function requireMemory(unknowns: number, remedy: string, entries = unknowns ** 2): void {
  const [needed, present] = [COPIES * 16 * entries, Math.min(totalmem(), process.constrainedMemory?.() || Infinity)];
  if (needed <= present) return;
  throw new ReductaError(
    'OUT_OF_MEMORY',
    `${unknowns} unknowns in a dense matrix would need ${formatBytes(needed)} with its factors, and this machine has ${formatBytes(present)}. ${remedy}`,
  );
}

function unitVectorOf(place: string, given: unknown, dimension: number): Vector3 {
  const values = toDoubles(place, given);
  const vector = [values[0], values[1], values[2] ?? 0];
  if (values.length === dimension && length3(vector) > 0 && length3(vector) < Infinity)
    return scaled3(1 / length3(vector), vector);
  throw invalid(place, `${dimension} finite numbers that are not all zero`, values.join(', '));
}

const complexColumns = (rows: number, values: readonly Scalar[]): DenseMatrix =>
  denseMatrix(
    rows,
    values.length / rows,
    values.flatMap((value) => [realPart(value), imaginaryPart(value)]),
    { complex: true },
  );

/** By power iteration, and so from below. */
async function normOf(size: number, apply: (x: DenseMatrix, form: Form) => Promise<DenseMatrix>): Promise<number> {
  const random = seededRandom(0);
  let [x, gain] = [
    denseMatrix(
      size,
      1,
      Array.from({ length: 2 * size }, () => random() - 0.5),
      { complex: true },
    ),
    0,
  ];
  for (let step = 0; step < POWER_STEPS && gain < Infinity; step++) {
    const length = norm(x.data);
    x = await apply({ ...x, data: x.data.map((value) => value / length) }, step % 2 ? 'adjoint' : 'plain');
    gain = norm(x.data);
  }
  return gain;
}

/** A body and its discretization. The time factor is exp(−iωt). */
export class Scatterer {
  /** The number of unknowns. */
  readonly size: number;
  /** The largest distance between two points of the body. */
  readonly diameter: number;
  /** @internal */
  readonly formulation: Formulation;

  /** @internal */
  constructor(formulation: Formulation) {
    this.formulation = formulation;
    this.size = formulation.size;
    this.diameter = formulation.diameter;
  }

  async matrix(k: number): Promise<Matrix> {
    const matrix = await this.formulation.assemble(checkPositive('the wavenumber', k));
    return 'kind' in matrix ? matrix : taken(matrix);
  }

  /** The right-hand side of each wave. */
  incident(k: number, waves: readonly Wave[]): Promise<DenseMatrix> {
    return this.#probed(this.formulation.source, k, waves, 1);
  }

  /** For each receiver the vector l whose product lᵀu with a solution is the far field. */
  receivers(k: number, receivers: readonly Wave[]): Promise<DenseMatrix> {
    return this.#probed(this.formulation.receiver, k, receivers, -1);
  }

  /** The right-hand side of any incident field, from its components at a point. */
  async load(field: (x: number, y: number, z: number) => readonly Scalar[]): Promise<DenseMatrix> {
    const { points, weights, finish } = this.formulation.source;
    const parts = weights.rows / points.cols;
    const values = Array.from({ length: points.cols }, (_, p) => {
      const [x, y, z] = vectorAt(points.data, 3 * p);
      const given = checkFunction('the field', field)(x, y, z);
      if (given?.length !== parts)
        throw invalid(`the field at (${x}, ${y}, ${z})`, `a list of ${parts} components`, given);
      return given;
    });
    const samples = complexColumns(weights.rows, values.flat());
    checkFinite('the field', samples);
    const weighted = multiply(weights, samples, 'transpose');
    return finish?.(weighted) ?? weighted;
  }

  /** The far field of each wave, in a column, at each receiver. `condition` is an estimate, and is large at a resonance. */
  scatter(
    k: number,
    waves: readonly Wave[],
    receivers: readonly Wave[],
  ): Promise<{ farField: DenseMatrix; solutions: DenseMatrix; condition: number }> {
    return withResources(async (own) => {
      const [rhs, functionals] = [await this.incident(k, waves), await this.receivers(k, receivers)];
      const factored = own(await this.factor(k));
      const solutions = await factored.solve(rhs);
      return {
        solutions,
        farField: await multiplyAsync(functionals, solutions, 'transpose'),
        condition: await factored.condition(),
      };
    });
  }

  /** @internal */
  async factor(k: number): Promise<Factored> {
    const matrix: Block | SparseMatrix = await this.formulation.assemble(checkPositive('the wavenumber', k));
    const factors = new Factorization('lu', 'kind' in matrix ? matrix.kind : 'dense');
    const dispose = (): void => {
      factors.dispose();
      if (!('kind' in matrix)) native().release(matrix);
    };
    await native()
      .factorComputeAsync(factors.handle, matrix, false)
      .catch((error) => {
        dispose();
        throw error;
      });
    const product = (x: DenseMatrix, form: Form) => native().multiplyAsync(matrix, x, form) as Promise<DenseMatrix>;
    return {
      dispose,
      solve: (rhs) => factors.solveAsync(rhs),
      condition: async () =>
        (await normOf(this.size, product)) * (await normOf(this.size, (x, form) => factors.solveAsync(x, form))),
    };
  }

  async #probed(probe: Probe, k: number, waves: readonly Wave[], sign: number): Promise<DenseMatrix> {
    checkPositive('the wavenumber', k);
    if (!Array.isArray(waves)) throw invalid('the waves', 'a list of { direction, polarization }', waves);
    const { dimension, polarized } = this.formulation;
    const read = waves.map((wave: Wave, j) => {
      checkKeys(`wave ${j}`, wave, polarized ? ['direction', 'polarization'] : ['direction']);
      const direction = unitVectorOf(`the direction of wave ${j}`, wave.direction, dimension);
      const polarization = polarized ? unitVectorOf(`the polarization of wave ${j}`, wave.polarization, 3) : [0, 0, 0];
      if (Math.abs(dot3(direction, polarization)) > 1e-6)
        throw new ReductaError(
          'INVALID_INPUT',
          `the polarization of wave ${j} is not at a right angle to its direction`,
        );
      return { vector: scaled3(sign * k, direction), amplitudes: probe.amplitudes(k, direction, polarization) };
    });
    const weighted = await native().planeWavesAsync(
      probe.points,
      probe.weights,
      denseMatrix(
        3,
        read.length,
        read.flatMap(({ vector }) => vector),
      ),
      complexColumns(
        probe.weights.rows / probe.points.cols,
        read.flatMap(({ amplitudes }) => amplitudes),
      ),
    );
    return probe.finish?.(weighted) ?? weighted;
  }
}

/** The factor ik/4π of an electric far field, times a vector. */
export const radiated = (k: number, vector: Vector3): Scalar[] =>
  vector.map((part) => ({ re: 0, im: (k * part) / (4 * Math.PI) }));
