// curl μ⁻¹ curl E − (ω²ε + iωσ) E = iωJ for an electric field in the plane, with the time factor exp(−iωt).

import { checkChoice, checkInteger, checkKeys, checkPositive, invalid, isRecord } from '../../core/check.js';
import { type Complex, modulus } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import type { DenseMatrix, SparseMatrix, Vector } from '../../linalg/matrix.js';
import { linearCombination, multiply } from '../../linalg/products.js';
import { gathered } from '../../linalg/sparse.js';
import type { AffineDefinition, MatrixTerm } from '../../models/definition.js';
import { Model } from '../../models/model.js';
import { madeFrom } from '../../models/model-recipe.js';
import { readDefinition } from '../../models/read-definition.js';
import { vectorResult } from '../../parameters/callbacks.js';
import { expression } from '../../parameters/expression.js';
import { type ParameterRange, ParameterSpace } from '../../parameters/space.js';
import { type Grid, gridMesh } from '../fem/grid.js';
import { Mesh } from '../fem/mesh.js';
import { ownersOf, type Part } from '../fem/parts.js';
import { CurlSpace } from './curl-space.js';
import { type FieldTerm, formOf, functionalOf, listOf, type Term, textOf } from './field-terms.js';
import { prolongation } from './prolongation.js';

export interface Material extends Part {
  /** Expressions in the parameters. The defaults are 1, 1 and 0. */
  readonly permittivity?: Term;
  readonly permeability?: Term;
  readonly conductivity?: Term;
}

export interface MaxwellDefinition<P extends string = string, O extends string = string>
  extends Pick<AffineDefinition<P>, 'stability'> {
  readonly parameters: Readonly<Record<P, ParameterRange>>;
  readonly mesh: Mesh | Grid;
  /** The default is `'edge'`, or `'dg'` where a degree is given. */
  readonly element?: 'edge' | 'dg';
  readonly degree?: number;
  /** The factor of degree²/length on the squared jumps. The default is 10. */
  readonly penalty?: number;
  /** ω. */
  readonly omega: Term;
  /** The later of two holds, and the rest is vacuum. */
  readonly materials?: readonly Material[];
  readonly currents: readonly FieldTerm[];
  /** Each is the integral of a field times E. */
  readonly outputs?: Readonly<Record<O, FieldTerm | readonly FieldTerm[]>>;
}

export class MaxwellModel<P extends string = string, O extends string = string> extends Model<P, O, Complex> {
  readonly #space: CurlSpace;

  /** @internal */
  constructor(definition: AffineDefinition, space: CurlSpace) {
    super(readDefinition(definition));
    this.#space = space;
    madeFrom(this, 'affineModel', definition, { scope: this.full.scope });
  }

  /** Takes the fields of a model on a coarser mesh, or of a lower degree, to this one's. */
  prolongation(coarse: MaxwellModel): SparseMatrix {
    if (!(coarse instanceof MaxwellModel)) throw invalid('the coarse model', 'the result of maxwellModel', coarse);
    return prolongation(coarse.#space, this.#space);
  }

  /** The mean of E over each cell, in a column of two complex numbers. */
  cellMeans(field: Vector): DenseMatrix {
    const { inCells, mesh } = this.#space;
    const each = inCells.roots.length / mesh.cellCount;
    const means = gathered(2 * mesh.cellCount, inCells.values.rows, (add) => {
      for (let cell = 0; cell < mesh.cellCount; cell++) {
        const roots = inCells.roots.subarray(cell * each, (cell + 1) * each);
        const area = roots.reduce((sum, root) => sum + root * root, 0);
        for (let at = 0; at < 2 * each; at++) add(2 * cell + (at % 2), 2 * cell * each + at, roots[at >> 1] / area);
      }
    });
    return {
      ...multiply(means, multiply(inCells.values, vectorResult('the field', field, this.size, true))),
      rows: 2,
      cols: mesh.cellCount,
    };
  }
}

/** A cavity with perfectly conducting walls, as an affine model. Its norm is the energy at mid-range, with the penalty on jumps. */
export function maxwellModel<P extends string, O extends string = never>(
  definition: MaxwellDefinition<P, O>,
): MaxwellModel<P, O> {
  const keys = [
    'parameters',
    'mesh',
    'element',
    'degree',
    'penalty',
    'omega',
    'materials',
    'currents',
    'outputs',
    'stability',
  ];
  checkKeys('the definition', definition, keys);
  const { parameters, mesh, degree, outputs = {}, stability } = definition as MaxwellDefinition;
  const domain = new ParameterSpace(parameters);
  const { names } = domain;
  const typical = (text: string): number =>
    modulus(expression(text, names, { complex: true }).evaluate(domain.point(domain.midRange())));
  const broken =
    checkChoice('element', definition.element ?? (degree === undefined ? 'edge' : 'dg'), ['edge', 'dg']) === 'dg';
  if (!broken && (degree ?? definition.penalty) !== undefined)
    throw new ReductaError('INVALID_INPUT', 'degree and penalty are for the element "dg"');
  const space = new CurlSpace(
    mesh instanceof Mesh ? mesh : gridMesh(mesh),
    checkInteger('degree', degree ?? (broken ? 2 : 1), 1, 6),
    broken,
  );
  const omega = textOf('omega', definition.omega, names);
  const materials = listOf('materials', definition.materials ?? [], ['permittivity', 'permeability', 'conductivity']);
  const owners = ownersOf('materials', materials, space.mesh, space.mesh.cells);
  const penalty = linearCombination([checkPositive('penalty', definition.penalty ?? 10)], [formOf(space.jumps)]);
  const norm = [penalty];
  const operator: MatrixTerm[] = [...new Set(owners)].flatMap((owner) => {
    const cells = owners.map((one) => Number(one === owner));
    const [epsilon, mu, sigma] = (['permittivity', 'permeability', 'conductivity'] as const).map((key, k) =>
      textOf(`materials[${owner}].${key}`, materials[owner]?.[key] ?? Number(k < 2), names),
    );
    const mass = formOf(space.inCells.values, cells);
    const weights = [typical(`1/${mu}`), typical(`${omega}^2*${epsilon} + i*${omega}*${sigma}`)];
    if (!weights.every((weight) => weight > 0 && weight < Infinity))
      throw new ReductaError(
        'INVALID_INPUT',
        `${owner < 0 ? 'omega' : `materials[${owner}]`}: at mid-range ω, ε and μ must be finite and not zero`,
      );
    norm.push(linearCombination(weights, [formOf(space.brokenCurls, cells), mass]));
    return [
      { coefficient: `1/${mu}`, matrix: formOf(space.curls, cells) },
      { coefficient: `-${omega}^2*${epsilon}`, matrix: mass },
      ...(sigma === '(0)' ? [] : [{ coefficient: `-i*${omega}*${sigma}`, matrix: mass }]),
    ];
  });
  const termsOf = (place: string, terms: readonly FieldTerm[], factor: string) =>
    listOf(place, terms, ['field', 'along', 'coefficient']).map((term, k) => ({
      coefficient: factor + textOf(`${place}[${k}].coefficient`, term.coefficient ?? 1, names),
      vector: functionalOf(`${place}[${k}]`, term, space),
    }));
  if (!isRecord(outputs)) throw invalid('outputs', 'an object', outputs);
  const affine: AffineDefinition = {
    ...{ parameters, stability, complex: true },
    operator: [...operator, ...(broken ? [{ matrix: penalty }] : [])],
    rhs: termsOf('currents', definition.currents, `i*${omega}*`),
    outputs: Object.fromEntries(
      Object.entries(outputs).map(([name, terms]) => [
        name,
        termsOf(`outputs.${name}`, [terms as FieldTerm].flat(), ''),
      ]),
    ),
    norm: {
      matrix: linearCombination(
        norm.map(() => 1),
        norm,
      ),
    },
  };
  return new MaxwellModel<P, O>(affine, space);
}
