// This file needs no addon.

export const INTERPOLATION_METHODS = ['eim', 'deim', 'qdeim'] as const;
export const REPORTED_METHODS = [...INTERPOLATION_METHODS, 'pod-eim', 'features', 'fit', 'taylor', 'none'] as const;

/** How one part of a model was made cheap to evaluate. */
export interface InterpolationReport {
  /** Its key in the model's definition. */
  readonly place: string;
  readonly method: (typeof REPORTED_METHODS)[number];
  /** The terms in the model, and those that estimate its error. */
  readonly size: number;
  readonly extraSize: number;
  /** The largest relative error of the part itself on a sample. */
  readonly error: number;
  /** How many cells of the mesh a query assembles. */
  readonly cells?: number;
}
