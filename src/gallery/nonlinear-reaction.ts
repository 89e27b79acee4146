import { checkInteger, checkKeys } from '../core/check.js';
import { type FemModel, femModel } from '../discretize/fem/index.js';

export interface NonlinearReactionOptions {
  /** Mesh cells along each side. The default is 50. */
  cells?: number;
}

/**
 * −Δu + mu1 (exp(mu2 u) − 1)/mu2 = 100 sin 2πx cos 2πy in a unit square whose edge is held at zero, from Grepl, Maday, Nguyen
 * and Patera, "Efficient reduced-basis treatment of nonaffine and nonlinear partial differential equations", 2007. The
 * output s is the integral of u.
 */
export async function nonlinearReaction(
  options: NonlinearReactionOptions = {},
): Promise<FemModel<'mu1' | 'mu2', 's', number>> {
  checkKeys('the options of the nonlinear reaction', options, ['cells']);
  const cells = checkInteger('cells', options.cells ?? 50, 2, 4000);
  return femModel({
    parameters: { mu1: { min: 0.01, max: 10 }, mu2: { min: 0.01, max: 10 } },
    mesh: { x: cells, y: cells },
    forms: [{ diffusion: 1, source: '100*sin(2*pi*x)*cos(2*pi*y) - mu1*(exp(mu2*u) - 1)/mu2' }],
    dirichlet: [{ on: 'boundary' }],
    outputs: { s: { integral: 'u' } },
    norm: 'h1-seminorm',
  });
}
