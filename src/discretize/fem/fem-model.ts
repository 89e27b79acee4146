// Builds a model from a mesh and forms.

import { checkChoice, checkKeys, invalid, isRecord } from '../../core/check.js';
import type { Complex, Scalar } from '../../core/complex.js';
import { atAsync, ReductaError } from '../../core/errors.js';
import type { SparseMatrix } from '../../linalg/matrix.js';
import { range } from '../../linalg/sparse.js';
import { Model } from '../../models/model.js';
import { madeFrom } from '../../models/model-recipe.js';
import { type Family, joinTerms, type NonAffineSystem } from '../../models/non-affine-system.js';
import { DefinitionReader } from '../../models/read-definition.js';
import { onlyReal } from '../../models/read-nonlinear.js';
import { TIME_KEYS, type TransientSystem, withEvolution } from '../../models/time/read-time.js';
import { TransientModel } from '../../models/time/transient-model.js';
import { constant, isReal } from '../../parameters/formula.js';
import { mentions } from '../../parameters/rewrite.js';
import { SpatialFormula } from '../../parameters/spatial-formula.js';
import { matrixOfAsync, valued } from './assembly.js';
import { type FemDefinition, type FemOutputs, NAMED_NORMS, type TransientFemDefinition } from './definition.js';
import { Discretization, type Region } from './discretization.js';
import { isMass, listOfLength, massTerms, type ReadFormula, readForms, splitByLinearity } from './forms.js';
import { type Grid, gridMesh } from './grid.js';
import { createMesh, Mesh, type MeshArrays, readMesh } from './mesh.js';
import { readMotion } from './motion.js';
import { MovingMesh } from './moving-mesh.js';
import { MovingTerms } from './moving-terms.js';
import { allDofs, type NodalValue, nodalValue, readNodalValues, separatedValues, spread } from './nodal-values.js';
import { linearTermsOf, readOutputs } from './outputs.js';
import { AXES } from './parts.js';
import { pointwiseTerms } from './pointwise-terms.js';
import { separatedTerms, spatialFamily } from './separated-terms.js';
import { FemSpace } from './space.js';

export const FEM_KEYS = [
  'parameters',
  'mesh',
  'degree',
  'quadrature',
  'forms',
  'dirichlet',
  'outputs',
  'norm',
  'stability',
  'complex',
  'motion',
  'guess',
  ...TIME_KEYS,
];

/** A model that knows its finite elements. */
export class FemModel<P extends string = string, O extends string = string, S extends Scalar = Scalar> extends Model<
  P,
  O,
  S
> {
  /** @internal */
  constructor(
    system: NonAffineSystem,
    readonly space: FemSpace,
  ) {
    super(system);
  }
}

export class TransientFemModel<P extends string = string, O extends string = string> extends TransientModel<P, O> {
  /** @internal */
  constructor(
    system: TransientSystem,
    readonly space: FemSpace,
  ) {
    super(system);
  }
}

function meshOf(given: FemDefinition['mesh']): Promise<Mesh> | Mesh {
  if (given instanceof Mesh) return given;
  if (typeof given === 'string') return atAsync('mesh', () => readMesh(given));
  if (!isRecord(given))
    throw invalid('mesh', 'a mesh, the name of a Gmsh file, or a grid such as { x: 50, y: 50 }', given);
  return 'nodes' in given ? createMesh(given as unknown as MeshArrays) : gridMesh(given as unknown as Grid);
}

/** On the mesh at rest. */
async function namedNorm(
  name: (typeof NAMED_NORMS)[number],
  space: Discretization,
): Promise<{ matrix: SparseMatrix; description: string }> {
  const form = { diffusion: name === 'l2' ? undefined : 1, reaction: name === 'h1-seminorm' ? undefined : 1 };
  const { linear } = splitByLinearity(
    readForms([form], space, () => constant(1)),
    space,
  );
  const description = { h1: 'the H¹ norm', 'h1-seminorm': 'the H¹ seminorm', l2: 'the L² norm' }[name];
  return { matrix: await matrixOfAsync(valued(linear, false)), description };
}

function nodalTerms(
  key: 'prescribed' | 'initial' | 'velocity',
  values: readonly NodalValue[],
  space: Discretization,
  { scope, complex }: DefinitionReader,
) {
  const { terms, others } = separatedValues(values, space, complex);
  const families = others.map(({ value: { place, dofs }, weight, shape, sites }): Family => {
    const coefficient = { place, formula: weight };
    return spatialFamily(
      place,
      new SpatialFormula({ place, formula: shape }, sites, complex, scope),
      async (entries) => ({
        [key]: [{ coefficient, vector: spread(entries, dofs, space.unknowns) }],
      }),
    );
  });
  return { terms: { [key]: terms }, families };
}

/** The terms of `initial` or `velocity`, which give each node a value. */
function startTerms(
  key: 'initial' | 'velocity',
  given: unknown,
  space: Discretization,
  reader: DefinitionReader,
  read: ReadFormula,
) {
  const each =
    given === undefined
      ? []
      : Array.isArray(given)
        ? listOfLength(key, given, space.components, 'component')
        : Array(space.components).fill(given);
  const values = each.map((value, component) => {
    const place = Array.isArray(given) ? `${key}[${component}]` : key;
    return nodalValue(space, { place, formula: read(place, value, space.axes) }, range(space.nodes.cols), component);
  });
  return nodalTerms(key, values, space, reader);
}

async function readFem(
  definition: FemDefinition & Partial<TransientFemDefinition>,
): Promise<FemModel | TransientFemModel> {
  checkKeys('the model', definition, FEM_KEYS);
  const { parameters, forms, dirichlet, motion, norm, guess, stability } = definition;
  const mesh = await meshOf(definition.mesh);
  const solid = Array.isArray(forms) && forms.some((form) => form?.elasticity !== undefined);
  const space = new Discretization(mesh, solid ? mesh.nodes.rows : 1, definition);
  const elements = new FemSpace(space);
  const named = typeof norm === 'string' ? await namedNorm(checkChoice('norm', norm, NAMED_NORMS), space) : undefined;
  const reader = new DefinitionReader({
    ...{
      parameters,
      stability,
      ...Object.fromEntries(TIME_KEYS.map((key) => [key, definition[key as 'time']])),
      complex: definition.complex,
      norm: named ? { matrix: named.matrix } : (norm as Exclude<typeof norm, string>),
    },
    guess: typeof guess === 'string' ? await atAsync('guess', async () => elements.interpolate(guess)) : guess,
  });
  const { scope } = reader;
  reader.size = space.unknowns;
  scope.reserve(['u', ...AXES, ...space.arguments.keys()], 'a model with a mesh');
  const read: ReadFormula = (place, value, names) => {
    const { formula } = scope.coefficient(place, value, definition.complex ?? false, names);
    reader.complex ||= !isReal(formula, 'real');
    return formula;
  };

  const timed = definition.time !== undefined;
  if (timed && motion !== undefined) throw new ReductaError('UNSUPPORTED', 'motion is for a steady model');
  const weak = readForms(forms, space, read);
  const { linear, nonlinear } = splitByLinearity(
    weak.filter((term) => !isMass(term)),
    space,
  );
  const masses = massTerms(weak.filter(isMass), forms, timed, space);
  const starts = (['initial', 'velocity'] as const).map((key) => startTerms(key, definition[key], space, reader, read));
  const prescribed = dirichlet === undefined ? [] : readNodalValues('dirichlet', dirichlet, 'value', space, read);
  const outputs = readOutputs(definition.outputs, space, read);
  const displacement = motion === undefined ? undefined : await readMotion(motion, mesh, scope, read);
  const rest = { norm: named ?? reader.norm(), stability: reader.stability(), guess: reader.guess() };
  const { complex } = reader;
  if (complex && nonlinear.length > 0) throw onlyReal(nonlinear[0].place);
  if (!timed && nonlinear.length === 0 && !linear.some(({ trial }) => trial))
    throw new ReductaError('INVALID_INPUT', 'forms has no term with u in it, such as diffusion');

  const moving = displacement && new MovingMesh(space, displacement, scope);
  const known = new Map<Region, boolean>();
  const moves = ({ region }: { region: Region }): boolean => {
    if (!known.has(region)) known.set(region, moving?.geometry.anyMoves(region.cells.geometry.nodes) ?? false);
    return known.get(region) as boolean;
  };
  const [unsupported] = [...nonlinear, ...outputs.integrals.filter(({ mean }) => mean)].filter(moves);
  if (unsupported) {
    const advice =
      'mean' in unsupported
        ? 'Take the integral, and that of 1 as another output'
        : 'Nonlinear terms are for cells at rest';
    throw new ReductaError('UNSUPPORTED', `${unsupported.place} is on cells that move. ${advice}`);
  }
  const all = [
    ...linear,
    ...masses,
    ...outputs.integrals.flatMap((integral) => linearTermsOf(integral, space, complex)),
  ];
  const follows = ({ formula, nodes }: NodalValue): boolean =>
    mentions(formula, AXES) && Boolean(moving?.elements.anyMoves(nodes));
  const atRest = await separatedTerms(
    all.filter((term) => !moves(term)),
    scope,
    complex,
  );
  const onBoundary = nodalTerms(
    'prescribed',
    prescribed.filter((value) => !follows(value)),
    space,
    reader,
  );
  const movingTerms = moving && new MovingTerms(moving, space, scope, complex, prescribed);
  const onMoving = movingTerms
    ? [
        ...movingTerms.families(all.filter(moves)),
        ...prescribed.filter(follows).map((value) => movingTerms.nodalFamily(value)),
      ]
    : [];
  const system: NonAffineSystem = {
    ...{ ...rest, scope, complex, unknowns: space.unknowns, outputNames: outputs.names },
    fixed: dirichlet && allDofs(prescribed),
    terms: joinTerms([atRest.terms, onBoundary.terms, ...starts.map(({ terms }) => terms), { outputs: outputs.terms }]),
    families: [...onMoving, ...atRest.families, ...onBoundary.families, ...starts.flatMap(({ families }) => families)],
    nonlinear: await pointwiseTerms(nonlinear, space),
    naturalNorm: () => namedNorm('h1', space),
    conditions: moving && ((points, within) => moving.conditions(points, within)),
    mesh: {
      ...space.fieldMesh(),
      motion: moving && { modes: moving.elements.modes, coefficients: moving.elements.coefficients },
    },
  };
  const { evolution } = withEvolution(system, definition);
  const model = evolution ? new TransientFemModel({ ...system, evolution }, elements) : new FemModel(system, elements);
  const sent = typeof definition.mesh === 'string' ? { ...definition, mesh } : definition;
  return madeFrom(model, 'femModel', sent, system);
}

/**
 * Assembles a model on a mesh. Coefficients that separate into products of parameters and coordinates give an affine
 * model, with certified bounds. `reduce` interpolates the others.
 */
export function femModel<P extends string, O extends FemOutputs<P | 't'> = Record<never, never>>(
  definition: TransientFemDefinition<P, O>,
): Promise<TransientFemModel<P, keyof O & string>>;
export function femModel<P extends string, O extends FemOutputs<P> = Record<never, never>>(
  definition: FemDefinition<P, O> & { complex: true },
): Promise<FemModel<P, keyof O & string, Complex>>;
export function femModel<P extends string, O extends FemOutputs<P> = Record<never, never>>(
  definition: FemDefinition<P, O>,
): Promise<FemModel<P, keyof O & string, number>>;
export function femModel(definition: FemDefinition | TransientFemDefinition): Promise<FemModel | TransientFemModel> {
  return readFem(definition as Parameters<typeof readFem>[0]);
}
