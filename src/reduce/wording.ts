// How the command line and reports describe a reduced model.
import type { StabilityReport } from '../certify/stability.js';
import type { InterpolationReport } from '../interpolation/report.js';
import type { TimeGrid } from '../models/time/time-grid.js';
import type { ReducedData } from './reduced-data.js';
import type { TransientData } from './time/transient-data.js';

const METHODS: Record<StabilityReport['method'], string> = {
  user: 'the stability bound given with the model',
  'min-theta': 'the min-theta bound',
  'scm-coercive': 'successive constraints on the coercivity constant',
  'scm-inf-sup': 'successive constraints on the inf-sup constant',
  interpolated: 'an interpolated stability constant',
};

export function stabilityInWords({ method, samples, gap, obstacle }: StabilityReport): string {
  const effort = samples === undefined ? '' : ` from ${samples} sample${samples === 1 ? '' : 's'}`;
  return `${METHODS[method]}${effort}${gap === undefined ? '' : `, gap ${Number(gap.toPrecision(2))}`}${obstacle ? ` (${obstacle})` : ''}`;
}

const INTERPOLATIONS: Record<InterpolationReport['method'], string> = {
  eim: 'EIM',
  deim: 'DEIM',
  qdeim: 'Q-DEIM',
  'pod-eim': 'EIM of POD modes',
  features: 'its features',
  fit: 'a fit in the parameters',
  taylor: 'EIM of Taylor expansions',
  none: '',
};

export function interpolationInWords({ place, method, size, error, cells }: InterpolationReport): string {
  if (method === 'none') return `${place}: not at all, so each query takes its ${size} points`;
  const assembled = cells === undefined ? '' : `, on ${cells} cells`;
  return `${place}: ${size} term${size === 1 ? '' : 's'} by ${INTERPOLATIONS[method]}${assembled}, error ${error === 0 ? 0 : error.toExponential(1)}`;
}

export function methodInWords({ projection, pieces, outputs, nonlinear }: ReducedData): string {
  const duals = pieces[0].duals.map(
    ({ output }, k) => `${outputs[output].name} (${Math.max(...pieces.map(({ duals }) => duals[k]?.loads.rows ?? 0))})`,
  );
  return [
    `${projection === 'galerkin' ? 'Galerkin' : projection} projection`,
    ...(nonlinear ? [`Newton's method${nonlinear.terms[0].linearized ? ' with an interpolated Jacobian' : ''}`] : []),
    ...(pieces.length > 1 ? [`${pieces.length} pieces`] : []),
    ...(duals.length > 0 ? [`dual vectors for ${duals.join(', ')}`] : []),
  ].join('; ');
}

export const timeInWords = ({ end, steps, scheme }: TimeGrid): string =>
  `0 to ${end} in ${steps} step${steps === 1 ? '' : 's'} of ${scheme}`;

export function estimatorInWords({ estimator, stability }: TransientData): string {
  if (stability) return `the energy method, with ${stabilityInWords(stability)}`;
  if (estimator === 'hierarchical') return 'comparison with a model of twice the size';
  return estimator === 'lipschitz' ? 'the sum of the residuals' : 'the residuals and a logarithmic norm';
}

/** What the history of a training has the largest of. */
export function judgedFigure(guarantee: string, training: object): string {
  const selection = 'selection' in training ? training.selection : 'bound';
  if (selection !== 'bound') return selection === 'error' ? 'true error' : 'projection error';
  return guarantee === 'certified' ? 'bound' : 'estimate';
}
