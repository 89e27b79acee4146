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
import type { Placed, Scope } from '../parameters/scope.js';
import type { AffineSystem, Functional, FunctionalTerm, LoadTerm, OperatorTerm } from './affine-system.js';
import type { AffineDefinition, MatrixTerm, OutputTerm, VectorTerm } from './definition.js';
import { readFixedDofs, spreadValues } from './dirichlet.js';
import { readMesh } from './mesh.js';
import type { NonAffineSystem } from './non-affine-system.js';
import { onlyReal, readNonlinear } from './read-nonlinear.js';
import type { TransientDefinition } from './time/definition.js';
import { scopeOfDefinition, TIME_KEYS, withEvolution } from './time/read-time.js';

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
  'mass',
  'components',
  ...TIME_KEYS,
];
const OUTPUT_FORMS = ['vector', 'matrix', 'quadratic'] as const;

/** What assembly in floating point leaves of a symmetric matrix's symmetry. */
const ROUNDED_SYMMETRY = 8 * Number.EPSILON;

/** Methods for Hermitian operators read one triangle, so their bounds hold only if the model is exactly Hermitian. */
function withExactSymmetry(matrix: SparseMatrix): SparseMatrix {
  const rounded = !native().isHermitian(matrix, 0) && native().isHermitian(matrix, ROUNDED_SYMMETRY);
  return rounded ? linearCombination([0.5, 0.5], [matrix, adjoint(matrix)]) : matrix;
}

export class DefinitionReader {
  readonly scope: Scope;
  /** Whether anything read so far is complex. */
  complex: boolean;
  size = 0;
  /** What gave the size, in words. */
  #sizeFrom = '';

  constructor(private readonly definition: Partial<AffineDefinition> & Pick<AffineDefinition, 'parameters'>) {
    this.scope = scopeOfDefinition(definition);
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
      `${place} ${actual}, but ${this.#sizeFrom || `the model has ${this.size} unknowns`}`,
    );
  }

  #learn(size: number, from: string): void {
    if (this.size === 0) [this.size, this.#sizeFrom] = [size, from];
  }

  square(place: string, value: unknown): SparseMatrix {
    return withExactSymmetry(this.#squareAsGiven(place, value));
  }

  #squareAsGiven(place: string, value: unknown): SparseMatrix {
    const matrix = this.#entries(place, checkMatrix(place, value));
    if (matrix.rows !== matrix.cols || matrix.rows === 0) {
      throw new ReductaError('SIZE_MISMATCH', `${place} must be square and not empty, but is ${shapeOf(matrix)}`);
    }
    this.#learn(matrix.rows, `${place} is ${shapeOf(matrix)}`);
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
    this.#learn(vector.rows, `${place} has ${vector.rows} entries`);
    if (vector.rows !== this.size) throw this.#mismatch(place, `has ${vector.rows} entries`);
    return vector;
  }

  guess(): DenseMatrix | undefined {
    const { guess } = this.definition;
    if (guess === undefined) return undefined;
    return this.#vector('guess', typeof guess === 'number' ? new Float64Array(this.size).fill(guess) : guess);
  }

  matrices(key: string, terms: readonly MatrixTerm[] | undefined): OperatorTerm[] {
    return this.terms(key, terms, ['matrix'], (term, place, coefficient) => ({
      coefficient,
      matrix: this.square(`${place}.matrix`, term.matrix),
    }));
  }

  vectors(key: string, terms: readonly VectorTerm[] | undefined): LoadTerm[] {
    return this.terms(key, terms, ['vector'], (term, place, coefficient) => ({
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

export function readDefinition(given: AffineDefinition | TransientDefinition): NonAffineSystem {
  checkKeys('the model', given, DEFINITION_KEYS);
  const definition = given as AffineDefinition & Partial<TransientDefinition>;
  const reader = new DefinitionReader(definition);
  const matrices = (key: 'operator' | 'mass', needed = false): OperatorTerm[] =>
    needed || definition[key] !== undefined ? reader.matrices(key, definition[key]) : [];
  const vectors = (key: 'rhs' | 'initial' | 'velocity', needed = false): LoadTerm[] =>
    needed || definition[key] !== undefined ? reader.vectors(key, definition[key]) : [];
  const steady = definition.time === undefined;
  const terms = {
    ...{ operator: matrices('operator', steady), mass: matrices('mass') },
    ...{ rhs: vectors('rhs', steady), initial: vectors('initial'), velocity: vectors('velocity') },
  };
  if (reader.size === 0)
    throw new ReductaError('INVALID_INPUT', 'the model needs at least one of operator, mass, rhs and initial');
  const functionals = reader.outputs();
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
  const system = {
    ...{ ...parts, scope, mesh, fixed, unknowns: size, complex: reader.complex, families: [] },
    outputNames: functionals.map(({ name }) => name),
    terms: { ...terms, prescribed, outputs },
  };
  return withEvolution(system, definition);
}
