// Castagnotto, Beattie and Gugercin, "Interpolatory methods for H∞ model reduction of multi-input/multi-output systems",
// 2017. A balanced truncation of high order stands in for the full system, in place of their fit to IRKA's samples.

import { checkKeys } from '../../core/check.js';
import { modulus } from '../../core/complex.js';
import { evenlySpaced, extent, norm } from '../../linalg/arrays.js';
import { svd } from '../../linalg/decompositions.js';
import { solveOnce } from '../../linalg/factorization.js';
import { columns, conjugate, type DenseMatrix, denseMatrix, identityMatrix, toDense } from '../../linalg/matrix.js';
import { linearCombination, multiply, transpose } from '../../linalg/products.js';
import { native } from '../../native/addon.js';
import { roughlyBalanced, surrogateOf } from '../balance.js';
import type { LinearSystem } from '../linear-system.js';
import { LtiSystem } from '../lti-system.js';
import { added, entriesOf, gain, partsOf, scaled } from '../matrices.js';
import { type Peak, peakOf } from '../peak.js';
import { onAxis, triangularResponse } from '../response.js';
import { pause, report } from '../run.js';
import { type Triangular, triangular } from '../schur-form.js';
import { denseMassOf, difference, type StateSpace } from '../state-space.js';
import { unitsOf } from '../units.js';
import { IRKA_KEYS, type IrkaOptions, type IrkaReduction, runIrka } from './irka.js';
import { descendAcrossKinks, type Probe } from './nonsmooth.js';
import { realForm, type Tangent } from './tangents.js';

export interface HinfReduction extends IrkaReduction {
  /** Estimates of the error's H∞ norm, after the tuning and before it. */
  errorEstimate: number;
  irkaErrorEstimate: number;
}

/** With E = I. Every member interpolates along the same tangents. */
interface Family {
  at(change: DenseMatrix): StateSpace & { readonly A: DenseMatrix };
  readonly right: DenseMatrix;
  readonly left: DenseMatrix;
}

const [POINTS_PER_DECADE, MOST_EXCHANGES] = [12, 12];

function familyOf(reduced: StateSpace, tangents: readonly Tangent[]): Family {
  const [A, B] = [toDense(reduced.A), reduced.B].map((x) => solveOnce(denseMassOf(reduced), x));
  // It maps the state at each shift to minus its direction, so that the terms in the change cancel there.
  const shifting = (a: DenseMatrix, b: DenseMatrix, side: 'right' | 'left'): DenseMatrix => {
    const states = realForm(tangents, (one) =>
      solveOnce(linearCombination([one.shift, -1], [identityMatrix(a.rows), a]), multiply(b, one[side])),
    );
    return scaled(-1, solveOnce(transpose(states), transpose(realForm(tangents, (one) => one[side]))));
  };
  const [right, left] = [transpose(shifting(A, B, 'right')), shifting(transpose(A), transpose(reduced.C), 'left')];
  const at: Family['at'] = (change) => ({
    ...{ A: added(A, 1, multiply(left, multiply(change, right))), B: added(B, 1, multiply(left, change)) },
    ...{ C: added(reduced.C, 1, multiply(change, right)), D: added(reduced.D, 1, change) },
  });
  return { at, right, left };
}

function startingGrid(full: Triangular, reduced: Triangular): number[] {
  const poles = [...full.form.poles, ...reduced.form.poles];
  const [low, high] = extent(poles.map((pole) => Math.log10(modulus(pole))));
  const even = evenlySpaced(low - 1, high + 1, Math.ceil(POINTS_PER_DECADE * (high - low + 2))).map(
    (power) => 10 ** power,
  );
  const resonances = poles.flatMap(({ re, im }) => (im > -2 * re ? [im + re, im, im - re] : []));
  return [0, ...even, ...resonances, 10 ** (high + 6)];
}

/** The largest error on the grid and its gradient, with the change and the error in units of `unit`. */
function probeOn(
  grid: readonly number[],
  full: Triangular,
  { at, right, left }: Family,
  unit: number,
): (x: Float64Array) => Probe {
  const wanted = triangularResponse(full, grid);
  return (x) => {
    const { A, B, C, D } = at(
      denseMatrix(
        left.cols,
        right.rows,
        x.map((value) => value * unit),
      ),
    );
    const form = native().schur(A, false);
    if (entriesOf(form.values).some(({ re }) => re >= 0)) return { x, value: Infinity, gradient: x };
    const errors = triangularResponse(
      { A: form.t, B: multiply(form.left, B, 'transpose'), C: multiply(C, form.right), D },
      grid,
    );
    const sizes = errors.map(({ data }, k) => {
      for (let j = 0; j < data.length; j++) data[j] -= wanted[k].data[j];
      return norm(data);
    });
    let [worst, value] = [0, 0];
    for (const k of [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a])) {
      const size = sizes[k] > value ? gain(errors[k]) : 0;
      if (size > value) [worst, value] = [k, size];
    }
    const { u, v } = svd(errors[worst]);
    const [output, input] = [conjugate(columns(u, 0)), columns(v, 0)];
    const pencil = linearCombination([onAxis(grid[worst]), -1], [identityMatrix(A.rows), A]);
    const after = added(
      output,
      1,
      multiply(left, solveOnce(transpose(pencil), multiply(C, output, 'transpose')), 'transpose'),
    );
    const before = added(input, 1, multiply(right, solveOnce(pencil, multiply(B, input))));
    return { x, value: value / unit, gradient: partsOf(multiply(after, transpose(before))).re.data };
  };
}

/** IRKA, and then the feed-through that makes the peak of the error least. The H2 norm of that error is infinite. */
export async function reduceHinf(system: LinearSystem, options: IrkaOptions): Promise<HinfReduction> {
  checkKeys('the options of reduceHinf', options, IRKA_KEYS);
  const [start, tangents] = await runIrka(system, options);
  if (!start.stable) return { ...start, errorEstimate: Infinity, irkaErrorEstimate: Infinity };
  const balanced = await roughlyBalanced(system.even, options);
  const { values } = balanced;
  const full = await triangular(await surrogateOf(balanced, (1e-5 * (values[start.system.order] ?? 0)) / values[0]));
  const errorOf = (space: StateSpace): Promise<Peak> => peakOf(unitsOf(difference(full, space)).space);
  const first = await errorOf(start.system.space);
  let best = { space: start.system.space, error: first.value };
  if (first.value > 1e-12 * values[0]) {
    const [family, grid] = [familyOf(best.space, tangents), startingGrid(full, await triangular(best.space))];
    let [x, peak]: [Float64Array, Peak] = [new Float64Array(system.inputs * system.outputs), first];
    for (let step = 1; step <= MOST_EXCHANGES; step++) {
      if (peak.frequency < Infinity) grid.push(...[0.99, 1, 1.01].map((share) => share * peak.frequency));
      const found = await descendAcrossKinks(probeOn(grid, full, family, first.value), x, 1e-4, () => pause(options));
      const space = family.at(
        denseMatrix(
          system.outputs,
          system.inputs,
          found.x.map((value) => value * first.value),
        ),
      );
      peak = await errorOf(space);
      if (peak.value < best.error) [best, x] = [{ space, error: peak.value }, found.x];
      report(options, { stage: 'feed-through', iterations: step, measure: best.error });
      if (peak.value <= 1.002 * found.value * first.value) break;
    }
  }
  const W = best.space.E ? start.W : multiply(start.W, transpose(solveOnce(denseMassOf(start.system.space))));
  return { ...start, W, system: new LtiSystem(best.space), errorEstimate: best.error, irkaErrorEstimate: first.value };
}
