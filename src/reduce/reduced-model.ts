import { checkChoice, checkInteger, checkKeys } from '../core/check.js';
import { type Complex, realPart, type Scalar } from '../core/complex.js';
import { at, ReductaError } from '../core/errors.js';
import { readBytes, writeAtomically } from '../formats/files.js';
import type { Point } from '../parameters/space.js';
import { decodeEigenRom } from './eigen/eigen-file.js';
import { ReducedEigenModel } from './eigen/reduced-eigen-model.js';
import { type CoefficientFunctions, Evaluator, type QueryOptions } from './evaluator.js';
import { coefficientSlopes, differences, outputSlopes } from './gradient.js';
import { nativeKernel } from './native-kernel.js';
import { parseStored, storedCoefficients } from './online-kernel.js';
import { pieceAt, type StoredModel, truncated } from './reduced-data.js';
import { decodeRom, encodeRom, openRom } from './rom-file.js';
import { isEigenManifest } from './rom-manifest.js';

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
    const slopes = stored.data.nonlinear
      ? names.map((_, axis) => Array.from(differences(scope, inputs, axis, outputsAt), (re) => ({ re, im: 0 })))
      : this.#slopesOfLinear(inputs);
    const ofOutput = (k: number): unknown =>
      Object.fromEntries(names.map((name, axis) => [name, this.complex ? slopes[axis][k] : slopes[axis][k].re]));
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
    return outputSlopes(
      data,
      data.pieces[pieceAt(data, inputs)],
      this.valuesOf(coefficients, inputs),
      scope.space.names.map((_, axis) => this.valuesOf(coefficientSlopes(scope, coefficients, inputs, axis), inputs)),
    );
  }
}

/** Reads and checks a .rom file. Name the parameters, the outputs and `Complex` as type arguments to have them typed. */
export function loadRom<P extends string = string, O extends string = string, S extends Scalar = number>(
  path: string,
  options?: { functions?: CoefficientFunctions; kind?: 'steady' },
): Promise<ReducedModel<P, O, S>>;
/** Without `kind` a file of any kind loads. With it the result is typed, and a file of another kind is refused. */
export function loadRom<P extends string = string>(
  path: string,
  options: { functions?: CoefficientFunctions; kind: 'eigen' },
): Promise<ReducedEigenModel<P>>;
export async function loadRom(
  path: string,
  options: { functions?: CoefficientFunctions; kind?: 'steady' | 'eigen' } = {},
): Promise<ReducedModel | ReducedEigenModel> {
  checkKeys('the options of loadRom', options, ['functions', 'kind']);
  const { functions = {}, kind } = options;
  if (kind !== undefined) checkChoice('kind', kind, ['steady', 'eigen']);
  const bytes = await readBytes(path);
  return at(path, () => {
    const eigen =
      kind !== 'steady' &&
      openRom(bytes, (zip, manifest) => isEigenManifest(manifest) && decodeEigenRom(zip, manifest));
    if (eigen) return new ReducedEigenModel(eigen, functions);
    if (kind === 'eigen') throw new ReductaError('UNSUPPORTED', 'it does not hold a reduced eigenproblem');
    return new ReducedModel(decodeRom(bytes), functions);
  });
}
