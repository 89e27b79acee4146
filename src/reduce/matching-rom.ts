import { invalid } from '../core/check.js';
import type { Model } from '../models/model.js';
import { requireSame, requireSameNames } from './comparison.js';
import { ReducedModel } from './reduced-model.js';

/** Refuses a reduced model whose names or sizes are not those of the full one. */
export function matchingRom(model: Model, reduced: unknown): ReducedModel {
  if (!(reduced instanceof ReducedModel)) throw invalid('the reduced model', 'a reduced steady model', reduced);
  const rom = reduced as ReducedModel;
  requireSameNames(model, rom);
  requireSame(
    'numbers are',
    ...([model, rom].map(({ complex }) => (complex ? 'complex' : 'real')) as [string, string]),
  );
  return rom;
}
