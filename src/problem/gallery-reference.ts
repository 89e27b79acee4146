import { ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { acousticHorn, nonlinearReaction, thermalBlock, thermalFin } from '../gallery/index.js';
import type { Model } from '../models/model.js';

const GALLERY = new Map<string, (options: Record<string, number>) => Model | Promise<Model>>([
  ['acoustic-horn', acousticHorn],
  ['nonlinear-reaction', nonlinearReaction],
  ['thermal-block', thermalBlock],
  ['thermal-fin', thermalFin],
]);

/** The model that `NAME` or `NAME,option=value,…` stands for. */
export async function galleryModel(reference: string): Promise<Model> {
  const [name, ...settings] = reference.split(',');
  const build = GALLERY.get(name);
  if (!build)
    throw new ReductaError('UNKNOWN_NAME', `the gallery has no "${name}". ${suggest(name, [...GALLERY.keys()])}`);
  return build(
    Object.fromEntries(settings.map((setting) => setting.split('=')).map(([key, value]) => [key, Number(value)])),
  );
}
