// Signs that a reduction has succeeded on another problem than the one meant.
import type { Scalar } from '../core/complex.js';
import type { InterpolationReport } from '../interpolation/report.js';
import type { ReducedModel } from '../reduce/reduced-model.js';
import type { ReducedTransientModel } from '../reduce/time/reduced-transient-model.js';
import { formatBound } from '../report/figures.js';

const BOUNDARY = 'Export the matrices without boundary values, and list the constrained unknowns under dirichlet.';

/** The largest finite bound of an output on a sample, over its largest modulus. */
function relativeBounds(rom: ReducedModel<string, string, Scalar>): [string, number][] {
  const { outputs } = rom.evaluateMany(rom.parameters.sample(100));
  return Object.entries(outputs).map(([name, { value, bound }]) => {
    const sizes = 're' in value ? value.re.map((re, p) => Math.hypot(re, value.im[p])) : value.map(Math.abs);
    const largest = (values: Float64Array): number => Math.max(0, ...values.filter((_, p) => bound[p] < Infinity));
    return [name, largest(bound) / largest(sizes)];
  });
}

type Trained = ReducedModel<string, string, Scalar> | ReducedTransientModel;

function coarsest({ interpolation, training }: Trained): InterpolationReport | undefined {
  return interpolation.reduce<InterpolationReport | undefined>(
    (worst, part) => (part.error > (worst?.error ?? training.tolerance / 100) ? part : worst),
    undefined,
  );
}

function onInterpolation(rom: Trained): string[] {
  const coarse = coarsest(rom);
  if (!coarse || rom.training.reason !== 'stagnated') return [];
  const remedy =
    coarse.method === 'fit'
      ? 'Add samples, write them with more digits, or give its features'
      : `${rom.kind === 'transient' ? 'Lower --interpolation-tol, raise' : 'Raise'} --max-terms, or narrow the ranges`;
  return [`${coarse.place} is interpolated only to ${formatBound(coarse.error)}. ${remedy}.`];
}

export function adviceInTime(rom: ReducedTransientModel): string[] {
  const { shift } = rom.stored.data.growth;
  const growth = Math.exp(shift * rom.time.end);
  const sign = `the operator lets states grow, and the bound by up to ${formatBound(growth)}. If that is not meant, note the signs: the equation is M u′ + A u = f.`;
  return [...onInterpolation(rom), ...(growth > 10 ? [sign] : [])];
}

export function adviceOn(rom: ReducedModel<string, string, Scalar>): string[] {
  const { reason, tolerance } = rom.training;
  const { nonlinear } = rom.stored.data;
  const coarse = coarsest(rom);
  const advice = onInterpolation(rom);
  const loose = relativeBounds(rom).find(([, ratio]) => ratio > Math.max(1, 100 * tolerance) && ratio < Infinity);
  if (loose && (reason === 'tolerance' || (reason === 'stagnated' && !coarse))) {
    advice.push(
      `the bound on ${loose[0]} is up to ${formatBound(loose[1])} times its value. Try --goal ${loose[0]}${nonlinear ? '' : ' with --dual shared'}.` +
        (rom.hasMesh ? '' : ` If boundary values are imposed by a penalty, that dominates the norm. ${BOUNDARY}`),
    );
  }
  if (rom.guarantee === 'estimated' && rom.stability.obstacle) {
    advice.push(
      `no bound could be certified. That also happens where boundary values are missing or built in. ${BOUNDARY}`,
    );
  }
  return advice;
}
