import { checkKeys, checkPositive, invalid, isRecord, toDoubles } from '../core/check.js';
import type { Complex } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { checkImpedance, HelmholtzSpace, type Impedance } from '../discretize/bem/helmholtz.js';
import type { Scatterer } from '../discretize/bem/scatterer.js';
import { dot3, length3, minus3, vectorAt } from '../discretize/bem/vectors.js';
import type { Mesh } from '../discretize/fem/mesh.js';
import { extent } from '../linalg/arrays.js';
import type { DenseMatrix } from '../linalg/matrix.js';
import { diagonalMatrix } from '../linalg/sparse.js';
import { blackBoxModel } from '../models/black-box.js';
import type { Model } from '../models/model.js';
import { type ParameterRange, ParameterSpace } from '../parameters/space.js';

export interface AcousticDefinition<P extends string = string, O extends string = string> {
  readonly parameters: Readonly<Record<P, ParameterRange>>;
  readonly mesh: Mesh;
  /** A number, or the name of a parameter. */
  readonly wavenumber: number | NoInfer<P>;
  /** Expressions in the parameters, or numbers. */
  readonly impedance: Impedance<string | number>;
  /** A plane wave, or the monopole exp(ikr)/4πr. */
  readonly source: { readonly direction: ArrayLike<number> } | { readonly at: ArrayLike<number> };
  /** For each output, the direction in which it is the far field. */
  readonly outputs?: Readonly<Record<O, { readonly direction: ArrayLike<number> }>>;
  readonly quadrature?: number;
}

/** A vector whose entries are sums of exp(iks) and k exp(iks), for s in a range. */
interface Radiating {
  at(k: number): Promise<DenseMatrix>;
  readonly paths: readonly number[];
}

function planeWave(scatterer: Scatterer, place: string, wave: unknown, kind: 'incident' | 'receivers'): Radiating {
  checkKeys(place, wave, ['direction']);
  const { data, cols } = scatterer.formulation.source.points;
  const direction = [...toDoubles(`${place}.direction`, (wave as { direction: unknown }).direction)];
  if (direction.length !== 3 || !(length3(direction) > 0))
    throw invalid(`${place}.direction`, 'three numbers that are not all zero', direction.join(', '));
  const factor = (kind === 'incident' ? 1 : -1) / length3(direction);
  return {
    at: (k) => scatterer[kind](k, [{ direction }]),
    paths: Array.from({ length: cols }, (_, p) => factor * dot3(direction, vectorAt(data, 3 * p))),
  };
}

function monopole(scatterer: Scatterer, source: unknown): Radiating {
  checkKeys('source', source, ['at']);
  const { data, cols } = scatterer.formulation.source.points;
  const origin = [...toDoubles('source.at', (source as { at: unknown }).at)];
  if (origin.length !== 3) throw invalid('source.at', 'three numbers', origin.join(', '));
  const fieldAt = (k: number, point: number[]): Complex[] => {
    const d = minus3(point, origin);
    const r = length3(d);
    const [re, im] = [Math.cos(k * r), Math.sin(k * r)].map((part) => part / (4 * Math.PI * r));
    return [
      { re, im },
      ...d.map((part) => ({ re: (part * (-re - k * r * im)) / r ** 2, im: (part * (k * r * re - im)) / r ** 2 })),
    ];
  };
  return {
    at: (k) => scatterer.load((...point) => fieldAt(k, point)),
    paths: Array.from({ length: cols }, (_, p) => length3(minus3(vectorAt(data, 3 * p), origin))),
  };
}

/** Sound on a body with zones of impedance, as a model for `reduce` and `optimize`. At one wavenumber it is affine. */
export async function acousticModel<P extends string, O extends string = never>(
  definition: AcousticDefinition<P, O>,
): Promise<Model<P, O, Complex>> {
  checkKeys('the definition', definition, [
    'parameters',
    'mesh',
    'wavenumber',
    'impedance',
    'source',
    'outputs',
    'quadrature',
  ]);
  const { parameters, wavenumber: k, source, outputs = {} } = definition as AcousticDefinition;
  const { names, ranges } = new ParameterSpace(parameters);
  if (typeof k !== 'string') checkPositive('wavenumber', k);
  else if (!names.includes(k) || ranges[k].min <= 0)
    throw new ReductaError('INVALID_INPUT', `wavenumber: "${k}" must be a parameter with a positive range`);
  const space = new HelmholtzSpace(definition.mesh, definition.quadrature);
  const [zones, scatterer] = [space.zones(definition.impedance), space.scatterer([])];
  for (const { place, value } of zones) if (typeof value !== 'string') checkImpedance(place, value);
  const variable = `${typeof k === 'string' ? k : 'k'}_path`;
  const featuresOver = ([min, max]: readonly number[], factors: string[]) => [
    { kernel: `exp(i*${k}*${variable})`, over: { [variable]: { min, max } }, factors },
  ];
  const term = async ({ at, paths }: Radiating) =>
    typeof k === 'string'
      ? { vector: (point: Record<string, number>) => at(point[k]), features: featuresOver(extent(paths), ['1', k]) }
      : { vector: await at(k) };
  const functionals: Record<string, [Awaited<ReturnType<typeof term>>]> = {};
  for (const [name, wave] of Object.entries(outputs))
    functionals[name] = [await term(planeWave(scatterer, `outputs.${name}`, wave, 'receivers'))];
  const model = await blackBoxModel({
    parameters,
    complex: true,
    operator: [
      typeof k === 'string'
        ? {
            matrix: (point) => space.blocks(point[k]),
            features: featuresOver([0, scatterer.diameter], ['1', k, `${k}^2`]),
          }
        : { matrix: await space.blocks(k) },
      ...zones.flatMap(({ value, pressure, velocity }) => [
        { coefficient: `-i*${k}/(2*(${value}))`, matrix: pressure },
        { coefficient: `-i*(${value})/(2*${k})`, matrix: velocity },
      ]),
    ],
    rhs: [
      await term(
        isRecord(source) && 'at' in source
          ? monopole(scatterer, source)
          : planeWave(scatterer, 'source', source, 'incident'),
      ),
    ],
    outputs: functionals,
    norm: { matrix: diagonalMatrix(new Float64Array(space.size).fill(1)) },
  });
  return model as unknown as Model<P, O, Complex>;
}
