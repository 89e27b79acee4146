// Builds a time-dependent model from a conservation law on a rectangular grid.

import { checkInteger, checkKeys, invalid, isRecord, toDoubles } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { columns, type DenseMatrix, denseMatrix, type Vector } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { diagonalMatrix } from '../../linalg/sparse.js';
import type { LoadTerm } from '../../models/affine-system.js';
import { madeFrom } from '../../models/model-recipe.js';
import type { Family, Terms } from '../../models/non-affine-system.js';
import { scopeOfDefinition, type TransientSystem, withEvolution } from '../../models/time/read-time.js';
import { TransientModel } from '../../models/time/transient-model.js';
import { vectorResult } from '../../parameters/callbacks.js';
import { partial } from '../../parameters/differentiate.js';
import { literal, negate, ONE } from '../../parameters/formula.js';
import { degreeIn, substituted } from '../../parameters/rewrite.js';
import type { Scope } from '../../parameters/scope.js';
import { countPoints } from '../../parameters/space.js';
import { SpatialFormula } from '../../parameters/spatial-formula.js';
import { linesOf } from '../fem/grid.js';
import { AXES } from '../fem/parts.js';
import { spatialFamily } from '../fem/separated-terms.js';
import type { ConservationDefinition } from './definition.js';
import { Equation, separatedAt, tested } from './equation.js';
import { AxisTerms, inCells } from './fluxes.js';
import { Law } from './law.js';
import { LegendreGrid } from './legendre-grid.js';

export const CONSERVATION_KEYS = [
  ...['parameters', 'grid', 'degree', 'variables', 'flux', 'numericalFlux', 'speed', 'diffusion', 'source'],
  ...['boundary', 'initial', 'outputs', 'inputs', 'time'],
];

const MOST_UNKNOWNS = 2 ** 24;
/** Gauss points along an axis of a cell for the initial state and the outputs, beyond the degree, by dimension. */
const FINE_POINTS = [8, 4, 2];

/** A model that knows its cells. The unknowns of one variable follow those of another. */
export class ConservationModel<P extends string = string, O extends string = string> extends TransientModel<P, O> {
  readonly variables: readonly string[];
  readonly #grid: LegendreGrid;

  /** @internal */
  constructor(system: TransientSystem, grid: LegendreGrid, variables: readonly string[]) {
    super(system);
    this.#grid = grid;
    this.variables = variables;
  }

  /** Each variable of a field at some points, whose coordinates follow each other. */
  valuesAt(field: Vector, points: ArrayLike<number>): Record<string, Float64Array> {
    const { lines, size } = this.#grid;
    const coordinates = toDoubles('the points', points);
    const count = countPoints(coordinates, AXES.slice(0, lines.length));
    const outside = coordinates.findIndex(
      (value, k) => !(value >= lines[k % lines.length][0] && value <= (lines[k % lines.length].at(-1) as number)),
    );
    if (outside >= 0)
      throw new ReductaError('OUT_OF_RANGE', `point ${Math.floor(outside / lines.length) + 1} is outside the grid`);
    const byVariable = denseMatrix(
      size,
      this.variables.length,
      vectorResult('the field', field, this.size, false).data,
    );
    const values = multiply(this.#grid.sampleAt(denseMatrix(lines.length, count, coordinates)), byVariable);
    return Object.fromEntries(this.variables.map((name, k) => [name, columns(values, k).data]));
  }
}

function gridOf({ grid, degree = 0 }: ConservationDefinition): LegendreGrid {
  checkKeys('grid', grid, AXES);
  const axes = AXES.slice(0, grid.z !== undefined ? 3 : grid.y !== undefined ? 2 : 1) as 'x'[];
  const lines = axes.map((axis) => linesOf(`grid.${axis}`, grid[axis]));
  const size = lines.reduce(
    (product, line) => product * (line.length - 1) * (checkInteger('degree', degree, 0, 8) + 1),
    1,
  );
  if (size > MOST_UNKNOWNS)
    throw new ReductaError(
      'LIMIT_EXCEEDED',
      `grid has ${size} unknowns for each variable; the limit is ${MOST_UNKNOWNS}`,
    );
  return new LegendreGrid(lines, degree);
}

/** The L² projection of the initial state, and the outputs. */
function integrals(definition: ConservationDefinition, law: Law, grid: LegendreGrid, equation: Equation, scope: Scope) {
  const { sample, weights, sites } = grid.inCells(grid.degree + FINE_POINTS[law.axes.length - 1]);
  const against = tested(sample(), weights);
  const projection = multiply(diagonalMatrix(grid.volumes.map((volume) => 1 / volume)), against);
  const [initial, families]: [LoadTerm[], Family[]] = [[], []];
  for (const [k, placed] of law.each('initial', definition.initial, law.axes).entries()) {
    const projected = (values: Vector): DenseMatrix =>
      equation.lengthened(multiply(projection, values) as DenseMatrix, k);
    const products = literal(placed.formula) === 0 ? [] : separatedAt(placed, sites);
    initial.push(...(products ?? []).map(({ coefficient, values }) => ({ coefficient, vector: projected(values) })));
    const termsOf = async (values: DenseMatrix) => ({
      initial: [{ coefficient: { place: placed.place, formula: ONE }, vector: projected(values) }],
    });
    if (!products) families.push(spatialFamily(placed.place, new SpatialFormula(placed, sites, false, scope), termsOf));
  }
  const { outputs: given = {} } = definition;
  if (!isRecord(given)) throw invalid('outputs', 'an object such as { mass: { integral: u } }', given);
  const outputs = Object.entries(given).flatMap(([name, term], output): Terms['outputs'] => {
    if (name === '' || name === '__proto__') throw invalid('the name of an output', 'another', name);
    checkKeys(`outputs.${name}`, term, ['integral']);
    const { place, formula } = law.read(`outputs.${name}.integral`, term.integral);
    const slopes = law.variables
      .map((one) => partial(formula, one))
      .map((slope) => (literal(slope) === 0 ? [] : separatedAt({ place, formula: slope }, sites)));
    if (
      degreeIn(formula, law.variables) !== 1 ||
      slopes.includes(undefined) ||
      literal(substituted(formula, new Map(law.variables.map((one) => [one, 0])))) !== 0
    )
      throw new ReductaError(
        'UNSUPPORTED',
        `${place} must be a sum of variables, each times functions of the coordinates and of the parameters`,
      );
    return slopes.flatMap((products = [], k) =>
      products.map(({ coefficient, values }) => ({
        output,
        kind: 'linear' as const,
        coefficient,
        matrix: equation.functional(multiply(against, values), k),
      })),
    );
  });
  return { initial, families, outputs, outputNames: Object.keys(given) };
}

/** Finite volumes or discontinuous Galerkin elements. What is linear in the variables becomes matrices, and `reduce` interpolates the rest. */
export function conservationLaw<P extends string, O extends string = never>(
  definition: ConservationDefinition<P, O>,
): ConservationModel<P, O> {
  checkKeys('the conservation law', definition, CONSERVATION_KEYS);
  if (!isRecord(definition.time)) throw invalid('time', 'an object such as { end: 1, steps: 1000 }', definition.time);
  const { parameters, inputs } = definition;
  const timed = { parameters, inputs, time: { scheme: 'rk4', ...definition.time } };
  const [scope, grid] = [scopeOfDefinition(timed), gridOf(definition)];
  const law = new Law(definition, scope, AXES.slice(0, grid.lines.length));
  const [equation, points] = [new Equation(grid.size, law.variables.length), grid.inCells()];
  for (const axis of grid.lines.keys()) {
    const terms = new AxisTerms(law, grid, equation, axis);
    terms.addConvection(points);
    terms.addDiffusion(points);
  }
  const weight = tested(points.sample(), points.weights);
  for (const [k, { place, formula }] of law.each('source', definition.source).entries())
    equation.add({
      place,
      formula: negate(formula),
      variable: k,
      weight,
      arguments: inCells(law, points),
      sites: points.sites,
    });
  const { initial, families, outputs, outputNames } = integrals(definition, law, grid, equation, scope);
  const unknowns = grid.size * law.variables.length;
  const mass = diagonalMatrix(Float64Array.from({ length: unknowns }, (_, k) => grid.volumes[k % grid.size]));
  const components =
    law.variables.length > 1 ? Float64Array.from({ length: unknowns }, (_, k) => Math.floor(k / grid.size)) : undefined;
  const system = withEvolution(
    {
      ...{ scope, complex: false, unknowns, outputNames, families, nonlinear: equation.nonlinear },
      terms: {
        ...equation.terms(),
        prescribed: [],
        outputs,
        initial,
        mass: [{ coefficient: { place: 'mass', formula: ONE }, matrix: mass }],
      },
    },
    { ...timed, components },
  );
  const model = new ConservationModel<P, O>(system as TransientSystem, grid, law.variables);
  return madeFrom(model, 'conservationLaw', definition, system);
}
