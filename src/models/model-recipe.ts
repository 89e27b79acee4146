import { frozen, type Maker, withRecipe } from '../core/recipe.js';
import { type NonAffineSystem, referencePoint } from './non-affine-system.js';

/** Lets a model go to other processes and into checkpoints. */
export function madeFrom<M extends object>(
  model: M,
  maker: Maker,
  definition: object,
  { scope, samples, families = [] }: Pick<NonAffineSystem, 'scope'> & Partial<NonAffineSystem>,
): M {
  const probe = async (): Promise<unknown[]> => {
    const values: unknown[] = [scope.inputs(samples ?? scope.space.draw(4, 'halton', 0, 0))];
    for (const family of families) values.push(await family.valuesAt(referencePoint({ scope, samples })));
    return values;
  };
  return withRecipe(model, { maker, definition: frozen(definition), probe });
}
