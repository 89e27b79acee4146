import { ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { acousticHorn, eulerDuct, nonlinearReaction, thermalBlock, thermalFin } from '../gallery/index.js';
import type { Model } from '../models/model.js';
import type { TransientModel } from '../models/time/transient-model.js';

const GALLERY = new Map<string, (options: Record<string, number>) => Model | TransientModel | Promise<Model>>([
  ['acoustic-horn', acousticHorn],
  ['euler-duct', eulerDuct],
  ['nonlinear-reaction', nonlinearReaction],
  ['thermal-block', thermalBlock],
  ['thermal-fin', thermalFin],
]);

/** The model that `NAME` or `NAME,option=value,…` stands for. */
export async function galleryModel(reference: string): Promise<Model | TransientModel> {
  const [name, ...settings] = reference.split(',');
  const build = GALLERY.get(name);
  if (!build)
    throw new ReductaError('UNKNOWN_NAME', `the gallery has no "${name}". ${suggest(name, [...GALLERY.keys()])}`);
  return build(
    Object.fromEntries(settings.map((setting) => setting.split('=')).map(([key, value]) => [key, Number(value)])),
  );
}
