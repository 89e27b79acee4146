// Shape parameters: Manzoni and Negri, "Efficient reduction of PDEs defined on domains with variable shape", 2017. The
// extension of a boundary displacement is linear, so that of an affine one is affine too, and needs no reduction of its own.
import { checkKeys, checkNonNegative } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { withResources } from '../../core/resources.js';
import { cellCount } from '../../formats/mesh-data.js';
import { empiricalPivots } from '../../interpolation/eim.js';
import { Elimination } from '../../interpolation/elimination.js';
import { CHECK_STREAM } from '../../interpolation/expansion.js';
import { Interpolant } from '../../interpolation/interpolant.js';
import { choleskyAsync } from '../../linalg/factorization.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns } from '../../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import type { LoadTerm } from '../../models/affine-system.js';
import { embed, freeUnknowns, restrict } from '../../models/dirichlet.js';
import { native } from '../../native/addon.js';
import { constant, type Formula, isReal, times } from '../../parameters/formula.js';
import type { Placed, Scope } from '../../parameters/scope.js';
import { SpatialFormula } from '../../parameters/spatial-formula.js';
import { matrixOfAsync } from './assembly.js';
import type { MotionDefinition } from './definition.js';
import { Discretization } from './discretization.js';
import { listOfLength, type ReadFormula, readForms, splitByLinearity } from './forms.js';
import type { Mesh } from './mesh.js';
import { allDofs, type NodalValue, nodalValue, readNodalValues, separatedValues, spread } from './nodal-values.js';

/** A displacement that does not separate is replaced by an interpolant, in the full model too. */
const TOLERANCE = 1e-10;
const MOST_TERMS = 200;

/** The nodes of the mesh move by Σ coefficient · mode. */
export interface Displacement {
  readonly modes: DenseMatrix;
  readonly coefficients: readonly Placed[];
}

async function affineDisplacement(
  values: readonly NodalValue[],
  space: Discretization,
  scope: Scope,
): Promise<LoadTerm[]> {
  const { terms, others } = separatedValues(values, space, false);
  for (const { weight, shape, value, sites } of others) {
    const formula = new SpatialFormula({ ...value, formula: shape }, sites, false, scope);
    const table = await formula.valuesAsync(scope.space.spread(3 * MOST_TERMS, 0, CHECK_STREAM));
    const pivots = await empiricalPivots(table, table, { tolerance: TOLERANCE, maxSize: MOST_TERMS, extraPoints: 0 });
    const fresh = await formula.valuesAsync(scope.space.draw(32, 'random', 0, CHECK_STREAM));
    const error = await withResources(async (own) => own(await Elimination.of(fresh, { start: pivots })).error);
    if (error > 1e4 * TOLERANCE) {
      const problem = `${pivots.size} terms leave a relative error of ${error.toPrecision(2)}`;
      throw new ReductaError(
        'UNSUPPORTED',
        `${value.place} is not smooth enough in the parameters: ${problem}. Write it as a sum of products`,
      );
    }
    const { basis, fit, points } = new Interpolant(pivots);
    const modes = await multiplyAsync(basis, fit);
    for (const [m, entry] of formula.formulasAt(points).entries())
      terms.push({
        coefficient: { ...value, formula: times(weight, entry) },
        vector: spread(columns(modes, m), value.dofs, space.unknowns),
      });
  }
  return terms;
}

/** Small cells are stiffer, and so distort less: Stein, Tezduyar and Benney, "Mesh moving techniques for fluid-structure interactions with large displacements", 2003. */
async function extended(
  prescribed: DenseMatrix,
  fixed: Int32Array,
  space: Discretization,
  stiffening: number,
): Promise<DenseMatrix> {
  const lifting = { unknowns: space.unknowns, free: freeUnknowns(space.unknowns, fixed) };
  if (lifting.free.length === 0) return prescribed;
  const { linear } = splitByLinearity(
    readForms([{ elasticity: { lambda: 1, mu: 1 } }], space, () => constant(1)),
    space,
  );
  const { cells } = linear[0].region;
  const sizes = native()
    .cellPoints(cells)
    .weights.map((weight, p) => Math.abs(weight) / cells.weights[p % cells.weights.length]);
  const mean = sizes.reduce((sum, size) => sum + size) / sizes.length;
  const values = denseMatrix(
    sizes.length,
    1,
    sizes.map((size) => (mean / size) ** stiffening),
  );
  const matrix = await matrixOfAsync(linear.map((term) => ({ ...term, values })));
  return withResources(async (own) => {
    const factor = own(await choleskyAsync(await native().sparseSubmatrixAsync(matrix, lifting.free, lifting.free)));
    const inside = await factor.solveAsync(restrict(await multiplyAsync(matrix, prescribed), lifting));
    return linearCombination([1, -1], [prescribed, embed(inside, lifting)]);
  });
}

export async function readMotion(
  motion: MotionDefinition,
  mesh: Mesh,
  scope: Scope,
  readAny: ReadFormula,
): Promise<Displacement> {
  checkKeys('motion', motion, 'boundary' in Object(motion) ? ['boundary', 'stiffening'] : ['displacement', 'boundary']);
  if (mesh.dimension !== mesh.nodes.rows)
    throw new ReductaError('UNSUPPORTED', 'motion needs cells of the dimension of the space');
  const space = new Discretization(mesh, mesh.dimension, {});
  const read: ReadFormula = (place, ...rest): Formula => {
    const formula = readAny(place, ...rest);
    if (isReal(formula, 'real')) return formula;
    throw new ReductaError('INVALID_INPUT', `${place} must be real`);
  };
  const everywhere = (given: unknown): NodalValue[] =>
    listOfLength('motion.displacement', given, mesh.dimension, 'axis').map((value, axis) => {
      const place = `motion.displacement[${axis}]`;
      return nodalValue(space, { place, formula: read(place, value, space.axes) }, range(mesh.nodes.cols), axis);
    });
  const values =
    'boundary' in motion
      ? readNodalValues('motion.boundary', motion.boundary, 'displacement', space, read, true)
      : everywhere(motion.displacement);
  const terms = await affineDisplacement(values, space, scope);
  const coefficients = terms.map(({ coefficient: { place, formula } }) => ({ place, formula }));
  const given = joinColumns([denseMatrix(space.unknowns, 0), ...terms.map(({ vector }) => vector)]);
  if (!('boundary' in motion)) return { coefficients, modes: given };
  const fixed = new Set(allDofs(values));
  const named = new Set(motion.boundary.flatMap((part, k) => [...space.nodesOn(`motion.boundary[${k}]`, part)]));
  // A node at which a sliding part meets the rest of the boundary stays with the rest.
  const { nodes } = mesh.boundary;
  const size = nodes.length / cellCount(mesh.boundary);
  for (let first = 0; first < nodes.length; first += size) {
    const facet = nodes.subarray(first, first + size);
    if (facet.every((node) => named.has(node))) continue;
    for (const node of facet) for (let axis = 0; axis < mesh.dimension; axis++) fixed.add(node * mesh.dimension + axis);
  }
  const stiffening = checkNonNegative('motion.stiffening', motion.stiffening ?? 1);
  return { coefficients, modes: await extended(given, Int32Array.from(fixed), space, stiffening) };
}
