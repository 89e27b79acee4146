import type { Scalar } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { drivenBy } from '../../models/time/inputs.js';
import { timesOf } from '../../models/time/time-grid.js';
import { TransientModel } from '../../models/time/transient-model.js';
import { loadModel } from '../../problem/load-problem.js';
import { checkOutput, openPoints } from '../arguments.js';
import { errorDocument, exitStatusOf } from '../failure.js';
import { checkFieldFile, fieldFormat, writeFields } from '../field-file.js';
import { emitResults, type PointResult } from '../results.js';
import { EXIT, type ExitStatus } from '../terminal.js';
import { readInputs } from '../trajectory-results.js';
import type { EvalFlags } from './eval.js';

export async function solveCommand(problem: string, flags: EvalFlags): Promise<ExitStatus> {
  await checkOutput(flags.output, 'csv', [problem, flags.params]);
  await checkOutput(flags.field, fieldFormat(flags.field), [problem, flags.params]);
  const model = await loadModel(problem);
  const timed = model instanceof TransientModel;
  const [inputs, times] = [readInputs(flags.input, timed), timed ? Array.from(timesOf(model.time)) : undefined];
  const { outputNames, complex, size } = model;
  checkFieldFile(flags.field, model, flags);
  const { extraNames, batches } = await openPoints(flags, model.parameters);
  const solved: (Record<string, number> | undefined)[] = [];
  const fields: Float64Array[] = [];

  const last = fieldFormat(flags.field) === 'vtu';
  // Inputs that cannot be read are no fault of one row.
  if (timed) drivenBy(model.system.scope, inputs, model.time);

  const solveAt = async (parameters: Record<string, number>): Promise<Partial<PointResult>> => {
    const byName = (valueFor: (name: string) => Scalar | number[]) =>
      ({
        ...(times && { times }),
        outputs: Object.fromEntries(outputNames.map((name) => [name, { value: valueFor(name) }])),
      }) as Partial<PointResult>;
    const keep = (field: Float64Array): void => {
      if (flags.field !== undefined) fields[solved.push(parameters) - 1] = field;
    };
    const { extrapolate } = flags;
    try {
      if (timed) {
        const {
          outputs,
          field,
          fields: all,
        } = await model.solve(parameters, { extrapolate, inputs, fields: flags.field !== undefined && !last });
        keep(all?.data ?? field);
        return byName((name) => Array.from(outputs[name]));
      }
      const { outputs, field } = await model.solve(parameters, { extrapolate });
      keep(field);
      return byName((name) => outputs[name]);
    } catch (error) {
      // One bad row of a table leaves the others standing.
      const ofPoint =
        error instanceof ReductaError && (error.code === 'NOT_CONVERGED' || exitStatusOf(error.code) === EXIT.badInput);
      if (flags.params === undefined || !ofPoint) throw error;
      if (flags.field !== undefined) solved.push(undefined);
      return {
        ...byName(() => times?.map(() => NaN) ?? (complex ? { re: NaN, im: NaN } : NaN)),
        error: errorDocument(error),
      };
    }
  };

  async function* results(): AsyncGenerator<PointResult[]> {
    for await (const { points, lines, extra } of batches) {
      for (const [p, line] of lines.entries()) {
        const parameters = model.parameters.point(points, p);
        yield [{ parameters, ...(await solveAt(parameters)), extra: extra[p], line } as PointResult];
      }
    }
    const fieldAt = (_: unknown, index: number, time: number): Float64Array =>
      times && !last ? fields[index].subarray(time * size, (time + 1) * size) : fields[index];
    if (flags.field !== undefined)
      await writeFields(flags.field, model, { size, times: times?.length }, solved, fieldAt);
  }

  return emitResults(
    results(),
    {
      parameterNames: [...model.parameters.names, ...(timed ? ['t'] : [])],
      outputNames,
      extraNames,
      complex,
      bounded: false,
    },
    flags,
  );
}
