// Any kind of reduced model as the service sees it.
import { invalid } from '../core/check.js';
import type { ParameterSpace, Point, Points } from '../parameters/space.js';
import { ReducedEigenModel } from '../reduce/eigen/reduced-eigen-model.js';
import { ReducedModel } from '../reduce/reduced-model.js';
import { ReducedTransientModel } from '../reduce/time/reduced-transient-model.js';

/** Of any names and scalars. */
export interface ServedModel {
  readonly parameters: Pick<ParameterSpace, 'names' | 'ranges'>;
  readonly size: number;
  evaluate(point: never): object;
}

export type AnyRom = ReducedModel | ReducedTransientModel | ReducedEigenModel;

export interface Queried {
  readonly parameters: ParameterSpace;
  evaluate(point: Point, options?: object): object;
  evaluateMany(
    points: Points,
    options?: object,
  ): { guarantee?: string; error?: ({ code: string; message: string } | undefined)[] };
}

const maker =
  <S, M>(Kind: new (stored: S, functions: Record<string, never>) => M) =>
  ({ stored }: { stored: S }): M =>
    new Kind(stored, {});

export const ROM_MAKERS = {
  reducedModel: maker(ReducedModel),
  reducedTransientModel: maker(ReducedTransientModel),
  reducedEigenModel: maker(ReducedEigenModel),
};

export function checkRom(place: string, model: unknown): AnyRom {
  if (model instanceof ReducedModel || model instanceof ReducedTransientModel || model instanceof ReducedEigenModel)
    return model;
  throw invalid(place, 'a reduced model', model);
}

/** The arrays in the result of a batch, in the order of its keys, each with its path. */
export function columnsOf(result: object, path = ''): [string, Float64Array][] {
  return Object.entries(result).flatMap(([key, value]): [string, Float64Array][] => {
    if (typeof value !== 'object' || (path === '' && (key === 'times' || key === 'error'))) return [];
    return ArrayBuffer.isView(value) ? [[path + key, value as Float64Array]] : columnsOf(value, `${path}${key}.`);
  });
}

export interface Description {
  readonly name: string;
  readonly kind: 'steady' | 'transient' | 'eigen';
  readonly parameters: readonly { name: string; min: number; max: number; scale: string }[];
  readonly outputs: readonly string[];
  readonly guarantee: string;
  readonly complex: boolean;
  readonly size: number;
  readonly fullSize: number;
  readonly time?: object;
  readonly inputs?: Readonly<Record<string, string>>;
  /** Of a binary answer, with the numbers that each has for a point. */
  readonly columns: readonly { name: string; width: number }[];
}

export function describeRom(name: string, rom: AnyRom): Description {
  const { parameters, guarantee, complex, size, fullSize } = rom;
  const timed = rom instanceof ReducedTransientModel;
  return {
    name,
    kind: timed ? 'transient' : rom instanceof ReducedModel ? 'steady' : 'eigen',
    parameters: parameters.names.map((one) => ({ name: one, ...parameters.ranges[one] })),
    outputs: 'outputNames' in rom ? rom.outputNames : [],
    ...{ guarantee, complex, size, fullSize, ...(timed && { time: rom.time, inputs: rom.inputs }) },
    columns: columnsOf(rom.evaluateMany(parameters.midRange())).map(([path, { length }]) => ({
      name: path,
      width: length,
    })),
  };
}
