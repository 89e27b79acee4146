// The poles nearest to a real number, with their vectors.
import { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import { type Complex, distance, dividedBy, modulus, plus, times } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { seededRandom } from '../core/random.js';
import { withResources } from '../core/resources.js';
import { norm } from '../linalg/arrays.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns, pickColumns, resized } from '../linalg/matrix.js';
import { multiply, transpose } from '../linalg/products.js';
import { range } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import { splittingOf } from './descriptor.js';
import { entriesOf, product, realColumns, rowsOf } from './matrices.js';
import { Pencil } from './pencil.js';
import { type RunOptions, report } from './run.js';
import { isDense, type SolverOptions, schurFormOf } from './schur-form.js';
import type { Pair } from './state-space.js';

export interface Modes {
  readonly poles: Complex[];
  /** Real, with the span of their vectors. */
  readonly basis: DenseMatrix;
}

/** Poles of up to this multiplicity are found. */
const BLOCK = 6;

/** The indices of the nearest, and of any that are as near as the last. */
export function nearest(poles: readonly Complex[], near: number, count: number): number[] {
  const distances = poles.map((pole) => distance(pole, near) || 0);
  const order = [...range(poles.length)].sort((a, b) => distances[a] - distances[b] || poles[b].im - poles[a].im);
  return order.filter((k, place) => place < count || distances[k] <= distances[order[count - 1]] * (1 + 1e-8));
}

function modesAmong(poles: Complex[], vectors: DenseMatrix, chosen: readonly number[]): Modes {
  const blocks = chosen.filter((k) => poles[k].im >= 0).map((k) => realColumns(columns(vectors, k), poles[k].im > 0));
  return { poles: chosen.map((k) => poles[k]), basis: joinColumns(blocks) };
}

/** Block Arnoldi on (sE − A)⁻¹E, without restarts. */
function sparseModes(pair: Pair, side: 'right' | 'left', near: number, count: number, run: RunOptions): Promise<Modes> {
  return withResources(async (own) => {
    await splittingOf(pair);
    const [n, random] = [pair.A.rows, seededRandom(0)];
    const [pencil, basis] = [own(new Pencil(pair))[side], own(new OrthonormalBasis(n, false))];
    const image = async (x: DenseMatrix): Promise<DenseMatrix> => pencil.solve(near, await pencil.timesE(x));
    const start = Float64Array.from({ length: n * BLOCK }, () => random() - 0.5);
    await basis.extend(await image(denseMatrix(n, BLOCK, start)), 1e-12);
    const hessenberg: DenseMatrix[] = [];
    for (let [done, due] = [0, 2 * count + 12]; done < 20 * count + 300; ) {
      report(run);
      const block = await basis.columns(done);
      done = basis.size;
      hessenberg.push(await basis.extend(await image(block), 1e-13));
      if (done < due && basis.size > done) continue;
      due = 1.3 * done;
      const h = joinColumns(hessenberg);
      const { values, vectors } = await native().eigAsync(resized(h, done, done), true);
      const inverses = entriesOf(values);
      const poles = inverses.map((value) =>
        modulus(value) > 0 ? plus(near, times(-1, dividedBy(1, value))) : { re: -Infinity, im: 0 },
      );
      const chosen = nearest(poles, near, count);
      const rests = multiply(rowsOf(h, done, h.rows), pickColumns(vectors, chosen));
      if (!chosen.every((k, j) => norm(columns(rests, j).data) <= 1e-11 * modulus(inverses[k]))) continue;
      const modes = modesAmong(poles, vectors, chosen);
      return { ...modes, basis: await basis.combine(resized(modes.basis, basis.size, modes.basis.cols)) };
    }
    throw new ReductaError(
      'NOT_CONVERGED',
      `the ${count} poles nearest to ${near} did not converge. Ask for fewer, or nearer to them`,
    );
  });
}

export async function modesOf(
  pair: Pair,
  side: 'right' | 'left',
  near: number,
  count: number,
  options: SolverOptions & RunOptions,
): Promise<Modes> {
  if (!isDense(pair, options)) return sparseModes(pair, side, near, count, options);
  const form = await schurFormOf(pair);
  const { values, vectors } = await native().eigAsync(side === 'right' ? form.t : transpose(form.t), true);
  const modes = modesAmong(entriesOf(values), vectors, nearest(entriesOf(values), near, count));
  return { ...modes, basis: await product(form[side], modes.basis) };
}
