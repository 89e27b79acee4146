// Hesthaven, Stamm and Zhang, "Certified reduced basis method for the electric field integral equation", 2012. Unlike there,
// the bounds include the errors of interpolation.
import { checkChoice, checkKeys, checkPositive } from '../core/check.js';
import { type Complex, modulus } from '../core/complex.js';
import { type RwgOptions, RwgSpace } from '../discretize/bem/rwg.js';
import { Surface } from '../discretize/bem/surface.js';
import { scaled3 } from '../discretize/bem/vectors.js';
import type { Mesh } from '../discretize/fem/mesh.js';
import type { SparseMatrix } from '../linalg/matrix.js';
import { linearCombination, multiply } from '../linalg/products.js';
import { affineModel, type Model } from '../models/model.js';
import { ParameterSpace } from '../parameters/space.js';
import type { ReduceOptions } from '../reduce/options.js';
import { type Reduction, reduce } from '../reduce/reduce.js';
import type { Guarantee } from '../reduce/reduced-data.js';
import { type Band, readBand } from '../sweep/windows.js';
import { loadTerms, operatorTerms, type Setting } from './efie-terms.js';
import { crossSection, POLARIZATIONS, type Polarization } from './radar.js';

type Names = 'k' | 'theta' | 'phi';

export interface EfieOptions
  extends Pick<RwgOptions, 'quadrature'>,
    Omit<ReduceOptions<Names, 's'>, 'interpolation' | 'hyperReduction' | 'levels' | 'executor' | 'checkpoint'> {
  /** Each is a number or a range. The angles are in degrees, by default 90 and 0. */
  wavenumber: Band | number;
  theta?: Band | number;
  phi?: Band | number;
  polarization?: Polarization;
  /** Of the kernel and of the plane wave. The default is 1e-5 times `tolerance`, and 1e-3 times it for the wave. */
  interpolationTolerance?: number;
}

export interface CertifiedRcs {
  /** The monostatic cross section in the polarization of the wave. That of the boundary element model is from `low` to `high`. */
  readonly rcs: number;
  readonly low: number;
  readonly high: number;
  readonly farField: Complex;
  /** On the far field, and on the current in the norm of H(div). */
  readonly bound: number;
  readonly stateBound: number;
  readonly stateNorm: number;
  readonly guarantee: Guarantee;
}

export interface EfieReduction extends Reduction<Names, 's', Complex> {
  /** The interpolated model, to which the bounds of `rom` itself refer. Its output `s` is the far field. */
  readonly model: Model<Names, 's', Complex>;
  /** Parameters that have one value may be left out. */
  rcs(point?: Partial<Record<Names, number>>): CertifiedRcs;
}

/** ‖u‖² + ‖div u‖²/k². */
export function divergenceNorm(space: RwgSpace, k: number): SparseMatrix {
  const parts = [space.sampled(3, (value, _, weight) => scaled3(Math.sqrt(weight), value)), space.divergences()];
  return linearCombination(
    [1, 1 / k ** 2],
    parts.map((part) => multiply(part, part, 'transpose')),
  );
}

/** A reduced model of a perfect conductor's monostatic return, with error bars that are proven. */
export async function reduceEfie(mesh: Mesh, options: EfieOptions): Promise<EfieReduction> {
  const start = performance.now();
  const own = ['wavenumber', 'theta', 'phi', 'polarization', 'quadrature', 'interpolationTolerance'];
  const passed = [
    'tolerance',
    'maxSize',
    'goal',
    'training',
    'seed',
    'method',
    'snapshots',
    'stability',
    'projection',
    'dual',
    'maxPieces',
    'batch',
    'signal',
    'onProgress',
  ];
  checkKeys('the options of reduceEfie', options, [...own, ...passed]);
  const {
    wavenumber,
    theta = 90,
    phi = 0,
    polarization = 'vertical',
    quadrature,
    interpolationTolerance: given,
    tolerance = 1e-3,
    ...rest
  } = options;
  const parameters = {
    k: readBand('wavenumber', wavenumber, 0),
    theta: readBand('theta', theta),
    phi: readBand('phi', phi),
  };
  checkChoice('polarization', polarization, POLARIZATIONS);
  const [ofKernel, ofWave] = [1e-5, 1e-3].map((share) =>
    checkPositive('interpolationTolerance', given ?? Math.max(share * tolerance, 1e-10)),
  );
  const space = new RwgSpace(new Surface(mesh));
  const efie = space.scatterer({ equation: 'efie', quadrature });
  const operator = await operatorTerms(space, efie, parameters.k, ofKernel);
  const load = await loadTerms(space, efie, new ParameterSpace(parameters), polarization, ofWave);
  const model = affineModel({
    parameters,
    complex: true,
    operator: operator.terms,
    rhs: load.terms.map(({ coefficient, matrix }) => ({ coefficient, vector: matrix })),
    // By reciprocity the receiver at the transmitter's place is the load again.
    outputs: {
      s: load.terms.map(({ coefficient, matrix }) => ({ coefficient: `i*k/(4*pi)*(${coefficient})`, vector: matrix })),
    },
    norm: { matrix: divergenceNorm(space, (parameters.k.min + parameters.k.max) / 2) },
  });
  const reduction = await reduce(model, { tolerance, stability: 'scm-inf-sup', ...rest });
  const fixed = Object.entries(parameters).flatMap(([name, { min, max }]) => (min === max ? [[name, min]] : []));
  const root = Math.sqrt(space.weights.reduce((sum, weight) => sum + weight));
  const rcs = (point = {}): CertifiedRcs => {
    const at: Setting = { ...Object.fromEntries(fixed), ...point };
    const { outputs, stateNorm, stateBound: own, stabilityBound, guarantee } = reduction.rom.evaluate(at);
    const [ofOperator, ofLoad] = [operator.errorAt(at), load.errorAt(at)];
    const stable = stabilityBound > ofOperator && guarantee !== 'none';
    const stateBound = stable
      ? (own * stabilityBound + ofLoad + ofOperator * stateNorm) / (stabilityBound - ofOperator)
      : Infinity;
    // The distance from the interpolated model's solution, if the reduced output's own bound is the sharper start.
    const apart = stable ? (ofLoad + ofOperator * (stateNorm + own)) / (stabilityBound - ofOperator) : Infinity;
    const factor = at.k / (4 * Math.PI);
    const direct = rest.dual ? Infinity : factor * (root * stateBound + ofLoad * stateNorm);
    const bound = Math.min(direct, outputs.s.bound + factor * (root * apart + ofLoad * (stateNorm + own)));
    return {
      ...crossSection(modulus(outputs.s.value), bound),
      farField: outputs.s.value,
      bound,
      stateBound,
      stateNorm,
      guarantee: stable ? guarantee : 'none',
    };
  };
  return { ...reduction, model, rcs, seconds: (performance.now() - start) / 1000 };
}
