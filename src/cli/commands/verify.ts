import type { Model } from '../../models/model.js';
import { loadProblem } from '../../problem/load-problem.js';
import { loadRom, type ReducedModel } from '../../reduce/reduced-model.js';
import { type ErrorSummary, type Verification, type VerifyOptions, verify } from '../../reduce/verify.js';
import { formatBound, formatCount } from '../../report/figures.js';
import { countOrTable } from '../arguments.js';
import { ProgressBar } from '../progress-bar.js';
import { type CommonOptions, EXIT, type ExitStatus, printResult, showSeconds, showValue, table } from '../terminal.js';
import { type DomainFlags, describeDomain, proveDomain } from '../whole-domain.js';

export interface VerifyFlags extends CommonOptions, DomainFlags {
  points?: string;
  params?: string;
  seed?: number;
}

export function verifyWithBar(model: Model, rom: ReducedModel, options: VerifyOptions): Promise<Verification> {
  return ProgressBar.during((bar) =>
    verify(model, rom, {
      ...options,
      onProgress: ({ done, total }) => bar.show(done / total, `${done} of ${formatCount(total, 'full solve')}`),
    }),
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
      ? `The ${figures} hold at all ${formatCount(points, 'point')}.`
      : `The ${figures} fail at ${violations} of ${formatCount(points, 'point')}.${guarantee === 'certified' ? ' Was the file built from these very matrices?' : ''}`,
    ...(result.singular > 0
      ? [`The full model is singular or has no solution at ${formatCount(result.singular, 'further point')}.`]
      : []),
    ...(result.failed > 0 ? [`The reduced model fails at ${formatCount(result.failed, 'further point')}.`] : []),
    ...(uncertified > 0 ? [`There is no bound at ${formatCount(uncertified, 'point')}.`] : []),
    ...(state ? [] : ['The file has no basis, so the state was not compared.']),
    describeSpeed(result),
  ];
}

export async function verifyCommand(problem: string, file: string, flags: VerifyFlags): Promise<ExitStatus> {
  const [model, rom] = [await loadProblem(problem), await loadRom(file, { kind: 'steady' })];
  const points = await countOrTable(flags.params ?? flags.points, model.parameters);
  const wholeDomain = await proveDomain(model, rom, flags);
  const result = await verifyWithBar(model, rom, { points, seed: flags.seed });
  const headline = result.state ?? Object.values(result.outputs)[0];
  const document = { maxError: headline?.maxError, effectivity: headline?.effectivity, ...result, wholeDomain };
  await printResult(flags, document, () => [...describeVerification(result), ...describeDomain(wholeDomain, rom)]);
  if (result.violations > 0 && result.guarantee === 'certified') return EXIT.failed;
  return wholeDomain?.converged === false || result.singular + result.failed > 0 ? EXIT.short : EXIT.done;
}
