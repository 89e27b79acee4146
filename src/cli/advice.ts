// Signs that a reduction has succeeded on another problem than the one meant.
import type { Scalar } from '../core/complex.js';
import type { InterpolationReport } from '../interpolation/report.js';
import type { ReducedModel } from '../reduce/reduced-model.js';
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

export function adviceOn(rom: ReducedModel<string, string, Scalar>): string[] {
  const { reason, tolerance } = rom.training;
  const { nonlinear } = rom.stored.data;
  const advice: string[] = [];
  const coarse = rom.interpolation.reduce<InterpolationReport | undefined>(
    (worst, part) => (part.error > (worst?.error ?? tolerance / 100) ? part : worst),
    undefined,
  );
  if (coarse && reason === 'stagnated') {
    const remedy =
      coarse.method === 'fit'
        ? 'Add samples, write them with more digits, or give its features'
        : 'Raise --max-terms, or narrow the ranges';
    advice.push(`${coarse.place} is interpolated only to ${formatBound(coarse.error)}. ${remedy}.`);
  }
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
