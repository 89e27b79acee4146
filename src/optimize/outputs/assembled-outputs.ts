// The outputs of a model that is assembled anew at each point. Its gradients need one adjoint each, and differences of the
// residual at a fixed state, which cost assemblies but no solves.
import { imaginaryPart, realPart } from '../../core/complex.js';
import { columns, conjugate, type DenseMatrix, denseMatrix, entry } from '../../linalg/matrix.js';
import { dot, linearCombination, multiplyAsync } from '../../linalg/products.js';
import { coefficientsAt } from '../../models/affine-system.js';
import type { NonAffineTruth } from '../../models/non-affine-truth.js';
import { outputsOf } from '../../models/truth.js';
import { slopeByDifferences } from '../../parameters/stencil.js';
import { type Objective, once } from '../objective.js';
import type { CountingSolver, FullSample } from './full-sample.js';
import { type Component, functionalsOf } from './functionals.js';

export function assembledOutputs(
  truth: NonAffineTruth,
  solver: CountingSolver,
  components: readonly Component[],
): Objective<FullSample> {
  const { system } = truth;
  const { scope, complex, unknowns } = system;

  async function frozenAt(x: Float64Array, state: DenseMatrix) {
    const frozen = await truth.frozenAt(x, state);
    const outputs = outputsOf({ ...system, outputs: frozen.outputs }, x, frozen.field);
    const partOf = ({ output, imaginary }: Component): number =>
      (imaginary ? imaginaryPart : realPart)(outputs[system.outputNames[output]]);
    return { ...frozen, values: Float64Array.from(components, partOf) };
  }

  async function solved(x: Float64Array) {
    const state = await solver.state(x);
    const { values, outputs, field } = await frozenAt(x, state);
    const dual: DenseMatrix[] = [];
    for (const component of components) {
      const { linear, forms, coefficients } = await functionalsOf({ outputs, complex, size: unknowns }, [component]);
      const weights = conjugate(
        coefficientsAt(
          system,
          coefficients.map((coefficient) => ({ coefficient })),
          x,
        ),
      );
      const vectors = Array.from({ length: linear.cols }, (_, j) => columns(linear, j));
      for (const form of forms) vectors.push(linearCombination([2], [await multiplyAsync(form, field)]));
      const load = linearCombination(
        [...vectors.map((_, k) => entry(weights, k)), 0],
        [...vectors, denseMatrix(unknowns, 1, undefined, { complex })],
      );
      dual.push(await solver.solve(x, state, truth.restricted(load), 'adjoint'));
    }
    return { values, primal: [state], dual };
  }

  const at = (x: Float64Array): FullSample => {
    const snapshots = once(() => solved(x));
    const gradients = async (): Promise<Float64Array[]> => {
      const { primal, dual } = await snapshots();
      const lagrangians = async (there: Float64Array): Promise<Float64Array> => {
        const { values, residual } = await frozenAt(there, primal[0]);
        return values.map((value, k) => value + dot(dual[k], residual).re);
      };
      const slopes: Float64Array[] = [];
      for (const axis of x.keys()) slopes.push(await slopeByDifferences(scope.space, x, axis, lagrangians));
      return components.map((_, k) => Float64Array.from(slopes, (slope) => slope[k]));
    };
    return { x, snapshots, values: async () => (await snapshots()).values, gradients: once(gradients) };
  };
  return { dimension: scope.space.names.length, count: components.length, at };
}
