import { checkInteger, checkKeys, invalid, isRecord } from '../../core/check.js';
import type { Scalar } from '../../core/complex.js';
import { at, ReductaError } from '../../core/errors.js';
import {
  type DenseMatrix,
  denseMatrix,
  entry,
  joinColumns,
  type SparseMatrix,
  toColumn,
  type Vector,
} from '../../linalg/matrix.js';
import { linearCombination, multiply, transpose } from '../../linalg/products.js';
import { range, zeroMatrix } from '../../linalg/sparse.js';
import type { Drawable, FieldMesh } from '../../models/field-mesh.js';
import { native } from '../../native/addon.js';
import { constant, isReal } from '../../parameters/formula.js';
import { parse } from '../../parameters/parse.js';
import { mentions, substituted } from '../../parameters/rewrite.js';
import { SpatialFormula } from '../../parameters/spatial-formula.js';
import { matrixOf, valued, valuesOf, vectorOf } from './assembly.js';
import type { Form } from './definition.js';
import { Discretization, type ElementOptions } from './discretization.js';
import { argumentsOn, listOfLength, type ReadFormula, readForms, splitByLinearity } from './forms.js';
import { Mesh } from './mesh.js';
import { spread } from './nodal-values.js';
import { regionToIntegrate } from './outputs.js';
import { PART_KEYS, type Part, sitesOf } from './parts.js';

/** Values for the names in expressions. */
export type Values = Readonly<Record<string, number>>;

function readerOf(values: Values = {}): ReadFormula {
  if (!isRecord(values)) throw invalid('the values', 'an object with a number for each name', values);
  const wrong = Object.keys(values).find((name) => !Number.isFinite(values[name]));
  if (wrong !== undefined) throw invalid(`the value of ${wrong}`, 'a finite number', values[wrong]);
  return (place, value, names) => {
    if (Number.isFinite(value) || (isRecord(value) && Number.isFinite(Number(value.re) + Number(value.im))))
      return constant(value as Scalar);
    if (typeof value !== 'string') throw invalid(place, 'an expression or a finite number', value);
    return substituted(
      at(place, () => parse(value, [...names, ...Object.keys(values)])),
      new Map(Object.entries(values)),
    );
  };
}

/** Continuous Lagrange elements on a mesh. A vector has the components of one node after those of another. */
export class FemSpace implements Drawable {
  readonly mesh: Mesh;
  readonly degree: number;
  readonly components: number;
  /** The number of unknowns. */
  readonly size: number;
  readonly hasMesh = true;
  readonly #space: Discretization;

  /** @internal */
  constructor(space: Discretization) {
    this.#space = space;
    this.mesh = space.mesh;
    this.degree = space.degree;
    this.components = space.components;
    this.size = space.unknowns;
  }

  /** A column of coordinates for each node of the elements. */
  get nodes(): DenseMatrix {
    return this.#space.nodes;
  }

  /** The matrix and the load of linear forms, without boundary values. Each form takes only the cells of its part. */
  assemble(forms: Form | readonly Form[], values?: Values): { matrix: SparseMatrix; vector: DenseMatrix } {
    const space = this.#space;
    const { linear, nonlinear } = splitByLinearity(readForms([forms].flat(), space, readerOf(values)), space);
    if (nonlinear.length > 0)
      throw new ReductaError('INVALID_INPUT', `${nonlinear[0].place} is not linear in u, and so needs femModel`);
    const terms = valued(
      linear,
      linear.some(({ coefficient }) => !isReal(coefficient, 'real')),
    );
    const [inMatrix, inVector] = [terms.filter(({ trial }) => trial), terms.filter(({ trial }) => !trial)];
    return {
      matrix: inMatrix.length > 0 ? matrixOf(inMatrix) : zeroMatrix(this.size),
      vector: inVector.length > 0 ? vectorOf(inVector) : denseMatrix(this.size, 1),
    };
  }

  /** The unknowns on a part, by default on the boundary. `where` is asked of the nodes, and a `component` counts from 1. */
  dofs(part: Part & { readonly component?: number } = {}): Int32Array {
    checkKeys('the part', part, [...PART_KEYS, 'component']);
    const { components } = this;
    const chosen =
      part.component === undefined
        ? [...range(components)]
        : [checkInteger('component', part.component, 1, components) - 1];
    return Int32Array.from(
      [...this.#space.nodesOn('the part', part)].flatMap((node) =>
        chosen.map((component) => node * components + component),
      ),
    );
  }

  /** The field with the values of an expression at the nodes. A vector takes one for each component. */
  interpolate(expression: string | number | readonly (string | number)[], values?: Values): DenseMatrix {
    const { axes, nodes, components } = this.#space;
    const each = Array.isArray(expression)
      ? listOfLength('the expression', expression, components, 'component')
      : Array(components).fill(expression);
    const parts = each.map((one, component) => {
      const formula = readerOf(values)('the expression', one, axes);
      const atNodes = valuesOf({ place: 'the expression', formula }, () => sitesOf(nodes), !isReal(formula, 'real'));
      return spread(
        atNodes,
        range(nodes.cols).map((node) => node * components + component),
        this.size,
      );
    });
    return linearCombination(
      parts.map(() => 1),
      parts,
    );
  }

  /** The integral of any expression in x, y, z and a real `field` u with its derivatives, such as an error norm. */
  integrate(
    expression: string | number,
    options: Part & { readonly field?: Vector; readonly values?: Values } = {},
  ): number {
    checkKeys('the options of integrate', options, [...PART_KEYS, 'field', 'values']);
    const space = this.#space;
    const region = regionToIntegrate('the part', options, space);
    const field = options.field === undefined ? undefined : toColumn('field', options.field);
    if (field && (field.rows !== this.size || field.complex))
      throw new ReductaError(
        'SIZE_MISMATCH',
        `field must have ${this.size} real entries, but has ${field.data.length} numbers`,
      );
    const place = 'the expression';
    const formula = readerOf(options.values)(place, expression, [
      ...space.axes,
      ...(field ? argumentsOn(space, region) : []),
    ]);
    const used = [...space.arguments].filter(([name]) => mentions(formula, [name]));
    const samples = used.map(([, factor]) =>
      multiply(native().cellSample(region.cells, factor, false), field as DenseMatrix, 'transpose'),
    );
    const sites = {
      names: [...space.axes, ...used.map(([name]) => name)],
      coordinates: transpose(joinColumns([transpose(region.sites.coordinates), ...samples])),
    };
    const weights = native().cellPoints(region.cells).weights.map(Math.abs);
    return entry(multiply(new SpatialFormula({ place, formula }, sites, false).values(), weights, 'transpose'), 0).re;
  }

  /** @internal */
  get fieldMesh(): FieldMesh {
    return this.#space.fieldMesh();
  }

  /** @internal */
  meshAt(): ReturnType<Drawable['meshAt']> {
    return { mesh: this.fieldMesh, unknowns: this.size, complex: false };
  }
}

export interface SpaceOptions extends ElementOptions {
  /** 1, the default, or for a vector the number of coordinates. */
  readonly components?: number;
}

export function femSpace(mesh: Mesh, options: SpaceOptions = {}): FemSpace {
  if (!(mesh instanceof Mesh)) throw invalid('the mesh', 'the result of readMesh, gridMesh or createMesh', mesh);
  checkKeys('the options of femSpace', options, ['degree', 'quadrature', 'components']);
  const { components = 1 } = options;
  if (components !== 1 && components !== mesh.nodes.rows)
    throw invalid('components', `1 or ${mesh.nodes.rows}`, components);
  return new FemSpace(new Discretization(mesh, components, options));
}
