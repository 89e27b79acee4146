// Ganesh and Hawkins, "An efficient surface integral equation method for the time-harmonic Maxwell equations", 2007.
import { checkChoice, checkInteger, checkKeys, invalid } from '../../core/check.js';
import { at, ReductaError } from '../../core/errors.js';
import { largestModulus } from '../../linalg/arrays.js';
import { conjugate, type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';
import { gathered } from '../../linalg/sparse.js';
import { native } from '../../native/addon.js';
import type { Program } from '../../native/operations.js';
import { compile } from '../../parameters/compile.js';
import { partial } from '../../parameters/differentiate.js';
import { type Formula, isReal } from '../../parameters/formula.js';
import { parse } from '../../parameters/parse.js';
import { AXES } from '../fem/parts.js';
import { gaussRule } from '../fem/quadrature.js';
import { radiated, requireMemory, Scatterer } from './scatterer.js';
import { cross3, diameterOf, dot3, length3, minus3, scaled3, type Vector3, vectorAt } from './vectors.js';

/** A body as the image of the unit sphere. */
export interface SphereMap {
  /** Three expressions in x, y and z. */
  readonly map: readonly string[];
  /** The axis on which the poles of the rules lie. Any tips belong there. The default is one of revolution, or else z. */
  readonly axis?: 'x' | 'y' | 'z';
}

export interface SpectralOptions {
  /** Of the spherical harmonics. There are 3(degree + 1)² − 2 unknowns. */
  degree: number;
  /** On a body of revolution, only these azimuthal orders. A wave along its axis needs [−1, 1]. */
  orders?: readonly number[];
}

export const MOST_DEGREE = 200;
/** What `mappedSphere` has for each node. */
const [POSITION, NORMAL, FRAME, NODE] = [0, 3, 6, 15];

/** A map in coordinates whose third is along the axis. */
export class TurnedMap {
  readonly program: Program;
  readonly revolution: boolean;
  readonly diameter: number;

  private constructor(
    formulas: readonly Formula[],
    readonly shift: number,
  ) {
    const names = [0, 1, 2].map((k) => AXES[(k + shift) % 3]);
    const turned = [0, 1, 2].map((k) => formulas[(k + shift) % 3]);
    this.program = compile(
      [...turned, ...names.flatMap((name) => turned.map((one) => partial(one, name)))],
      names,
      false,
    );
    const rule = gaussRule(24);
    const { data, cols } = native().mappedSphere(this.program, rule);
    const positions = Array.from({ length: cols }, (_, p) => vectorAt(data, NODE * p));
    // The poles are no nodes, and the farthest points of many bodies.
    const poles = native().programEvaluate(this.program, Float64Array.of(0, 0, 1, 0, 0, -1), 2).data;
    this.diameter = diameterOf(
      Float64Array.from(
        [...positions, vectorAt(poles, 0), vectorAt(poles, 12)].filter((one) => length3(one) < Infinity).flat(),
      ),
    );
    // One more point on each latitude, at an angle that no symmetry of the rule shares.
    const stray = Array.from({ length: rule.cols }, (_, s) => vectorAt(data, NODE * 2 * rule.cols * s + FRAME + 6));
    const turn = ([x, y, z]: Vector3, angle: number): Vector3 => [
      x * Math.cos(angle) - y * Math.sin(angle),
      x * Math.sin(angle) + y * Math.cos(angle),
      z,
    ];
    const images = native().programEvaluate(
      this.program,
      Float64Array.from(stray.flatMap((point) => turn(point, 1))),
      rule.cols,
    ).data;
    const misses = positions.map((position, p) => {
      const [s, r] = [Math.floor(p / (2 * rule.cols)), p % (2 * rule.cols)];
      return length3(minus3(position, turn(vectorAt(images, 12 * s), (Math.PI * r) / rule.cols - 1)));
    });
    this.revolution = largestModulus(Float64Array.from(misses)) <= 1e-13 * this.diameter;
  }

  static of(shape: SphereMap): TurnedMap {
    checkKeys('the shape', shape, ['map', 'axis']);
    const { map, axis } = shape;
    if (!Array.isArray(map) || map.length !== 3) throw invalid('map', 'three expressions in x, y and z', map);
    const formulas = map.map((text, k) => {
      const formula = typeof text === 'string' && at(`map[${k}]`, () => parse(text, AXES));
      if (formula && isReal(formula, 'real')) return formula;
      throw invalid(`map[${k}]`, 'a real expression in x, y and z', text);
    });
    if (axis !== undefined) return new TurnedMap(formulas, (AXES.indexOf(checkChoice('axis', axis, AXES)) + 1) % 3);
    const all = [0, 1, 2].map((shift) => new TurnedMap(formulas, shift));
    return all.find(({ revolution }) => revolution) ?? all[0];
  }

  /** In the user's coordinates. A pole, where a pointed map has no derivative, still has an image. */
  imageOf(point: Vector3): Vector3 {
    const own = Float64Array.from(point, (_, k) => point[(k + this.shift) % 3]);
    return this.fromOwn(vectorAt(native().programEvaluate(this.program, own, 1).data, 0));
  }

  /** From these coordinates to the user's. */
  fromOwn(vector: Vector3): Vector3 {
    return [0, 1, 2].map((k) => vector[(k + 3 - this.shift) % 3]);
  }
}

function readOrders({ degree, orders }: SpectralOptions, revolution: boolean): Int32Array {
  if (orders === undefined) return Int32Array.from({ length: 2 * degree + 1 }, (_, k) => k - degree);
  if (!revolution)
    throw new ReductaError('INVALID_INPUT', 'orders is for a body of revolution about a coordinate axis');
  if (!Array.isArray(orders) || orders.length === 0) throw invalid('orders', 'a list of whole numbers', orders);
  return Int32Array.from(new Set(orders), (order, k) => checkInteger(`orders[${k}]`, order, -degree, degree));
}

/** 1, or −1 for a map that turns the sphere inside out. */
function orientationOf({ data, cols }: DenseMatrix, rule: DenseMatrix, map: TurnedMap): number {
  const normals = Array.from({ length: cols }, (_, p) => vectorAt(data, NODE * p + NORMAL));
  const sizes = Float64Array.from(normals, length3);
  const flat = sizes.findIndex((size) => !(size > 1e-12 * map.diameter ** 2));
  if (flat >= 0) {
    const point = map.fromOwn(vectorAt(data, NODE * flat + FRAME + 6)).map((part) => Number(part.toPrecision(3)));
    throw new ReductaError('INVALID_INPUT', `the map has no tangent plane at (${point.join(', ')})`);
  }
  const [volume, area] = [
    (p: number) => dot3(vectorAt(data, NODE * p + POSITION), normals[p]),
    (p: number) => sizes[p],
  ].map((part) => normals.reduce((sum, _, p) => sum + rule.data[2 * Math.floor(p / (2 * rule.cols)) + 1] * part(p), 0));
  if (!(Math.abs(volume) > 1e-8 * area * map.diameter))
    throw new ReductaError('INVALID_INPUT', 'the image of the map encloses no volume');
  return Math.sign(volume);
}

export function scattererOf(map: TurnedMap, options: SpectralOptions): Scatterer {
  const { program, revolution, diameter } = map;
  const degree = checkInteger('degree', options.degree, 1, MOST_DEGREE);
  const [orders, rule] = [readOrders(options, revolution), gaussRule(degree + 2)];
  const blocks = Array.from(orders, (order) => 3 * (degree + 1 - Math.abs(order)) - (order === 0 ? 2 : 0));
  const size = blocks.reduce((sum, block) => sum + block);
  requireMemory(
    size,
    'Lower the degree or the wavenumber',
    revolution ? 2 * blocks.reduce((sum, block) => sum + block ** 2, 0) : size ** 2,
  );
  const [harmonics, nodes] = [{ degree, orders, rule }, native().mappedSphere(program, rule)];
  const orientation = orientationOf(nodes, rule, map);
  const partOf = (p: number, part: number): Vector3 => map.fromOwn(vectorAt(nodes.data, NODE * p + part));
  const points = denseMatrix(3, nodes.cols, Array.from({ length: nodes.cols }, (_, p) => partOf(p, POSITION)).flat());
  /** Takes a field's components to those of a trace in the sphere's frame, each by its product with a vector. */
  const weightsOf = (functional: (axis: Vector3, normal: Vector3) => Vector3) =>
    gathered(3 * nodes.cols, 3 * nodes.cols, (add) => {
      for (let at = 0; at < 3 * nodes.cols; at++) {
        const p = Math.floor(at / 3);
        for (const [c, value] of functional(partOf(p, FRAME + 3 * (at % 3)), partOf(p, NORMAL)).entries())
          add(3 * p + c, at, value);
      }
    });
  const analysed = (samples: DenseMatrix): Promise<DenseMatrix> => native().harmonicAnalysisAsync(harmonics, samples);
  return new Scatterer({
    ...{ size, diameter, dimension: 3, polarized: true },
    assemble: (k) =>
      native().spectralMatrixAsync(program, orientation, harmonics, gaussRule(2 * degree + 2), k, revolution),
    source: {
      points,
      weights: weightsOf((axis, normal) => scaled3((-2 * orientation) / length3(normal), cross3(axis, normal))),
      amplitudes: (_k, _direction, polarization) => [...polarization],
      finish: analysed,
    },
    receiver: {
      points,
      weights: weightsOf((axis, normal) => scaled3(length3(normal), axis)),
      amplitudes: (k, direction, polarization) => radiated(k, cross3(polarization, direction)),
      finish: async (samples) => conjugate(await analysed(conjugate(samples))),
    },
  });
}

/** A smooth perfect conductor. The error falls faster than any power of the degree, except at an interior resonance. */
export function spectralScatterer(shape: SphereMap, options: SpectralOptions): Scatterer {
  checkKeys('the options of spectralScatterer', options, ['degree', 'orders']);
  return scattererOf(TurnedMap.of(shape), options);
}
