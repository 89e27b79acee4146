import { checkInteger, checkKeys } from '../core/check.js';
import { type Complex, realPart, type Scalar } from '../core/complex.js';
import { withRecipe } from '../core/recipe.js';
import { writeAtomically } from '../formats/files.js';
import type { Point } from '../parameters/space.js';
import { Evaluator } from './evaluator.js';
import { nativeKernel } from './native-kernel.js';
import { parseStored, storedCoefficients } from './online-kernel.js';
import type { CoefficientFunctions, QueryOptions } from './query.js';
import { pieceAt, type StoredModel, truncated } from './reduced-data.js';
import { encodeRom } from './rom-file.js';

const slopes = (): typeof import('./gradient.js') => require('./gradient.js');

/** A small model that stands in for a large one, and says how wrong it can be. */
export class ReducedModel<
  P extends string = string,
  O extends string = string,
  S extends Scalar = Scalar,
> extends Evaluator<P, O, S> {
  readonly #functions: CoefficientFunctions;

  /** @internal */
  constructor(stored: StoredModel, functions: CoefficientFunctions) {
    super(stored, functions, nativeKernel);
    this.#functions = functions;
    withRecipe(this, { maker: 'reducedModel', definition: { stored, functions } });
  }

  /** The derivative of each reduced output by each parameter. It has no error bound. */
  gradient(point: Point<P>, options?: QueryOptions): Record<O, Record<P, S>> {
    const { scope, stored } = this;
    const { names } = this.parameters;
    const inputs = this.inputsAt(point, options);
    // This names the cause where the point cannot be evaluated.
    this.solutionAt(inputs);
    const outputsAt = (shifted: Float64Array): Float64Array => {
      const { outputs } = this.evaluate(shifted.subarray(0, names.length), { extrapolate: true });
      return Float64Array.from(this.outputNames, (name) => realPart(outputs[name].value));
    };
    const all = stored.data.nonlinear
      ? names.map((_, axis) =>
          Array.from(slopes().differences(scope, inputs, axis, outputsAt), (re) => ({ re, im: 0 })),
        )
      : this.#slopesOfLinear(inputs);
    const ofOutput = (k: number): unknown =>
      Object.fromEntries(names.map((name, axis) => [name, this.complex ? all[axis][k] : all[axis][k].re]));
    return Object.fromEntries(this.outputNames.map((name, k) => [name, ofOutput(k)])) as Record<O, Record<P, S>>;
  }

  /** A faster model on the first `size` basis vectors. Its bounds are larger, and as true. */
  truncate(size: number): ReducedModel<P, O, S> {
    return new ReducedModel(truncated(this.stored, checkInteger('the size', size, 0, this.size)), this.#functions);
  }

  /** Writes a .rom file. Without the `basis` its size does not depend on the full model's, but it gives no fields. */
  async save(path: string, options: { basis?: boolean } = {}): Promise<void> {
    checkKeys('the options of save', options, ['basis']);
    await writeAtomically(
      path,
      encodeRom(options.basis === false ? { ...this.stored, field: undefined } : this.stored),
    );
  }

  #slopesOfLinear(inputs: Float64Array): Complex[][] {
    const {
      scope,
      stored: { data },
    } = this;
    const coefficients = storedCoefficients(data).map((coefficient) => parseStored(scope, coefficient));
    return slopes().outputSlopes(
      data,
      data.pieces[pieceAt(data, inputs)],
      this.valuesOf(coefficients, inputs),
      scope.space.names.map((_, axis) =>
        this.valuesOf(slopes().coefficientSlopes(scope, coefficients, inputs, axis), inputs),
      ),
    );
  }
}
