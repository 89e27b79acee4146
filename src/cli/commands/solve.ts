import type { Scalar } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { loadProblem } from '../../problem/load-problem.js';
import { checkOutput, openPoints } from '../arguments.js';
import { errorDocument, exitStatusOf } from '../failure.js';
import { checkFieldFile, fieldFormat, writeFields } from '../field-file.js';
import { emitResults, type PointResult } from '../results.js';
import { EXIT, type ExitStatus } from '../terminal.js';
import type { EvalFlags } from './eval.js';

export async function solveCommand(problem: string, flags: EvalFlags): Promise<ExitStatus> {
  await checkOutput(flags.output, 'csv', [problem, flags.params]);
  await checkOutput(flags.field, fieldFormat(flags.field), [problem, flags.params]);
  const model = await loadProblem<string, string, Scalar>(problem);
  const { outputNames, complex, size } = model;
  checkFieldFile(flags.field, model, flags);
  const { extraNames, batches } = await openPoints(flags, model.parameters);
  const solved: (Record<string, number> | undefined)[] = [];
  const fields: Float64Array[] = [];

  const solveAt = async (parameters: Record<string, number>): Promise<Pick<PointResult, 'outputs' | 'error'>> => {
    const byName = (valueFor: (name: string) => Scalar): PointResult['outputs'] =>
      Object.fromEntries(outputNames.map((name) => [name, { value: valueFor(name) }]));
    try {
      const { outputs, field } = await model.solve(parameters, { extrapolate: flags.extrapolate });
      if (flags.field !== undefined) fields[solved.push(parameters) - 1] = field;
      return { outputs: byName((name) => outputs[name]) };
    } catch (error) {
      // One bad row of a table leaves the others standing.
      const ofPoint =
        error instanceof ReductaError && (error.code === 'NOT_CONVERGED' || exitStatusOf(error.code) === EXIT.badInput);
      if (flags.params === undefined || !ofPoint) throw error;
      if (flags.field !== undefined) solved.push(undefined);
      return { outputs: byName(() => (complex ? { re: NaN, im: NaN } : NaN)), error: errorDocument(error) };
    }
  };

  async function* results(): AsyncGenerator<PointResult[]> {
    for await (const { points, lines, extra } of batches) {
      for (const [p, line] of lines.entries()) {
        const parameters = model.parameters.point(points, p);
        yield [{ parameters, ...(await solveAt(parameters)), extra: extra[p], line }];
      }
    }
    if (flags.field !== undefined) await writeFields(flags.field, model, size, solved, (_, index) => fields[index]);
  }

  return emitResults(
    results(),
    { parameterNames: model.parameters.names, outputNames, extraNames, complex, bounded: false },
    flags,
  );
}
