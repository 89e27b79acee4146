import { invalid, isRecord } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import type { RCS_METHODS } from '../discretize/bem/choices.js';
import { boxMesh, sphereMesh } from '../discretize/bem/meshes.js';
import { RwgSpace } from '../discretize/bem/rwg.js';
import { type SphereMap, TurnedMap } from '../discretize/bem/spectral.js';
import { Surface } from '../discretize/bem/surface.js';
import { Mesh } from '../discretize/fem/mesh.js';
import { extent } from '../linalg/arrays.js';
import type { Guarantee } from '../reduce/reduced-data.js';
import { type Task, threadExecutor } from '../run/executor.js';
import { Work } from '../run/work.js';
import { type Aspect, crossSection, type Polarization } from './radar.js';
import { byFactors, byHarmonics } from './rcs-direct.js';
import { blocksOfSweep, byCertifiedModels, bySweep, costOfSweep, obstacleToSweep } from './rcs-reduced.js';
import { type Answer, type RcsOptions, RcsRequest } from './rcs-request.js';
import { type NamedShape, namedShape, type ShapeName } from './shapes.js';

export interface CrossSection extends Aspect {
  readonly wavenumber: number;
  readonly frequency?: number;
  readonly polarization: Polarization;
  /** In the wave's polarization, as an area and as 10 log₁₀ of that. */
  readonly rcs: number;
  readonly dB: number;
  /** In the other polarization. The method `'certified'` does not give it. */
  readonly crossRcs?: number;
  /** The error bar of `rcs`, where there is one. */
  readonly low?: number;
  readonly high?: number;
  readonly guarantee: Guarantee;
}

export interface RcsSweep {
  /** By wavenumber, then by polarization, then by theta, then by phi. */
  readonly results: readonly CrossSection[];
  readonly transmitter?: Aspect;
  readonly equation: 'spectral' | 'cfie' | 'efie';
  readonly method: (typeof RCS_METHODS)[number];
  /** The most at any wavenumber. */
  readonly unknowns: number;
  readonly warnings: readonly string[];
  readonly converged: boolean;
  readonly reason: 'tolerance' | 'not-converged' | 'aborted';
  readonly seconds: number;
}

type Plan = Pick<RcsSweep, 'equation' | 'method'> & {
  /** For the wavenumbers of the request, or of a part of it. */
  answers(part: RcsRequest): AsyncGenerator<Answer>;
  /** How many of them a worker takes at once. */
  block: number;
};

/** Edges longer than the wavelength over this give errors of a decibel and more. */
const COARSEST = 6;
/** Within a block the spectral method starts from the degree of the wavenumber before. */
const HARMONIC_BLOCK = 4;
const CELLS_PER_WAVELENGTH = 12;
/** A small body still needs cells for its curvature and its edges, and a narrow one needs cells that are not slender. */
const [LEAST_CELLS, LEAST_DIVISIONS, MOST_FOR_NARROW] = [8, 5, 128];

function scaledMap({ map, axis }: SphereMap, scale: readonly number[]): TurnedMap {
  const plain = TurnedMap.of({ map, axis });
  return scale.every((factor) => factor === 1)
    ? plain
    : TurnedMap.of({ axis, map: map.map((text, k) => `${scale[k]}*(${text})`) });
}

function meshOf(shape: NamedShape | Mesh, { scale, wavenumbers, options }: RcsRequest): Mesh {
  if (shape instanceof Mesh) return shape.mapped((...point) => point.map((value, axis) => value * scale[axis]));
  const refinement = (options.cellsPerWavelength ?? CELLS_PER_WAVELENGTH) / CELLS_PER_WAVELENGTH;
  const cell = (2 * Math.PI) / extent(wavenumbers)[1] / CELLS_PER_WAVELENGTH;
  if ('sides' in shape) {
    const sides = shape.sides.map((side, axis) => side * scale[axis]);
    const [narrowest, longest] = extent(sides.filter((side) => side > 0));
    return boxMesh(
      sides,
      Math.min(cell, longest / LEAST_CELLS, Math.max(narrowest, longest / MOST_FOR_NARROW)) / refinement,
    );
  }
  const map = scaledMap(shape, scale);
  return sphereMesh(Math.ceil(refinement * Math.max(LEAST_DIVISIONS, (0.6 * map.diameter) / cell))).mapped((...point) =>
    map.imageOf(point),
  );
}

function refuseStray(options: RcsOptions, keys: readonly (keyof RcsOptions)[], what: string): void {
  const stray = keys.find((key) => options[key] !== undefined);
  if (stray) throw new ReductaError('INVALID_INPUT', `${stray} does not go with ${what}`);
}

function onTriangles(shape: NamedShape | Mesh, request: RcsRequest): Plan {
  const { options, wavenumbers } = request;
  refuseStray(options, shape instanceof Mesh ? ['degree', 'cellsPerWavelength'] : ['degree'], 'a mesh');
  const mesh = meshOf(shape, request);
  const surface = new Surface(mesh);
  const closed = !surface.partners.includes(-1);
  const equation = options.equation ?? (closed && options.method !== 'certified' ? 'cfie' : 'efie');
  const scatterer = new RwgSpace(surface).scatterer({ equation, quadrature: options.quadrature });
  const [, highest] = extent(wavenumbers);
  const cells = (2 * Math.PI) / highest / surface.longestEdge;
  if (cells < COARSEST)
    request.warnings.push(
      `the mesh is too coarse for ${request.describe(highest)}: its longest edge is ${(1 / cells).toPrecision(2)} wavelengths, and should be under ${(1 / COARSEST).toPrecision(2)}${cells < 1 && request.frequencies ? '. If its lengths are not metres, give a scale' : ''}`,
    );
  if (!closed && shape instanceof Mesh && options.equation === undefined)
    request.warnings.push(
      `the surface is open, and taken for a thin sheet: ${surface.describe(Math.floor(surface.partners.indexOf(-1) / 3))} has a free edge, one of ${surface.partners.filter((partner) => partner < 0).length}`,
    );
  const obstacle = obstacleToSweep(request);
  // A resonance would spoil the bases of its neighbours.
  const resonates = closed && equation === 'efie';
  const {
    method = !obstacle && !resonates && wavenumbers.length > 2 * costOfSweep(request, scatterer) ? 'sweep' : 'direct',
  } = options;
  if (method === 'direct' && options.method) refuseStray(options, ['tolerance'], 'a direct solve on a mesh');
  if (method === 'direct')
    return { equation, method, block: 1, answers: (part) => byFactors(part, scatterer, resonates) };
  if (method === 'sweep' && obstacle) throw new ReductaError('INVALID_INPUT', `the method "sweep" needs ${obstacle}`);
  if (method === 'sweep' && resonates)
    request.warnings.push(
      'a sweep does not look for the interior resonances of the EFIE, which can spoil it. The CFIE has none',
    );
  if (method === 'sweep')
    return {
      equation,
      method,
      block: Math.ceil(wavenumbers.length / blocksOfSweep(request, scatterer)),
      answers: (part) => bySweep(part, scatterer),
    };
  if (equation !== 'efie') throw new ReductaError('INVALID_INPUT', 'the method "certified" is for the EFIE');
  return { equation, method, block: wavenumbers.length, answers: (part) => byCertifiedModels(part, mesh, scatterer) };
}

function planFor(target: unknown, request: RcsRequest): Plan {
  const { options } = request;
  if (typeof target !== 'string' && !(target instanceof Mesh) && !(isRecord(target) && 'map' in target))
    throw invalid('the target', 'the name of a shape, a mesh, or { map }', target);
  const shape = typeof target === 'string' ? namedShape(target) : (target as NamedShape | Mesh);
  if (shape instanceof Mesh || 'sides' in shape || options.equation || (options.method ?? 'direct') !== 'direct')
    return onTriangles(shape, request);
  refuseStray(
    options,
    ['cellsPerWavelength', 'quadrature'],
    'the spectral method; choose an equation to mesh the shape',
  );
  const [map, tolerance] = [scaledMap(shape, request.scale), options.tolerance ?? shape.tolerance ?? 1e-6];
  return {
    equation: 'spectral',
    method: 'direct',
    block: HARMONIC_BLOCK,
    answers: (part) => byHarmonics(part, map, tolerance),
  };
}

type Block = readonly [from: number, to: number];

export const frequenciesTask: Task<
  { target: unknown; options: RcsOptions },
  Block,
  { answers: Answer[]; warnings: string[]; complete: boolean }
> = {
  name: 'frequencies',
  async prepare({ target, options }, _, signal) {
    const request = new RcsRequest({ ...options, signal });
    const plan = planFor(target, request);
    return async ([from, to]) => {
      const [part, answers] = [request.part(from, to), [] as Answer[]];
      for await (const answer of plan.answers(part)) answers.push(answer);
      return { answers, warnings: part.warnings, complete: answers.length === to - from };
    };
  },
  isComplete: ({ complete }) => complete,
};

/** Blocks of wavenumbers go to the executor and the checkpoint, if the user has given either. */
async function* answersOf(target: unknown, request: RcsRequest, plan: Plan): AsyncGenerator<Answer> {
  const { signal, onProgress, executor, checkpoint, ...options } = request.options;
  if (executor === undefined && checkpoint === undefined) return yield* plan.answers(request);
  const [subject, { length }] = [{ target, options }, request.wavenumbers];
  const count = Math.ceil(length / plan.block);
  const edge = (k: number): number => Math.round((k * length) / count);
  const work = await Work.open(
    { signal, checkpoint, executor: executor ?? threadExecutor({ workers: 1 }) },
    { target },
  );
  const job = work.job({ task: frequenciesTask, subject });
  try {
    for await (const { answers, warnings, complete } of job.each(
      Array.from({ length: count }, (_, k): Block => [edge(k), edge(k + 1)]),
    )) {
      request.warnings.push(...warnings.filter((one) => !request.warnings.includes(one)));
      yield* answers;
      if (!complete) return;
    }
  } finally {
    job.dispose();
  }
}

/** The radar cross section of a perfect conductor. */
export async function rcs(target: ShapeName | SphereMap | Mesh, options: RcsOptions): Promise<RcsSweep> {
  const [start, request] = [performance.now(), new RcsRequest(options)];
  const { wavenumbers, frequencies, polarizations, aspects, warnings, transmitter } = request;
  const plan = planFor(target, request);
  const { equation, method } = plan;
  const results: CrossSection[] = [];
  let [done, unknowns, met] = [0, 0, true];
  for await (const answer of answersOf(target, request, plan)) {
    for (const [p, { co, cross, errors, guarantee }] of answer.returns.entries()) {
      for (const [j, aspect] of aspects.entries()) {
        const error = errors?.[j] ?? Infinity;
        const { rcs, low, high } = crossSection(co[j], error);
        results.push({
          ...{ wavenumber: wavenumbers[done], ...(frequencies && { frequency: frequencies[done] }), ...aspect },
          ...{
            polarization: polarizations[p],
            rcs,
            dB: 10 * Math.log10(rcs),
            ...(cross && { crossRcs: crossSection(cross[j], 0).rcs }),
          },
          ...(error < Infinity ? { low, high, guarantee } : { guarantee: 'none' }),
        });
      }
    }
    [done, unknowns, met] = [done + 1, Math.max(unknowns, answer.unknowns), met && answer.converged];
    if (method !== 'sweep' || (options.executor ?? options.checkpoint))
      options.onProgress?.({ done, total: wavenumbers.length });
    if (request.aborted) break;
  }
  const reason = done < wavenumbers.length ? 'aborted' : met ? 'tolerance' : 'not-converged';
  return {
    results,
    transmitter,
    equation,
    method,
    unknowns,
    warnings,
    converged: reason === 'tolerance',
    reason,
    seconds: (performance.now() - start) / 1000,
  };
}
