// The part of `reducta verify` that proves a tolerance over the whole parameter domain.

import { ReductaError } from '../core/errors.js';
import type { Model } from '../models/model.js';
import { type DomainBound, domainBound } from '../reduce/domain-bound.js';
import type { ReducedModel } from '../reduce/reduced-model.js';
import { formatBound, formatCount } from '../report/figures.js';
import { interruptible } from './interruption.js';
import { ProgressBar } from './progress-bar.js';

export interface DomainFlags {
  wholeDomain?: number;
  maxPatches?: number;
}

export async function proveDomain(
  model: Model,
  rom: ReducedModel,
  flags: DomainFlags,
): Promise<DomainBound | undefined> {
  const { wholeDomain: tolerance, maxPatches } = flags;
  if (tolerance === undefined) {
    if (maxPatches === undefined) return undefined;
    throw new ReductaError('INVALID_INPUT', '--max-patches is for --whole-domain');
  }
  return ProgressBar.during((bar) =>
    interruptible((signal) =>
      domainBound(model, rom, {
        signal,
        tolerance,
        maxPatches,
        onProgress: ({ patches, share }) => bar.show(share, `patches of the domain: ${formatCount(patches)}`),
      }),
    ),
  );
}

export function describeDomain(result: DomainBound | undefined, { parameters }: ReducedModel): string[] {
  if (!result) return [];
  const { reason, maxBound, stateBound, patches, worst } = result;
  const bounds = `relative ${formatBound(maxBound)}, absolute ${formatBound(stateBound)}`;
  const proved = `Bounds on the state over the whole domain: ${bounds} (patches: ${formatCount(patches)}).`;
  if (result.converged) return [proved];
  const where = parameters.describe(parameters.read(worst.parameters));
  const cause =
    reason === 'exceeded'
      ? `the relative bound at ${where} is ${formatBound(worst.maxBound)}`
      : reason === 'max-patches'
        ? 'it needs more patches. Raise the tolerance or --max-patches'
        : reason === 'aborted'
          ? 'it was interrupted'
          : 'a patch cannot be split further';
  return [proved, `The tolerance is not proved: ${cause}.`];
}
