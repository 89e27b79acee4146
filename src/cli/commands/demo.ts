import { resolve } from 'node:path';
import { hasCode, messageOf } from '../../core/errors.js';
import { thermalBlock } from '../../gallery/index.js';
import { reduce } from '../../reduce/reduce.js';
import type { ReducedModel } from '../../reduce/reduced-model.js';
import { verify } from '../../reduce/verify.js';
import { formatBound, formatCount } from '../../report/figures.js';
import { writeReport } from '../../report/write-report.js';
import { modelDocument } from '../describe-model.js';
import {
  type CommonOptions,
  EXIT,
  type ExitStatus,
  printResult,
  showInterval,
  showSeconds,
  table,
  warn,
} from '../terminal.js';
import { describeReduction, withReductionBar } from './reduce.js';
import { describeSpeed, withVerificationBar } from './verify.js';

const POINTS = [
  { k1: 0.2, k2: 5, k3: 1, k4: 0.5 },
  { k1: 8, k2: 0.3, k3: 0.3, k4: 2 },
  { k1: 1.5, k2: 1.5, k3: 0.12, k4: 9 },
];

function secondsPerBatchedPoint(rom: ReducedModel): number {
  const count = 100_000;
  const points = rom.parameters.sample(count);
  const start = performance.now();
  rom.evaluateMany(points);
  return (performance.now() - start) / 1000 / count;
}

/** The report's whole path, or null if it could not be written: the demo has its results all the same. */
async function tryReport(path: string, rom: ReducedModel): Promise<string | null> {
  try {
    await writeReport(path, rom, { title: 'Thermal block' });
    return resolve(path);
  } catch (error) {
    if (!hasCode(error, 'IO_ERROR') && !hasCode(error, 'FILE_NOT_FOUND')) throw error;
    warn(`no report was written: ${messageOf(error)}. Choose another place with -o FILE.html`);
    return null;
  }
}

export async function demoCommand(flags: CommonOptions & { output: string }): Promise<ExitStatus> {
  const model = thermalBlock();
  const reduction = await withReductionBar(undefined, (bar) => reduce(model, { ...bar, tolerance: 1e-4 }));
  const rom = reduction.rom as ReducedModel<string, string, number>;
  const verification = await withVerificationBar((bar) => verify(model, rom, bar));
  const batched = secondsPerBatchedPoint(rom);

  const results = [];
  const rows = [['point', 'output', 'reduced model', 'true error']];
  for (const parameters of POINTS) {
    const [answer, exact] = [rom.evaluate(parameters), await model.solve(parameters)];
    results.push({ parameters, ...answer, exact: exact.outputs });
    for (const [k, name] of model.outputNames.entries()) {
      const { value, bound } = answer.outputs[name];
      const point =
        k === 0
          ? Object.entries(parameters)
              .map((pair) => pair.join('='))
              .join(',')
          : '';
      rows.push([point, name, showInterval(value, bound), formatBound(Math.abs(value - exact.outputs[name]))]);
    }
  }

  const { violations, points, speedup } = verification;
  const { truthSolves, seconds } = reduction;
  const report = await tryReport(flags.output, rom);
  const document = { ...modelDocument(rom), truthSolves, seconds, results, violations, speedup, report };
  await printResult(flags, document, () => [
    'A plate of four blocks with unknown conductivities (gallery:thermal-block)',
    ...describeReduction(reduction),
    '',
    ...table(rows, '  '),
    '',
    `Against the full model at ${formatCount(points, 'random point')}: ${formatCount(violations, 'bound')} exceeded.`,
    describeSpeed(verification),
    `In a batch a point takes ${showSeconds(batched)}.`,
    ...(report ? ['', `To try the model with sliders, open ${report}`] : []),
  ]);
  return violations === 0 ? EXIT.done : EXIT.failed;
}
