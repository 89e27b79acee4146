// Terms of the form ν(∇u) ∇u, of which only the coefficient ν is interpolated, and whose error is taken on the whole mesh:
// Hinze and Korolev, "A space-time certified reduced basis method for quasilinear parabolic partial differential equations", 2021.
import type { DefinitenessTest } from '../../certify/definiteness.js';
import { ReductaError } from '../../core/errors.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns, type SparseMatrix } from '../../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../../linalg/products.js';
import { diagonalMatrix, range } from '../../linalg/sparse.js';
import { restrict } from '../../models/dirichlet.js';
import type { Pointwise } from '../../models/pointwise.js';
import { native } from '../../native/addon.js';
import { add, divide, type Formula, negate, ONE, subtract, times, variable } from '../../parameters/formula.js';
import { print } from '../../parameters/print.js';
import { taken } from '../../parameters/spatial-formula.js';
import { type HyperPart, sampledAt } from './hyper-parts.js';
import type { TransientSetting } from './setting.js';

interface Flux {
  readonly term: Pointwise;
  readonly coefficient: Formula;
  /** The argument that it multiplies. */
  readonly argument: number;
}

/** The variable that stands for one coordinate of the state, in a term that is linear in that. */
const COORDINATE = '$c';

/** The formula divided by a variable that is a factor of it, going by its shape. */
function withoutFactor(formula: Formula, name: string): Formula | undefined {
  if (!('args' in formula)) return formula.op === 'variable' && formula.name === name ? ONE : undefined;
  const [a, b] = formula.args;
  const [left, right] = [withoutFactor(a, name), b && withoutFactor(b, name)];
  if (formula.op === 'multiply') return right ? times(a, right) : left && times(left, b);
  if (formula.op === 'divide') return left && divide(left, b);
  if (formula.op === 'negate') return left && negate(left);
  if (formula.op === 'add' || formula.op === 'subtract')
    return left && right && (formula.op === 'add' ? add : subtract)(left, right);
  return undefined;
}

const sameEntries = (a: { data: Float64Array }, b: { data: Float64Array }): boolean =>
  a.data.length === b.data.length && a.data.every((value, k) => value === b.data[k]);

/** Its weight must be the transpose of that argument's sample, with positive weights of the points. */
async function fluxOf(term: Pointwise): Promise<Flux> {
  const { place, function: g, arguments: args, weight, samples } = term.term;
  for (const [argument, name] of args.entries()) {
    const coefficient = 'op' in g && withoutFactor(g, name);
    if (coefficient && (await native().isHermitianAsync(await multiplyAsync(weight, samples[argument]), 1e-10)))
      return { term, coefficient, argument };
  }
  throw new ReductaError(
    'UNSUPPORTED',
    `hyperReduction "coefficient" needs symmetric terms such as a diffusion that depends on u, and ${place} is none`,
  );
}

function shareCoefficient(
  { term: { term: a }, coefficient }: Flux,
  { term: { term: b }, coefficient: other }: Flux,
): boolean {
  return (
    print(coefficient) === print(other) &&
    a.arguments.join() === b.arguments.join() &&
    sameEntries(a.sites.coordinates, b.sites.coordinates) &&
    a.samples.every((sample, k) => sameEntries(sample, b.samples[k]))
  );
}

async function partOf(
  fluxes: readonly Flux[],
  { system, norm }: TransientSetting,
  test: DefinitenessTest,
): Promise<HyperPart> {
  const [{ term: first, coefficient }] = fluxes;
  const rows = first.term.weight.cols;
  const free = system.unknowns?.free ?? range(system.size);
  /** The operator with the given values of ν. */
  const operatorWith = async (values: Float64Array): Promise<SparseMatrix> => {
    const parts = fluxes.map(async ({ term: { term }, argument }) =>
      multiplyAsync(await multiplyAsync(term.weight, diagonalMatrix(values)), term.samples[argument]),
    );
    return linearCombination(
      fluxes.map(() => 1),
      await Promise.all(parts),
    );
  };
  const unit = await operatorWith(new Float64Array(rows).fill(1));
  const continuity = await norm.continuity(native().sparseSubmatrix(unit, free, free), test, 1e-3);
  return {
    ...{ place: first.term.place.replace(/ \(against .*/, ''), rows, estimated: false },
    values: async (points, fields) => taken(await first.evaluate([coefficient], points, fields)),
    async piece({ basis, fit, points }, trial) {
      const cardinal = await multiplyAsync(basis, fit);
      const images = [denseMatrix(system.size, 0)];
      for (let m = 0; m < cardinal.cols; m++)
        images.push(
          restrict(await multiplyAsync(await operatorWith(columns(cardinal, m).data), trial), system.unknowns),
        );
      const whole = { ...(await sampledAt(first, range(rows), trial)), expression: print(coefficient) };
      // Σ ν_m A_m c is a term with a point for each pair of m and a coordinate.
      const pairs = range(points.length * trial.cols).map((k) => points[Math.floor(k / trial.cols)]);
      const { samples, ...repeated } = await sampledAt(first, pairs, trial);
      const count = whole.arguments.length;
      const extended = denseMatrix(pairs.length * (count + 1), trial.cols);
      for (let j = 0; j < trial.cols; j++) {
        for (let p = 0; p < pairs.length; p++) {
          const own = columns(samples, j).data.subarray(p * count, (p + 1) * count);
          columns(extended, j).data.set([...own, Number(p % trial.cols === j)], p * (count + 1));
        }
      }
      const form: DenseMatrix = await multiplyAsync(trial, await multiplyAsync(unit, trial), 'transpose');
      return {
        images: joinColumns(images),
        terms: [
          {
            sampled: {
              ...repeated,
              samples: extended,
              arguments: [...whole.arguments, COORDINATE],
              expression: print(times(coefficient, variable(COORDINATE))),
            },
          },
        ],
        coefficient: { ...whole, cardinal, points: [...points], form: linearCombination([continuity], [form]) },
      };
    },
  };
}

/** A part for each coefficient. The components of one flux share theirs. */
export async function quasilinearParts(
  terms: readonly Pointwise[],
  setting: TransientSetting,
  test: DefinitenessTest,
): Promise<HyperPart[]> {
  const groups: Flux[][] = [];
  for (const flux of await Promise.all(terms.map(fluxOf)))
    groups.find(([other]) => shareCoefficient(flux, other))?.push(flux) ?? groups.push([flux]);
  const parts: HyperPart[] = [];
  for (const group of groups) parts.push(await partOf(group, setting, test));
  return parts;
}
