import { dirname } from 'node:path';
import { isRecord } from '../core/check.js';
import type { Scalar } from '../core/complex.js';
import { at } from '../core/errors.js';
import { checkPath } from '../formats/files.js';
import { badFile } from '../formats/limits.js';
import { type AffineModel, affineModel } from '../models/affine-model.js';
import type { AffineDefinition } from '../models/definition.js';
import { checkDefinitionKeys } from '../models/read-definition.js';
import { resolveReferences } from './resolve.js';

const GALLERY = 'gallery:';

async function modelInFile(path: string): Promise<AffineModel> {
  // The YAML library takes as long to load as all the rest.
  const { ProblemDocument } = await import('./document.js');
  const document = await ProblemDocument.read(path);
  if (!isRecord(document.value))
    throw badFile(`${path} is not a problem file, which has the keys parameters, operator and rhs`);
  const { $schema, ...problem } = document.value;
  try {
    checkDefinitionKeys(problem);
    return affineModel((await resolveReferences(problem, dirname(path))) as AffineDefinition);
  } catch (error) {
    throw document.locate(error);
  }
}

/**
 * The model that a YAML or JSON problem file describes, or `gallery:NAME`. Name the parameters, the outputs and `Complex`
 * as type arguments to have them typed.
 */
export async function loadProblem<P extends string = string, O extends string = string, S extends Scalar = number>(
  path: string,
): Promise<AffineModel<P, O, S>> {
  if (!checkPath(path).startsWith(GALLERY)) return (await modelInFile(path)) as AffineModel<P, O, S>;
  const { galleryModel } = await import('./gallery-reference.js');
  return at(path, () => galleryModel(path.slice(GALLERY.length))) as AffineModel<P, O, S>;
}
