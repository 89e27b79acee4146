// The frequency response of a parametric system as an affine model, which `reduce` certifies.
import { checkInteger, checkKeys, invalid, isRecord } from '../../core/check.js';
import { type Complex, type Scalar, times } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { columns, type Matrix, toDense } from '../../linalg/matrix.js';
import { transpose } from '../../linalg/products.js';
import type { AffineDefinition, OutputTerm } from '../../models/definition.js';
import { affineModel, type Model } from '../../models/model.js';
import type { Coefficient } from '../../parameters/scope.js';
import type { ParameterRange } from '../../parameters/space.js';
import { LinearSystem } from '../linear-system.js';
import { sparseIdentity } from '../matrices.js';
import { type MatrixInput, readInputs, readOutputs, readReal, readSquare, requireShape } from '../read.js';
import { SecondOrderSystem } from '../second-order.js';

/** One matrix, or a sum of matrices with coefficients. */
export type Terms<P extends string = string> =
  MatrixInput | readonly { readonly coefficient?: Coefficient<P>; readonly matrix: MatrixInput }[];

type Matrices<Needed extends string, Optional extends string, P extends string> = Readonly<
  Record<Needed, Terms<P>> & Partial<Record<Optional, Terms<P>>>
>;

/** The matrices of `ltiSystem` or of `secondOrderSystem`. */
export type ParametricSystem<P extends string = string> = {
  readonly parameters?: Readonly<Record<P, ParameterRange>>;
} & (Matrices<'A' | 'B' | 'C', 'E' | 'D', NoInfer<P>> | Matrices<'M' | 'K' | 'B', 'D' | 'C' | 'Cv', NoInfer<P>>);

export interface FrequencyModelOptions<P extends string = string>
  extends Pick<AffineDefinition<P | 'omega'>, 'norm' | 'stability'> {
  /** The range of ω, in radians per unit of time. It becomes the last parameter. */
  omega: ParameterRange;
  /** The number of the input, from 0. It is needed if there are several. */
  inputIndex?: number;
}

interface Term {
  coefficient: Coefficient;
  matrix: Matrix;
}

/** sign · (iω)^power · coefficient. */
function multiplied(coefficient: Coefficient | undefined, power: number, sign: number): Coefficient {
  const factor = [sign < 0 ? '-1' : '1', 'i*omega', '-omega^2'][power];
  if (coefficient === undefined) return factor;
  if (typeof coefficient === 'string' || typeof coefficient === 'number')
    return factor === '1' ? coefficient : `${factor}*(${coefficient})`;
  const valueAt = (point: Record<string, number>): Scalar =>
    typeof coefficient === 'function' ? coefficient(point) : coefficient;
  return (point) => times([sign, { re: 0, im: point.omega }, -(point.omega ** 2)][power], valueAt(point));
}

function termsOf(
  name: string,
  given: unknown,
  read: (place: string, matrix: unknown) => Matrix,
  power = 0,
  sign = 1,
): Term[] {
  if (given === undefined) return [];
  if (!Array.isArray(given) || !isRecord(given[0]))
    return [{ coefficient: multiplied(undefined, power, sign), matrix: read(name, given) }];
  return given.map((term, k) => {
    checkKeys(`${name}[${k}]`, term, ['coefficient', 'matrix']);
    return {
      coefficient: multiplied(term.coefficient, power, sign),
      matrix: read(`${name}[${k}].matrix`, term.matrix),
    };
  });
}

function matricesOf(system: unknown): Record<string, unknown> {
  if (system instanceof SecondOrderSystem)
    return { M: system.M, D: system.D, K: system.K, B: system.B, C: system.C, Cv: system.Cv };
  if (system instanceof LinearSystem) return { ...system.space };
  if (!isRecord(system)) throw invalid('the system', 'a system, or an object with its matrices and parameters', system);
  const second = system.A === undefined && (system.M ?? system.K) !== undefined;
  checkKeys('the system', system, ['parameters', 'B', 'C', 'D', ...(second ? ['M', 'K', 'Cv'] : ['A', 'E'])]);
  const missing = [...(second ? ['M', 'K'] : ['A']), 'B', system.Cv ? 'Cv' : 'C'].find(
    (name) => system[name] === undefined,
  );
  if (missing) throw new ReductaError('INVALID_INPUT', `the system needs ${missing}`);
  return system;
}

/** The model (iωE − A) x = B e, or (−ω²M + iωD + K) q = B e, for one input e. Its outputs are y, or y1 … yp. */
export function frequencyModel<P extends string = never>(
  system: LinearSystem | ParametricSystem<P>,
  options: FrequencyModelOptions<NoInfer<P>>,
): Model<P | 'omega', string, Complex> {
  checkKeys('the options of frequencyModel', options, ['omega', 'inputIndex', 'norm', 'stability']);
  const [{ omega, inputIndex, ...certificate }, { parameters = {}, A, E, M, D, K, B, C, Cv }] = [
    options,
    matricesOf(system),
  ];
  if (!isRecord(parameters) || 'omega' in parameters)
    throw invalid('parameters', 'an object of ranges without the name omega', parameters);
  let size: number | undefined;
  const square = (place: string, matrix: unknown): Matrix => {
    const read = readSquare(place, matrix, size);
    size = read.rows;
    return read;
  };
  const statics = A ? termsOf('A', A, square, 0, -1) : termsOf('K', K, square);
  const n = statics[0].matrix.rows;
  const dynamics = A
    ? termsOf('E', E ?? sparseIdentity(n), square, 1)
    : [...termsOf('D', D, square, 1), ...termsOf('M', M, square, 2)];
  const loads = termsOf('B', B, (place, matrix) => readInputs(place, matrix, n));
  const sensors = [C, Cv].flatMap((given, power) =>
    termsOf(power ? 'Cv' : 'C', given, (place, matrix) => readOutputs(place, matrix, n), power),
  );
  const [inputs, outputs] = [loads[0].matrix.cols, sensors[0].matrix.rows];
  for (const { matrix } of loads) requireShape('each term of B', matrix, n, inputs);
  for (const { matrix } of sensors) requireShape('each term of C', matrix, outputs, n);
  const chosen = checkInteger('inputIndex', inputIndex ?? (inputs === 1 ? 0 : undefined), 0, inputs - 1);
  const direct = termsOf('D', A && D, (place, matrix) => requireShape(place, readReal(place, matrix), outputs, inputs));
  const needed = (terms: Term[]): Term[] =>
    terms.filter(({ matrix }, k) => k === 0 || matrix.data.some((value) => value !== 0));
  const outputOf = (row: number): OutputTerm[] => [
    ...needed(sensors).map(({ coefficient, matrix }) => ({
      coefficient,
      vector: columns(toDense(transpose(matrix)), row),
    })),
    ...direct.flatMap(({ coefficient, matrix }) => {
      const value = toDense(matrix).data[chosen * outputs + row];
      if (value === 0) return [];
      return [
        {
          coefficient:
            typeof coefficient === 'function'
              ? (point: Record<string, number>) => times(value, coefficient(point))
              : `${value}*(${coefficient})`,
        },
      ];
    }),
  ];
  const model = affineModel({
    ...(certificate as Pick<AffineDefinition, 'norm' | 'stability'>),
    ...{
      parameters: { ...(parameters as Record<string, ParameterRange>), omega },
      operator: needed([...statics, ...dynamics]),
    },
    rhs: loads.map(({ coefficient, matrix }) => ({ coefficient, vector: columns(toDense(matrix), chosen) })),
    outputs: Object.fromEntries(
      Array.from({ length: outputs }, (_, row) => [outputs > 1 ? `y${row + 1}` : 'y', outputOf(row)]),
    ),
    complex: true,
  });
  return model as Model<P | 'omega', string, Complex>;
}
