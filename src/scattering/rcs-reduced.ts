// Cross sections of a mesh from reduced models.
import type { Complex } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import type { Scatterer } from '../discretize/bem/scatterer.js';
import type { Mesh } from '../discretize/fem/mesh.js';
import { extent } from '../linalg/arrays.js';
import { blockSweep } from '../sweep/block-basis.js';
import type { BlockSweep } from '../sweep/block-sweep.js';
import type { Band } from '../sweep/windows.js';
import { type EfieReduction, reduceEfie } from './certified-efie.js';
import { type Aspect, crossed, DEGREE, type Polarization, receiverAt, waveFrom } from './radar.js';
import type { Answer, RcsRequest, Returns } from './rcs-request.js';

/** The width of a certified model's band, times the diameter. The cost of its stability bound grows with the square of its terms. */
const CERTIFIED_PHASE = 1;

function bandOf(values: readonly number[]): Band {
  const [min, max] = extent(values);
  return { min, max };
}

/** Why a sweep cannot serve a request. */
export function obstacleToSweep({ wavenumbers, thetas, phis }: RcsRequest): string | undefined {
  if (new Set(wavenumbers).size < 2) return 'a range of wavenumbers';
  return thetas.length > 1 && phis.length > 1 ? 'that only one of theta and phi varies' : undefined;
}

/** About how many matrices a sweep assembles. */
export function costOfSweep({ wavenumbers, polarizations }: RcsRequest, { diameter }: Scatterer): number {
  const { min, max } = bandOf(wavenumbers);
  return polarizations.length * (14 + 1.5 * (max - min) * diameter);
}

/** Into how many parts a band can be cut for a third more matrices. It stays whole unless its wavenumbers rise. */
export function blocksOfSweep({ wavenumbers }: RcsRequest, { diameter }: Scatterer): number {
  const { min, max } = bandOf(wavenumbers);
  if (wavenumbers.some((k, j) => k <= wavenumbers[j - 1])) return 1;
  return Math.max(1, Math.floor(Math.min((1.5 * (max - min) * diameter) / (3 * 14), wavenumbers.length / 4)));
}

export async function* bySweep(request: RcsRequest, scatterer: Scatterer): AsyncGenerator<Answer> {
  const { wavenumbers, thetas, phis, transmitter, polarizations, options } = request;
  const angles = (thetas.length > 1 ? thetas : phis).map((degrees) => degrees * DEGREE);
  const aspectsAt = (radians: Float64Array): Aspect[] =>
    Array.from(radians, (angle) =>
      thetas.length > 1 ? { theta: angle / DEGREE, phi: phis[0] } : { theta: thetas[0], phi: angle / DEGREE },
    );
  const output = (polarization: Polarization) => (k: number, at: Float64Array) =>
    scatterer.receivers(
      k,
      aspectsAt(at).map((one) => receiverAt(one, polarization)),
    );
  const sweeps: BlockSweep<'co' | 'cross'>[] = [];
  const { tolerance = 1e-2, signal, onProgress } = options;
  let error = 0;
  for (const [p, polarization] of polarizations.entries()) {
    const sweep = await blockSweep({
      ...{ wavenumber: bandOf(wavenumbers), angle: bandOf(angles), diameter: scatterer.diameter, signal },
      ...(transmitter && { angles: 1 }),
      // With one solution for each wavenumber, the bases must get their size from more of those.
      ...((transmitter || angles.length === 1) && { localWavenumbers: 12 }),
      matrix: (k) => scatterer.matrix(k),
      rhs: (k, at) =>
        scatterer.incident(
          k,
          aspectsAt(at).map((one) => waveFrom(transmitter ?? one, polarization)),
        ),
      outputs: { co: output(polarization), cross: output(crossed(polarization)) },
      onProgress: ({ done, total }) => onProgress?.({ done: p * total + done, total: polarizations.length * total }),
    });
    if (!sweep.converged) return;
    sweeps.push(sweep);
    // A basis is weakest in the outer gaps of its wavenumbers.
    const [below, top] = sweep.wavenumbers.slice(-2);
    error = Math.max(
      error,
      2 *
        (
          await sweep.verify(
            0.3 * below + 0.7 * top,
            angles.filter((_, j) => j % Math.ceil(angles.length / 64) === 0),
          )
        ).outputs.co,
    );
  }
  if (error > tolerance)
    request.warnings.push(
      `a full solve differs from the sweep by ${error.toExponential(0)}, and the tolerance is ${tolerance}. Use the method "direct"`,
    );
  const moduli = ({ re, im }: Complex<Float64Array>): Float64Array => re.map((part, j) => Math.hypot(part, im[j]));
  for (const k of wavenumbers) {
    const returns = sweeps
      .map((sweep) => sweep.evaluate(k, angles))
      .map(({ co, cross }): Returns => ({ co: moduli(co), cross: moduli(cross), guarantee: 'none' }));
    yield { returns, unknowns: scatterer.size, converged: error <= tolerance };
  }
}

export async function* byCertifiedModels(
  request: RcsRequest,
  mesh: Mesh,
  { diameter, size }: Scatterer,
): AsyncGenerator<Answer> {
  const { wavenumbers, thetas, phis, aspects, polarizations, options } = request;
  if (request.transmitter)
    throw new ReductaError('UNSUPPORTED', 'the method "certified" gives monostatic cross sections only');
  const { min, max } = bandOf(wavenumbers);
  const count = Math.max(1, Math.ceil(((max - min) * diameter) / CERTIFIED_PHASE));
  const pieceOf = (k: number): number => Math.min(count - 1, Math.floor((count * (k - min)) / (max - min)) || 0);
  const { tolerance, quadrature, signal } = options;
  let [piece, models] = [-1, [] as EfieReduction[]];
  for (const k of wavenumbers) {
    if (pieceOf(k) !== piece) {
      [piece, models] = [pieceOf(k), []];
      const own = wavenumbers.filter((one) => pieceOf(one) === piece);
      const training = own.flatMap((one) => aspects.map((aspect) => ({ k: one, ...aspect })));
      for (const polarization of polarizations) {
        const ranges = { wavenumber: bandOf(own), theta: bandOf(thetas), phi: bandOf(phis) };
        models.push(await reduceEfie(mesh, { ...ranges, polarization, training, tolerance, quadrature, signal }));
        if (request.aborted) return;
      }
    }
    const all = models.map((model) => aspects.map((aspect) => model.rcs({ k, ...aspect })));
    const certified = all.flat().every(({ guarantee }) => guarantee === 'certified');
    if (!certified)
      request.warnings.push(
        `${request.describe(k)} has no error bars: it is at or near an interior resonance of the body`,
      );
    const returns = all.map(
      (found): Returns => ({
        co: Float64Array.from(found, ({ farField }) => Math.hypot(farField.re, farField.im)),
        errors: Float64Array.from(found, ({ bound }) => bound),
        guarantee: 'certified',
      }),
    );
    yield { returns, unknowns: size, converged: certified && models.every(({ converged }) => converged) };
  }
}
