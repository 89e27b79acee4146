import { stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { checkChoice, checkKeys, isRecord } from '../core/check.js';
import type { Scalar } from '../core/complex.js';
import { atAsync, ReductaError } from '../core/errors.js';
import type { ConservationDefinition } from '../discretize/conservation/definition.js';
import type { FemDefinition } from '../discretize/fem/definition.js';
import { checkPath } from '../formats/files.js';
import { badFile } from '../formats/limits.js';
import type { AffineDefinition } from '../models/definition.js';
import { affineModel, type Model } from '../models/model.js';
import { DEFINITION_KEYS } from '../models/read-definition.js';
import type { TransientModel } from '../models/time/transient-model.js';
import { resolveReferences } from './resolve.js';

type AnyModel = Model | TransientModel;

const GALLERY = 'gallery:';

async function modelOf(problem: Record<string, unknown>, folder: string): Promise<AnyModel> {
  if ('grid' in problem) {
    const { conservationLaw } = await import('../discretize/conservation/conservation-law.js');
    return conservationLaw((await resolveReferences(problem, folder)) as ConservationDefinition);
  }
  if ('forms' in problem || typeof problem.mesh === 'string') {
    const { FEM_KEYS, femModel } = await import('../discretize/fem/fem-model.js');
    checkKeys('the model', problem, FEM_KEYS);
    return femModel((await resolveReferences({ forms: undefined, ...problem }, folder)) as FemDefinition);
  }
  const source = ['samples', 'external'].find((key) => key in problem);
  checkKeys('the model', problem, source ? [...DEFINITION_KEYS, source, 'features'] : DEFINITION_KEYS);
  const resolved = (await resolveReferences(problem, folder)) as Record<string, unknown>;
  if ('samples' in problem && 'time' in problem)
    throw new ReductaError(
      'UNSUPPORTED',
      'samples: a model with time needs its matrices at any point, and not only at samples',
    );
  if (source === 'external') return (await import('./external-model.js')).externalModel(resolved, folder);
  if (!source) return affineModel(resolved as unknown as AffineDefinition);
  return (await import('./exported-matrices.js')).sampledModel(resolved, folder);
}

async function isFolderOrTable(path: string): Promise<boolean> {
  return (
    /\.(csv|tsv)$/i.test(path) ||
    (await stat(path).then(
      (found) => found.isDirectory(),
      () => false,
    ))
  );
}

async function modelInFile(path: string): Promise<AnyModel> {
  if (await isFolderOrTable(path)) return (await import('./exported-matrices.js')).modelInFolder(path);
  // The YAML library takes as long to load as all the rest.
  const { ProblemDocument } = await import('./document.js');
  const document = await ProblemDocument.read(path);
  if (!isRecord(document.value))
    throw badFile(
      `${path} is not a problem file, which has the keys parameters, operator and rhs, or parameters, mesh and forms`,
    );
  const { $schema, ...problem } = document.value;
  try {
    return await modelOf(problem, dirname(path));
  } catch (error) {
    throw document.locate(error);
  }
}

export async function loadModel(path: string): Promise<AnyModel> {
  if (!checkPath(path).startsWith(GALLERY)) return modelInFile(path);
  const { galleryModel } = await import('./gallery-reference.js');
  return atAsync(path, () => galleryModel(path.slice(GALLERY.length)));
}

/**
 * The model that a YAML or JSON problem file describes, that of a folder of exported matrices, or `gallery:NAME`. Name the
 * parameters, the outputs and `Complex` as type arguments to have them typed.
 */
export function loadProblem<P extends string = string, O extends string = string, S extends Scalar = number>(
  path: string,
  options?: { kind?: 'steady' },
): Promise<Model<P, O, S>>;
/** Without `kind` a problem of either kind loads. With it the result is typed, and one of the other kind is refused. */
export function loadProblem<P extends string = string, O extends string = string>(
  path: string,
  options: { kind: 'transient' },
): Promise<TransientModel<P, O>>;
export async function loadProblem(path: string, options: { kind?: 'steady' | 'transient' } = {}): Promise<AnyModel> {
  checkKeys('the options of loadProblem', options, ['kind']);
  const kind = options.kind && checkChoice('kind', options.kind, ['steady', 'transient']);
  const model = await loadModel(path);
  if (kind === undefined || (kind === 'transient') === (model.kind === 'transient')) return model;
  throw new ReductaError(
    'UNSUPPORTED',
    `${path}: the model has ${kind === 'steady' ? 'time, and this needs a steady one' : 'no time'}`,
  );
}
