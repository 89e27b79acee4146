// The terms of a conservation law along one axis: the discontinuous Galerkin method of Cockburn and Shu, "Runge-Kutta
// discontinuous Galerkin methods for convection-dominated problems", 2001, without a limiter. Degree 0 has two-point diffusion.
import { ReductaError } from '../../core/errors.js';
import type { SparseMatrix } from '../../linalg/matrix.js';
import { linearCombination, multiply, transpose } from '../../linalg/products.js';
import { diagonalMatrix, range } from '../../linalg/sparse.js';
import { type Formula, literal, negate, subtract, times, variable } from '../../parameters/formula.js';
import { mentions, substituted } from '../../parameters/rewrite.js';
import type { Placed } from '../../parameters/scope.js';
import { SIDES } from './definition.js';
import { type Argument, type Equation, tested } from './equation.js';
import { type Law, TRACES } from './law.js';
import type { Faces, LegendreGrid, PointSet } from './legendre-grid.js';

/** Some faces, and on the boundary the state beyond them. */
interface FaceSet extends Faces {
  readonly name: string;
  readonly beyond?: readonly Placed[];
}

const sum = (matrices: readonly SparseMatrix[]): SparseMatrix =>
  linearCombination(
    matrices.map(() => 1),
    matrices,
  );
const anySide = ({ lower, upper }: Faces): PointSet => (lower ?? upper) as PointSet;

/** The lower side less the upper one. */
function jumpOf({ lower, upper }: Faces): SparseMatrix {
  return sum([...(lower ? [lower.sample()] : []), ...(upper ? [linearCombination([-1], [upper.sample()])] : [])]);
}

export function inCells(law: Law, points: PointSet): Argument[] {
  return law.variables.map((name, k) => ({ name, variable: k, sample: points.sample() }));
}

export class AxisTerms {
  readonly #faces: FaceSet[];

  constructor(
    private readonly law: Law,
    private readonly grid: LegendreGrid,
    private readonly equation: Equation,
    private readonly axis: number,
  ) {
    const [cells, periodic] = [grid.lines[axis].length - 1, law.isPeriodic(axis)];
    const inner = [...range(cells)].slice(periodic ? 0 : 1);
    this.#faces = [
      ...(inner.length > 0 ? [{ ...grid.faces(axis, inner, periodic), name: 'faces' }] : []),
      ...(periodic ? [] : [0, 1]).map((end) => ({
        ...grid.faces(axis, [end * cells], false),
        name: `the ${SIDES[axis][end]} side`,
        beyond: law.beyond(axis, end),
      })),
    ];
  }

  addConvection(points: PointSet): void {
    const { law, equation, axis } = this;
    const weight = linearCombination([-1], [tested(points.sample(axis), points.weights)]);
    for (const [k, flux] of law.flux(axis).entries())
      equation.add({ ...flux, variable: k, weight, arguments: inCells(law, points), sites: points.sites });
    for (const [k, flux] of law.numericalFlux(axis).entries())
      for (const faces of this.#faces) this.#addFlux(faces, k, flux, anySide(faces).weights);
  }

  addDiffusion(points: PointSet): void {
    for (const [k, { coefficient, of }] of this.law.diffusion().entries()) {
      if (literal(coefficient.formula) === 0) continue;
      if (this.grid.degree > 0 && of)
        throw new ReductaError('UNSUPPORTED', 'diffusion.of is for finite volumes, whose degree is 0');
      if (this.grid.degree > 0) this.#addLocalGalerkin(k, coefficient, points);
      else this.#addTwoPoint(k, coefficient, of ?? variable(this.law.variables[k]));
    }
  }

  #addTwoPoint(k: number, { place, formula }: Placed, of: Formula): void {
    const flux = { place, formula: times(formula, subtract(this.law.onSide(of, 'L'), this.law.onSide(of, 'R'))) };
    for (const faces of this.#faces.filter((one) => !one.beyond || this.#isPrescribed(one, k)))
      this.#addFlux(
        faces,
        k,
        flux,
        anySide(faces).weights.map((weight, p) => weight / faces.distances[p]),
      );
  }

  /** Nothing diffuses through a side at which the variable follows the state inside. */
  #isPrescribed({ beyond }: FaceSet, k: number): boolean {
    return beyond !== undefined && !mentions(beyond[k].formula, this.law.variables);
  }

  /** The gradient takes u from the lower side of a face. At a wall it takes the prescribed value, with a penalty. */
  #addLocalGalerkin(k: number, coefficient: Placed, points: PointSet): void {
    const { law, grid, equation, axis } = this;
    const walls = this.#faces.filter((faces) => this.#isPrescribed(faces, k));
    const lifted = (faces: Faces): SparseMatrix => tested(jumpOf(faces), anySide(faces).weights);
    const gradient = sum([
      multiply(linearCombination([-1], [tested(points.sample(axis), points.weights)]), points.sample()),
      ...this.#faces
        .filter((faces) => !walls.includes(faces))
        .map((faces) => multiply(lifted(faces), anySide(faces).sample())),
    ]);
    const divergence = multiply(transpose(gradient), diagonalMatrix(grid.volumes.map((volume) => 1 / volume)));
    const penalties = walls.map((faces) =>
      tested(
        anySide(faces).sample(),
        anySide(faces).weights.map((weight, p) => (weight * (grid.degree + 1) ** 2) / (2 * faces.distances[p])),
      ),
    );
    const matrix = sum([
      multiply(divergence, gradient),
      ...walls.map((faces, w) => multiply(penalties[w], anySide(faces).sample())),
    ]);
    equation.addMatrix(coefficient, linearCombination([0.5, 0.5], [matrix, transpose(matrix)]), k);
    for (const [w, faces] of walls.entries()) {
      const { place, formula } = (faces.beyond as readonly Placed[])[k];
      const weight = linearCombination([-1, 1], [multiply(divergence, lifted(faces)), penalties[w]]);
      equation.add({
        place,
        formula: negate(times(coefficient.formula, formula)),
        variable: k,
        weight,
        arguments: inCells(law, anySide(faces)),
        sites: anySide(faces).sites,
      });
    }
  }

  /** On the boundary the missing side is the state beyond. */
  #addFlux(faces: FaceSet, k: number, { place, formula }: Placed, weights: Float64Array): void {
    const { law } = this;
    const sides = [faces.lower, faces.upper];
    const args = TRACES.flatMap((suffix, s) =>
      law.variables.flatMap((name, v) =>
        sides[s % 2]
          ? [{ name: name + suffix, variable: v, sample: (sides[s % 2] as PointSet).sample(s < 2 ? 'value' : 'mean') }]
          : [],
      ),
    );
    const replacements = TRACES.flatMap((suffix, s) =>
      law.variables.flatMap((name, v): [string, Formula][] => {
        // The mean of a cell of degree 0 is its value, which spares a sample.
        const own = (index: number) => TRACES[this.grid.degree === 0 ? index % 2 : index];
        const value = sides[s % 2]
          ? variable(name + own(s))
          : law.onSide((faces.beyond as readonly Placed[])[v].formula, own(s ^ 1));
        return [[name + suffix, value]];
      }),
    );
    this.equation.add({
      ...{ place: `${place} on ${faces.name}`, formula: substituted(formula, new Map(replacements)), variable: k },
      ...{ weight: tested(jumpOf(faces), weights), arguments: args, sites: anySide(faces).sites },
    });
  }
}
