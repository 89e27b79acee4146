// How the command line and reports describe a reduced model.
import type { StabilityReport } from '../certify/stability.js';
import type { ReducedData } from './reduced-data.js';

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

export function methodInWords({ projection, pieces, outputs }: ReducedData): string {
  const duals = pieces[0].duals.map(
    ({ output }, k) => `${outputs[output].name} (${Math.max(...pieces.map(({ duals }) => duals[k]?.loads.rows ?? 0))})`,
  );
  return [
    `${projection === 'galerkin' ? 'Galerkin' : projection} projection`,
    ...(pieces.length > 1 ? [`${pieces.length} pieces`] : []),
    ...(duals.length > 0 ? [`dual vectors for ${duals.join(', ')}`] : []),
  ].join('; ');
}
