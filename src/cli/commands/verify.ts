import { ReductaError } from '../../core/errors.js';
import type { Model } from '../../models/model.js';
import { TransientModel } from '../../models/time/transient-model.js';
import { loadModel } from '../../problem/load-problem.js';
import type { ErrorSummary, Verification, VerifyOptions } from '../../reduce/comparison.js';
import type { DomainBound } from '../../reduce/domain-bound.js';
import { loadRom } from '../../reduce/load-rom.js';
import { verify } from '../../reduce/verify.js';
import { formatBound, formatCount } from '../../report/figures.js';
import { countOrTable } from '../arguments.js';
import { ProgressBar } from '../progress-bar.js';
import { type CommonOptions, EXIT, type ExitStatus, printResult, showSeconds, showValue, table } from '../terminal.js';
import { readInputs } from '../trajectory-results.js';
import { type DomainFlags, describeDomain, proveDomain } from '../whole-domain.js';
import { type WorkFlags, withWork } from '../work-flags.js';

export interface VerifyFlags extends WorkFlags, CommonOptions, DomainFlags {
  points?: string;
  params?: string;
  seed?: number;
  input?: string[];
}

export function withVerificationBar(run: (options: VerifyOptions) => Promise<Verification>): Promise<Verification> {
  return ProgressBar.during((bar) =>
    run({ onProgress: ({ done, total }) => bar.show(done / total, `${done} of ${formatCount(total, 'full solve')}`) }),
  );
}

export function describeSpeed({ speedup, secondsPerSolve, secondsPerEvaluation }: Verification): string {
  const times = `${showSeconds(secondsPerEvaluation)} against ${showSeconds(secondsPerSolve)} for a full solve`;
  return `Speed-up: ${formatCount(Number(speedup.toPrecision(3)))}× (${times}).`;
}

function describeVerification(result: Verification): string[] {
  const { points, violations, uncertified, guarantee, state, outputs } = result;
  const row = ([name, { maxError, maxBound, effectivity, violations }]: [string, ErrorSummary]): string[] => [
    name,
    formatBound(maxError),
    formatBound(maxBound),
    [effectivity.min, effectivity.median, effectivity.max]
      .map((ratio) => (Number.isNaN(ratio) ? '-' : showValue(ratio, 3)))
      .join(' / '),
    String(violations),
  ];
  const summaries = [...(state ? [['state', state] as [string, ErrorSummary]] : []), ...Object.entries(outputs)];
  const figures = guarantee === 'certified' ? 'certified bounds' : 'estimates';
  return [
    ...table([
      ['', 'max rel. error', 'max rel. bound', 'bound/error (min / median / max)', 'violations'],
      ...summaries.map(row),
    ]),
    violations === 0
      ? `The ${figures} hold at all ${formatCount(points, 'point')}${uncertified > 0 ? ', where there are any' : ''}.`
      : `The ${figures} fail at ${violations} of ${formatCount(points, 'point')}.${guarantee === 'certified' ? ' Was the file built from these very matrices?' : ''}`,
    ...summaries.flatMap(([name, { worstStep }]) =>
      worstStep
        ? [`For ${name}, bound/error falls to ${showValue(worstStep.effectivity, 3)} in step ${worstStep.step}.`]
        : [],
    ),
    ...(result.singular > 0
      ? [`The full model is singular or has no solution at ${formatCount(result.singular, 'further point')}.`]
      : []),
    ...(result.reason === 'aborted' ? ['It was interrupted before the other points.'] : []),
    ...(result.failed > 0 ? [`The reduced model fails at ${formatCount(result.failed, 'further point')}.`] : []),
    ...(uncertified > 0 ? [`There is no bound at ${formatCount(uncertified, 'point')}.`] : []),
    ...(state ? [] : ['The file has no basis, so the state was not compared.']),
    describeSpeed(result),
  ];
}

type Verified = { result: Verification; wholeDomain?: DomainBound; lines: string[] };

async function verifySteady(model: Model, file: string, options: VerifyOptions, flags: VerifyFlags): Promise<Verified> {
  const rom = await loadRom(file, { kind: 'steady' });
  const wholeDomain = await proveDomain(model, rom, flags);
  const result = await withWork(flags, (work) =>
    withVerificationBar((bar) => verify(model, rom, { ...options, ...work, ...bar })),
  );
  return { result, wholeDomain, lines: describeDomain(wholeDomain, rom) };
}

export async function verifyCommand(problem: string, file: string, flags: VerifyFlags): Promise<ExitStatus> {
  const model = await loadModel(problem);
  const timed = model instanceof TransientModel;
  const inputs = readInputs(flags.input, timed);
  if (timed && (flags.wholeDomain ?? flags.maxPatches) !== undefined)
    throw new ReductaError('UNSUPPORTED', '--whole-domain is for a steady model');
  const options = { points: await countOrTable(flags.params ?? flags.points, model.parameters), seed: flags.seed };
  const { result, wholeDomain, lines }: Verified = timed
    ? {
        lines: [],
        result: await withWork(flags, (work) =>
          withVerificationBar(async (bar) =>
            verify(model, await loadRom(file, { kind: 'transient' }), { ...options, ...work, ...bar, inputs }),
          ),
        ),
      }
    : await verifySteady(model, file, options, flags);
  const headline = result.state ?? Object.values(result.outputs)[0];
  const document = { maxError: headline?.maxError, effectivity: headline?.effectivity, ...result, wholeDomain };
  await printResult(flags, document, () => [...describeVerification(result), ...lines]);
  if (result.violations > 0 && result.guarantee === 'certified') return EXIT.failed;
  return wholeDomain?.converged === false || result.singular + result.failed > 0 || result.reason === 'aborted'
    ? EXIT.short
    : EXIT.done;
}
