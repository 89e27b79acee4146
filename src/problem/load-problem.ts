import { stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { isRecord } from '../core/check.js';
import type { Scalar } from '../core/complex.js';
import { atAsync } from '../core/errors.js';
import type { FemDefinition } from '../discretize/fem/definition.js';
import { checkPath } from '../formats/files.js';
import { badFile } from '../formats/limits.js';
import type { AffineDefinition } from '../models/definition.js';
import { affineModel, type Model } from '../models/model.js';
import { checkDefinitionKeys, DEFINITION_KEYS } from '../models/read-definition.js';
import { resolveReferences } from './resolve.js';

const GALLERY = 'gallery:';

async function modelOf(problem: Record<string, unknown>, folder: string): Promise<Model> {
  if ('forms' in problem || typeof problem.mesh === 'string') {
    const { FEM_KEYS, femModel } = await import('../discretize/fem/fem-model.js');
    checkDefinitionKeys(problem, FEM_KEYS);
    return femModel((await resolveReferences({ forms: undefined, ...problem }, folder)) as FemDefinition);
  }
  checkDefinitionKeys(problem, 'samples' in problem ? [...DEFINITION_KEYS, 'samples', 'features'] : DEFINITION_KEYS);
  const resolved = (await resolveReferences(problem, folder)) as Record<string, unknown>;
  if (!('samples' in problem)) return affineModel(resolved as unknown as AffineDefinition);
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

async function modelInFile(path: string): Promise<Model> {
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

/**
 * The model that a YAML or JSON problem file describes, that of a folder of exported matrices, or `gallery:NAME`. Name the parameters, the outputs and `Complex`
 * as type arguments to have them typed.
 */
export async function loadProblem<P extends string = string, O extends string = string, S extends Scalar = number>(
  path: string,
): Promise<Model<P, O, S>> {
  if (!checkPath(path).startsWith(GALLERY)) return (await modelInFile(path)) as Model<P, O, S>;
  const { galleryModel } = await import('./gallery-reference.js');
  return (await atAsync(path, () => galleryModel(path.slice(GALLERY.length)))) as Model<P, O, S>;
}
