// How an object was made, so that another process can make it again and a checkpoint can know it again.

export type Maker =
  | 'affineModel'
  | 'blackBoxModel'
  | 'conservationLaw'
  | 'eigenModel'
  | 'externalFile'
  | 'femModel'
  | 'mesh'
  | 'norm'
  | 'reducedEigenModel'
  | 'reducedModel'
  | 'reducedTransientModel';

export interface Recipe {
  readonly maker: Maker;
  /** What the maker takes: plain data, functions, and other objects with a recipe. */
  readonly definition: unknown;
  /** The text of a function does not show what it refers to. This gives some of its values. */
  readonly probe?: () => Promise<unknown>;
}

const recipes = new WeakMap<object, Recipe>();

export const recipeOf = (value: unknown): Recipe | undefined => recipes.get(value as object);

export function withRecipe<T extends object>(made: T, recipe: Recipe): T {
  recipes.set(made, recipe);
  return made;
}

/** Objects from another realm have another `Object.prototype`. */
export function isPlain(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A definition as it is now. Its typed arrays are shared. */
export function frozen<T>(definition: T): T {
  if (Array.isArray(definition)) return definition.map(frozen) as T;
  if (!isPlain(definition)) return definition;
  return Object.fromEntries(Object.entries(definition).map(([key, value]) => [key, frozen(value)])) as T;
}

/** Whether there is a function anywhere in a value, or in how it was made. */
export function hasFunctions(value: unknown): boolean {
  if (typeof value === 'function') return true;
  const inner = recipeOf(value)?.definition ?? value;
  return (Array.isArray(inner) || isPlain(inner)) && Object.values(inner).some(hasFunctions);
}
