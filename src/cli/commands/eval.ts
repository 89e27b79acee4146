import type { Scalar } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import type { ParameterBatch } from '../../formats/parameter-table.js';
import { columns, type DenseMatrix } from '../../linalg/matrix.js';
import { loadRomOf } from '../../reduce/load-rom.js';
import type { ReducedModel } from '../../reduce/reduced-model.js';
import { ReducedTransientModel } from '../../reduce/time/reduced-transient-model.js';
import { checkOutput, openPoints } from '../arguments.js';
import { errorDocument } from '../failure.js';
import { checkFieldFile, fieldFormat, writeFields } from '../field-file.js';
import { emitResults, type PointResult, type ResultOptions } from '../results.js';
import type { ExitStatus } from '../terminal.js';
import { evaluateTrajectories, readInputs } from '../trajectory-results.js';

export interface EvalFlags extends ResultOptions {
  field?: string;
}

/** Results that are turned to text together. Larger batches outlive the young generation, and the heap grows. */
const ROWS_AT_ONCE = 256;

function* evaluateBatch(
  rom: ReducedModel<string, string, Scalar>,
  { points, lines, extra }: ParameterBatch,
  extrapolate?: boolean,
): Generator<PointResult[]> {
  const { outputs, stateNorm, stateBound, residualBound, interpolationBound, error } = rom.evaluateMany(points, {
    extrapolate,
  });
  const resultAt = (p: number): PointResult => {
    const values: Record<string, { value: Scalar; bound: number }> = {};
    let bounded = stateBound[p] < Infinity;
    for (const name of rom.outputNames) {
      const { value, bound } = outputs[name];
      values[name] = { value: 're' in value ? { re: value.re[p], im: value.im[p] } : value[p], bound: bound[p] };
      bounded &&= bound[p] < Infinity;
    }
    return {
      parameters: rom.parameters.point(points, p),
      outputs: values,
      stateNorm: stateNorm[p],
      stateBound: stateBound[p],
      residualBound: residualBound?.[p],
      interpolationBound: interpolationBound?.[p],
      guarantee: bounded ? rom.guarantee : 'none',
      error: error?.[p] && errorDocument(error[p]),
      extra: extra[p],
      line: lines[p],
    };
  };
  for (let first = 0; first < lines.length; first += ROWS_AT_ONCE) {
    yield Array.from({ length: Math.min(ROWS_AT_ONCE, lines.length - first) }, (_, k) => resultAt(first + k));
  }
}

export async function evalCommand(file: string, flags: EvalFlags): Promise<ExitStatus> {
  const { field, extrapolate } = flags;
  await checkOutput(flags.output, 'csv', [file, flags.params]);
  await checkOutput(flags.field, fieldFormat(flags.field), [file, flags.params]);
  const rom = await loadRomOf(file, ['steady', 'transient']);
  const timed = rom instanceof ReducedTransientModel;
  const query = { extrapolate, inputs: readInputs(flags.input, timed) };
  if (field !== undefined && !rom.hasBasis) {
    throw new ReductaError('INVALID_INPUT', `--field needs the basis, and ${file} was saved without it`);
  }
  checkFieldFile(field, rom, flags);
  const { extraNames, batches } = await openPoints(flags, rom.parameters);
  const fieldPoints: (Record<string, number> | undefined)[] = [];

  async function* results(): AsyncGenerator<PointResult[]> {
    for await (const batch of batches) {
      for (const some of timed ? evaluateTrajectories(rom, batch, query) : evaluateBatch(rom, batch, extrapolate)) {
        if (field !== undefined)
          fieldPoints.push(...some.map(({ parameters, error }) => (error ? undefined : parameters)));
        yield some;
      }
    }
    if (field === undefined) return;
    if (!timed)
      return writeFields(field, rom, { size: rom.fullSize }, fieldPoints, (point) =>
        rom.reconstruct(point, { extrapolate }),
      );
    const coordinates = fieldPoints.map((point) => point && rom.coordinatesAt(point, query));
    await writeFields(
      field,
      rom,
      { size: rom.fullSize, times: rom.time.steps + 1 },
      fieldPoints,
      (_, index, time) => rom.fieldsOf(columns(coordinates[index] as DenseMatrix, time)).data,
    );
  }

  const { outputNames, complex } = rom;
  return emitResults(
    results(),
    {
      parameterNames: [...rom.parameters.names, ...(timed ? ['t'] : [])],
      outputNames,
      extraNames,
      complex,
      bounded: true,
      interpolated: !timed && rom.interpolation.length > 0,
    },
    flags,
  );
}
