import { checkChoice, checkInteger, checkKeys, invalid } from '../core/check.js';
import { EXPANSIONS, type Expansion } from './scm/inf-sup-pencil.js';
import type { ScmSettings } from './scm/scm.js';

export const STABILITY_CHOICES = ['auto', 'min-theta', 'scm', 'scm-coercive', 'scm-inf-sup', 'interpolated'] as const;
export type StabilityChoice = (typeof STABILITY_CHOICES)[number];

export interface StabilityOptions {
  /** The default, `'auto'`, takes the model's own bound, or else the cheapest that is valid. `'scm'` takes either form. */
  method?: StabilityChoice;
  /** The successive constraint method stops when 1 − lower/upper is within this at all training points. The default is 0.5. */
  gap?: number;
  /** The most points at which an eigenvalue is computed. The default is 100, and 30 for interpolation. */
  maxSamples?: number;
  /** Whether constraints are sharpened on the span of the sampled eigenvectors. The default is true. */
  subspace?: boolean;
  /** Of the inf-sup form. The default is `'cross-term'`. */
  expansion?: Expansion;
  /** For one eigenvalue. The default is 500. */
  maxIterations?: number;
}

export interface StabilitySettings extends ScmSettings {
  method: StabilityChoice;
  interpolationSamples: number;
  maxSamplesGiven: boolean;
}

export function readStabilityOptions(given: StabilityChoice | StabilityOptions = {}): StabilitySettings {
  const options = typeof given === 'string' ? { method: given } : given;
  checkKeys('stability', options, ['method', 'gap', 'maxSamples', 'subspace', 'expansion', 'maxIterations']);
  const {
    method = 'auto',
    gap = 0.5,
    maxSamples,
    subspace = true,
    expansion = 'cross-term',
    maxIterations = 500,
  } = options as StabilityOptions;
  if (typeof gap !== 'number' || !(gap > 0 && gap < 1)) throw invalid('stability.gap', 'between 0 and 1', gap);
  if (typeof subspace !== 'boolean') throw invalid('stability.subspace', 'true or false', subspace);
  return {
    method: checkChoice('stability.method', method, STABILITY_CHOICES),
    gap,
    maxSamples: checkInteger('stability.maxSamples', maxSamples ?? 100, 1),
    interpolationSamples: maxSamples ?? 30,
    maxSamplesGiven: maxSamples !== undefined,
    subspace,
    expansion: checkChoice('stability.expansion', expansion, EXPANSIONS),
    maxIterations: checkInteger('stability.maxIterations', maxIterations, 1),
  };
}
