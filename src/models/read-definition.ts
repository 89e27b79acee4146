// Checks a user's definition. Each message begins with the place of the fault, which a problem file turns into a line.
import { checkKeys, invalid, isRecord } from '../core/check.js';
import { at, ReductaError } from '../core/errors.js';
import {
  checkFinite,
  checkMatrix,
  type DenseMatrix,
  type Matrix,
  type SparseMatrix,
  shapeOf,
  toColumn,
} from '../linalg/matrix.js';
import { adjoint, linearCombination, transpose } from '../linalg/products.js';
import { sparseColumns, toSparse } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import { isReal } from '../parameters/formula.js';
import { type Placed, Scope } from '../parameters/scope.js';
import { ParameterSpace } from '../parameters/space.js';
import type { AffineSystem, Functional, FunctionalTerm, LoadTerm } from './affine-system.js';
import type { AffineDefinition, OutputTerm, VectorTerm } from './definition.js';
import { readFixedDofs, spreadValues } from './dirichlet.js';
import { readMesh } from './mesh.js';
import type { NonAffineSystem } from './non-affine-system.js';
import { onlyReal, readNonlinear } from './read-nonlinear.js';

export const DEFINITION_KEYS = [
  'parameters',
  'operator',
  'rhs',
  'outputs',
  'norm',
  'dirichlet',
  'stability',
  'complex',
  'mesh',
  'nonlinear',
  'guess',
];
const KEYS_OF_OTHER_KINDS = ['mass', 'time', 'inputs', 'initial'];
const OUTPUT_FORMS = ['vector', 'matrix', 'quadratic'] as const;

/** What assembly in floating point leaves of a symmetric matrix's symmetry. */
const ROUNDED_SYMMETRY = 8 * Number.EPSILON;

/** Methods for Hermitian operators read one triangle, so their bounds hold only if the model is exactly Hermitian. */
function withExactSymmetry(matrix: SparseMatrix): SparseMatrix {
  const rounded = !native().isHermitian(matrix, 0) && native().isHermitian(matrix, ROUNDED_SYMMETRY);
  return rounded ? linearCombination([0.5, 0.5], [matrix, adjoint(matrix)]) : matrix;
}

export function checkDefinitionKeys(definition: unknown, keys: readonly string[] = DEFINITION_KEYS): void {
  const key = KEYS_OF_OTHER_KINDS.find((name) => isRecord(definition) && name in definition);
  if (key) throw new ReductaError('UNSUPPORTED', `${key} is not supported: a model must be steady`);
  checkKeys('the model', definition, keys);
}

export class DefinitionReader {
  readonly scope: Scope;
  /** Whether anything read so far is complex. */
  complex: boolean;
  size = 0;

  constructor(private readonly definition: Partial<AffineDefinition> & Pick<AffineDefinition, 'parameters'>) {
    this.scope = new Scope(new ParameterSpace(definition.parameters));
    if (![undefined, true, false].includes(definition.complex))
      throw invalid('complex', 'true or false', definition.complex);
    this.complex = definition.complex ?? false;
  }

  terms<T extends { coefficient?: unknown }, R>(
    place: string,
    terms: readonly T[] | undefined,
    keys: readonly string[],
    read: (term: T, place: string, coefficient: Placed) => R,
  ): R[] {
    if (!Array.isArray(terms) || terms.length === 0) throw invalid(place, 'a list of at least one term', terms);
    return Array.from(terms, (term: T, q) => {
      checkKeys(`${place}[${q}]`, term, ['coefficient', ...keys]);
      const given = term.coefficient === undefined ? 1 : term.coefficient;
      const coefficient = this.scope.coefficient(`${place}[${q}].coefficient`, given, this.definition.complex ?? false);
      this.complex ||= !isReal(coefficient.formula, 'real');
      return read(term, `${place}[${q}]`, coefficient);
    });
  }

  #entries<M extends Matrix>(place: string, matrix: M): M {
    if (matrix.kind === 'sparse') at(place, () => native().sparseValidate(matrix));
    checkFinite(place, matrix);
    this.complex ||= matrix.complex;
    return matrix;
  }

  #mismatch(place: string, actual: string): ReductaError {
    return new ReductaError(
      'SIZE_MISMATCH',
      `${place} ${actual}, but operator[0].matrix is ${this.size} × ${this.size}`,
    );
  }

  square(place: string, value: unknown): SparseMatrix {
    return withExactSymmetry(this.#squareAsGiven(place, value));
  }

  #squareAsGiven(place: string, value: unknown): SparseMatrix {
    const matrix = this.#entries(place, checkMatrix(place, value));
    if (matrix.rows !== matrix.cols || matrix.rows === 0) {
      throw new ReductaError('SIZE_MISMATCH', `${place} must be square and not empty, but is ${shapeOf(matrix)}`);
    }
    this.size ||= matrix.rows;
    if (matrix.rows !== this.size) throw this.#mismatch(place, `is ${shapeOf(matrix)}`);
    return toSparse(matrix);
  }

  matrix(place: string, value: unknown): SparseMatrix {
    return toSparse(this.#entries(place, checkMatrix(place, value)));
  }

  /** A matrix with a column for each unknown. */
  rows(place: string, value: unknown): SparseMatrix {
    const matrix = this.#entries(place, checkMatrix(place, value));
    if (matrix.cols !== this.size || matrix.rows === 0) throw this.#mismatch(place, `is ${shapeOf(matrix)}`);
    return toSparse(matrix);
  }

  #anyVector(place: string, value: unknown): DenseMatrix {
    return this.#entries(place, toColumn(place, value));
  }

  #vector(place: string, value: unknown): DenseMatrix {
    const vector = this.#anyVector(place, value);
    if (vector.rows !== this.size) throw this.#mismatch(place, `has ${vector.rows} entries`);
    return vector;
  }

  guess(): DenseMatrix | undefined {
    const { guess } = this.definition;
    if (guess === undefined) return undefined;
    return this.#vector('guess', typeof guess === 'number' ? new Float64Array(this.size).fill(guess) : guess);
  }

  loads(): LoadTerm[] {
    return this.terms('rhs', this.definition.rhs, ['vector'], (term, place, coefficient) => ({
      coefficient,
      vector: this.#vector(`${place}.vector`, term.vector),
    }));
  }

  dirichletValues(values: readonly VectorTerm[], fixed: Int32Array): LoadTerm[] {
    return this.terms('dirichlet.values', values, ['vector'], (term, place, coefficient) => ({
      coefficient,
      vector: spreadValues(`${place}.vector`, this.#anyVector(`${place}.vector`, term.vector), fixed, this.size),
    }));
  }

  /** A term for each row of a `matrix`, and otherwise one. */
  #outputTerm(term: OutputTerm, place: string, coefficient: Placed): FunctionalTerm[] {
    const [form, another] = OUTPUT_FORMS.filter((key) => key in term);
    if (another)
      throw new ReductaError('INVALID_INPUT', `${place} has both ${form} and ${another}; give each its own term`);
    if (!form && term.coefficient === undefined) throw new ReductaError('INVALID_INPUT', `${place} is empty`);
    if (!form) return [{ kind: 'constant', coefficient }];
    const inner = `${place}.${form}`;
    if (form === 'quadratic')
      return [{ kind: 'quadratic', coefficient, matrix: this.#squareAsGiven(inner, term.quadratic) }];
    if (form === 'vector') return [{ kind: 'linear', coefficient, matrix: toSparse(this.#vector(inner, term.vector)) }];
    const vectors = transpose(this.rows(inner, term.matrix));
    return Array.from({ length: vectors.cols }, (_, row) => ({
      kind: 'linear',
      coefficient,
      matrix: sparseColumns(vectors, row),
    }));
  }

  #output(name: string, definition: readonly OutputTerm[]): Functional[] {
    const place = `outputs.${name}`;
    if (name === '' || name === '__proto__') throw invalid('the name of an output', 'another', name);
    const terms = this.terms(place, definition, OUTPUT_FORMS, (...term) => this.#outputTerm(...term));
    const rows = Math.max(...terms.map((term) => term.length));
    // A term free of u applies to every row.
    const short = terms.findIndex((term) => term.length !== rows && term[0].kind !== 'constant');
    if (short >= 0) {
      throw new ReductaError(
        'SIZE_MISMATCH',
        `${place}[${short}] gives ${terms[short].length} of the output's ${rows} rows`,
      );
    }
    return Array.from({ length: rows }, (_, row) => ({
      name: rows === 1 ? name : `${name}${row + 1}`,
      terms: terms.map((term) => term[row] ?? term[0]),
    }));
  }

  outputs(): Functional[] {
    const { outputs = {} } = this.definition;
    if (!isRecord(outputs)) throw invalid('outputs', 'an object with a list of terms for each name', outputs);
    const functionals = Object.entries(outputs).flatMap(([name, terms]) => this.#output(name, terms));
    const seen = new Set<string>();
    for (const { name } of functionals) {
      if (seen.has(name))
        throw new ReductaError('INVALID_INPUT', `two outputs are named ${name}, one as the row of a matrix`);
      seen.add(name);
    }
    return functionals;
  }

  norm(): AffineSystem['norm'] {
    const { norm } = this.definition;
    if (norm === undefined) return undefined;
    checkKeys('norm', norm, ['energyAt', 'matrix']);
    if (Object.keys(norm).length !== 1)
      throw new ReductaError('INVALID_INPUT', 'norm must have either energyAt or matrix');
    if ('matrix' in norm) return { matrix: this.square('norm.matrix', norm.matrix) };
    const { space } = this.scope;
    checkKeys('norm.energyAt', norm.energyAt, space.names);
    const point = { ...space.point(space.midRange()), ...norm.energyAt } as Record<string, number>;
    return { energyAt: at('norm.energyAt', () => space.checked(point, true)) };
  }

  stability(): Placed | undefined {
    const { stability, norm } = this.definition;
    if (stability === undefined) return undefined;
    if (!norm)
      throw new ReductaError(
        'INVALID_INPUT',
        'stability is a bound in a particular norm, so the model needs `norm` too',
      );
    const bound = this.scope.coefficient('stability', stability, false);
    if (!isReal(bound.formula, 'real')) throw new ReductaError('INVALID_INPUT', 'stability must be real');
    return bound;
  }
}

export function readDefinition(definition: AffineDefinition): NonAffineSystem {
  checkDefinitionKeys(definition);
  const reader = new DefinitionReader(definition);
  const operator = reader.terms('operator', definition.operator, ['matrix'], (term, place, coefficient) => ({
    coefficient,
    matrix: reader.square(`${place}.matrix`, term.matrix),
  }));
  const [rhs, functionals] = [reader.loads(), reader.outputs()];
  const parts = {
    norm: reader.norm(),
    stability: reader.stability(),
    nonlinear: readNonlinear(reader, definition.nonlinear),
    guess: reader.guess(),
  };
  const { scope, size } = reader;
  const mesh = definition.mesh && readMesh(definition.mesh, size);
  const { dirichlet } = definition;
  if (dirichlet !== undefined) checkKeys('dirichlet', dirichlet, ['dofs', 'base', 'values']);
  const fixed = dirichlet && readFixedDofs(dirichlet.dofs, dirichlet.base, size);
  const prescribed = fixed && dirichlet.values !== undefined ? reader.dirichletValues(dirichlet.values, fixed) : [];
  if (reader.complex && parts.nonlinear.length > 0) throw onlyReal('nonlinear');
  const outputs = functionals.flatMap(({ terms }, output) => terms.map((term) => ({ ...term, output })));
  return {
    ...{ ...parts, scope, mesh, fixed, unknowns: size, complex: reader.complex, families: [] },
    outputNames: functionals.map(({ name }) => name),
    terms: { operator, rhs, prescribed, outputs },
  };
}
