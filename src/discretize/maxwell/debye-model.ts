// ε (E″ + Σ p″) + c² curl curl E = f for an electric field in the plane, in a medium with Debye poles: Benner and Hess, "Reduced
// basis approximations for Maxwell's equations in dispersive media", 2017.
import { checkKeys, invalid, isRecord } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { narrowed } from '../../linalg/matrix.js';
import { affineModel } from '../../models/model.js';
import { scopeOfDefinition } from '../../models/time/read-time.js';
import type { TransientModel } from '../../models/time/transient-model.js';
import type { ParameterRange } from '../../parameters/space.js';
import { type Grid, gridMesh } from '../fem/grid.js';
import { Mesh } from '../fem/mesh.js';
import { CurlSpace } from './curl-space.js';
import { type FieldTerm, formOf, functionalOf, listOf, type Term, textOf } from './field-terms.js';

export interface DebyeDefinition<P extends string = string, O extends string = string> {
  readonly parameters: Readonly<Record<P, ParameterRange>>;
  readonly mesh: Mesh | Grid;
  /** ε at high frequencies, relative to the vacuum's. The default is 1. */
  readonly permittivity?: Term;
  /** For each pole, what it adds to ε at low frequencies, and its relaxation time. */
  readonly poles?: readonly { readonly increment: Term; readonly time: Term }[];
  /** c. The default is that of light in m/s. */
  readonly speed?: Term;
  /** f. Their coefficients may use t and the inputs. */
  readonly sources: readonly FieldTerm[];
  readonly outputs?: Readonly<Record<O, FieldTerm | readonly FieldTerm[]>>;
  readonly inputs?: Readonly<Record<string, Term>>;
  readonly time: { readonly end: number; readonly steps: number };
}

const SPEED_OF_LIGHT = 299_792_458;

/** A cavity with perfectly conducting walls that starts at rest, on edge elements and with Runge-Kutta-Nyström steps. */
export function debyeModel<P extends string, O extends string = never>(
  definition: DebyeDefinition<P, O>,
): TransientModel<P, O> {
  checkKeys('the definition', definition, [
    'parameters',
    'mesh',
    'permittivity',
    'poles',
    'speed',
    'sources',
    'outputs',
    'inputs',
    'time',
  ]);
  const { parameters, mesh, poles = [], outputs = {}, inputs } = definition as DebyeDefinition;
  checkKeys('time', definition.time, ['end', 'steps']);
  const time = { ...definition.time, scheme: 'runge-kutta-nystrom' } as const;
  const scope = scopeOfDefinition({ parameters, inputs, time });
  const names = [...scope.space.names, ...Object.keys(scope.namedInputs)];
  const space = new CurlSpace(mesh instanceof Mesh ? mesh : gridMesh(mesh), 1, false);
  const termsOf = (place: string, terms: readonly FieldTerm[]) =>
    listOf(place, terms, ['field', 'along', 'coefficient']).map((term, k) => {
      const vector = narrowed(functionalOf(`${place}[${k}]`, term, space));
      if (vector.complex) throw new ReductaError('UNSUPPORTED', `${place}[${k}].field must be real`);
      return { coefficient: textOf(`${place}[${k}].coefficient`, term.coefficient ?? 1, names), vector };
    });
  if (!Array.isArray(poles)) throw invalid('poles', 'a list', poles);
  if (!isRecord(outputs)) throw invalid('outputs', 'an object', outputs);
  const epsilon = textOf('permittivity', definition.permittivity ?? 1, names);
  const relaxation = poles.map((pole, k) => {
    checkKeys(`poles[${k}]`, pole, ['increment', 'time']);
    return {
      strength: `${textOf(`poles[${k}].increment`, pole.increment, names)}/${epsilon}`,
      time: textOf(`poles[${k}].time`, pole.time, names),
    };
  });
  return affineModel({
    ...{ parameters, inputs, time, relaxation: relaxation.length > 0 ? relaxation : undefined },
    mass: [{ coefficient: epsilon, matrix: formOf(space.inCells.values) }],
    operator: [
      { coefficient: `${textOf('speed', definition.speed ?? SPEED_OF_LIGHT, names)}^2`, matrix: formOf(space.curls) },
    ],
    rhs: termsOf('sources', definition.sources),
    outputs: Object.fromEntries(
      Object.entries(outputs).map(([name, terms]) => [name, termsOf(`outputs.${name}`, [terms as FieldTerm].flat())]),
    ),
  }) as TransientModel<P, O>;
}
