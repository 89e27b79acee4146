// One factorization for each wavenumber serves all aspects.
import { modulus } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import type { Factored, Scatterer } from '../discretize/bem/scatterer.js';
import { MOST_DEGREE, scattererOf, type TurnedMap } from '../discretize/bem/spectral.js';
import { displaced, largestModulus } from '../linalg/arrays.js';
import { type DenseMatrix, denseMatrix, entry } from '../linalg/matrix.js';
import { columnProducts, multiplyAsync } from '../linalg/products.js';
import { crossed, receiverAt, waveFrom } from './radar.js';
import type { Answer, RcsRequest } from './rcs-request.js';

const AT_ONCE = 256;
/** A condition number is that of a resonance if it is so many times that at a wavenumber 1% away. */
const PEAK = 3;
/** Below these it is not worth a second matrix to find out. The spectral method checks its own accuracy, and so warns later. */
const SUSPICIOUS = { efie: 100, spectral: 1e3 };
/** From this condition on, the spectral method takes the mean of two neighbours whose phases differ by twice the second. */
const [SINGULAR, DETOUR] = [1e5, 1e-4];
/** Without an axis of revolution this degree takes minutes and 2 GB. */
const MOST_GENERAL_DEGREE = 44;

/** For each aspect, a column with the far field in and across the first polarization, and then the second. */
async function farFields(
  request: RcsRequest,
  scatterer: Scatterer,
  k: number,
  factored: Factored,
): Promise<DenseMatrix> {
  const { aspects, transmitter, polarizations } = request;
  const fields = denseMatrix(2 * polarizations.length, aspects.length, undefined, { complex: true });
  for (const [p, polarization] of polarizations.entries()) {
    const solved = async (from: typeof aspects) =>
      factored.solve(
        await scatterer.incident(
          k,
          from.map((one) => waveFrom(one, polarization)),
        ),
      );
    const fixed = transmitter && (await solved([transmitter]));
    for (let first = 0; first < aspects.length; first += AT_ONCE) {
      const some = aspects.slice(first, first + AT_ONCE);
      const solutions = fixed ?? (await solved(some));
      for (const [c, received] of [polarization, crossed(polarization)].entries()) {
        const functionals = await scatterer.receivers(
          k,
          some.map((one) => receiverAt(one, received)),
        );
        const { re, im } = fixed
          ? columnProducts(
              denseMatrix(
                1,
                some.length,
                some.map(() => 1),
              ),
              await multiplyAsync(fixed, functionals, 'transpose'),
            )
          : columnProducts(functionals, solutions);
        for (const j of some.keys()) fields.data.set([re[j], im[j]], 2 * ((first + j) * fields.rows + 2 * p + c));
      }
    }
  }
  return fields;
}

function solvedAt(
  request: RcsRequest,
  scatterer: Scatterer,
  k: number,
  withCondition: boolean,
): Promise<{ fields: DenseMatrix; condition: number }> {
  return withResources(async (own) => {
    const factored = own(await scatterer.factor(k));
    return {
      fields: await farFields(request, scatterer, k, factored),
      condition: withCondition ? await factored.condition() : 0,
    };
  });
}

async function isResonant(scatterer: Scatterer, k: number, condition: number): Promise<boolean> {
  return condition > PEAK * (await withResources(async (own) => own(await scatterer.factor(1.01 * k)).condition()));
}

const resonance = (request: RcsRequest, k: number, condition: number): string =>
  `${request.describe(k)} is at or near an interior resonance of the body, where the condition number is ${condition.toExponential(0)}`;

const moduliOf = (fields: DenseMatrix, row: number): Float64Array =>
  Float64Array.from({ length: fields.cols }, (_, j) => modulus(entry(fields, j * fields.rows + row)));

function returnsOf({ polarizations }: RcsRequest, fields: DenseMatrix, changes?: DenseMatrix): Answer['returns'] {
  return polarizations.map((_, p) => ({
    co: moduliOf(fields, 2 * p),
    cross: moduliOf(fields, 2 * p + 1),
    errors: changes && moduliOf(changes, 2 * p),
    guarantee: changes ? 'estimated' : 'none',
  }));
}

/** The EFIE of a closed surface `resonates`, and the CFIE does not. */
export async function* byFactors(
  request: RcsRequest,
  scatterer: Scatterer,
  resonates: boolean,
): AsyncGenerator<Answer> {
  for (const k of request.wavenumbers) {
    const { fields, condition } = await solvedAt(request, scatterer, k, resonates);
    if (condition > SUSPICIOUS.efie && (await isResonant(scatterer, k, condition)))
      request.warnings.push(`${resonance(request, k, condition)}. The CFIE has none`);
    yield { returns: returnsOf(request, fields), unknowns: scatterer.size, converged: true };
  }
}

/** Raises the degree until the far fields of two agree. Their difference is then the estimate of the later one's error. */
export async function* byHarmonics(request: RcsRequest, map: TurnedMap, tolerance: number): AsyncGenerator<Answer> {
  const { degree: given } = request.options;
  const withDegree = async (k: number, degree: number) => {
    const scatterer = scattererOf(map, { degree });
    const found = await solvedAt(request, scatterer, k, true);
    if (!(found.condition > SINGULAR && (await isResonant(scatterer, k, found.condition))))
      return { ...found, scatterer, detour: false };
    // The far field is smooth across a resonance, which is the equation's alone.
    const step = DETOUR / map.diameter;
    const [below, above] = [
      await solvedAt(request, scatterer, k - step, false),
      await solvedAt(request, scatterer, k + step, false),
    ];
    const data = displaced(below.fields.data, 1, above.fields.data).map((sum) => sum / 2);
    return { ...found, scatterer, detour: true, fields: { ...found.fields, data } };
  };
  let spare = 0;
  for (const k of request.wavenumbers) {
    const size = (k * map.diameter) / 2;
    const least = Math.ceil(size + 3 * Math.cbrt(size)) + 3;
    if (given === undefined && least >= MOST_DEGREE) {
      const across = `the body is ${(size / Math.PI).toPrecision(3)} wavelengths across`;
      throw new ReductaError(
        'LIMIT_EXCEEDED',
        `at ${request.describe(k)} ${across}, which needs a degree above ${MOST_DEGREE}`,
      );
    }
    const most = map.revolution ? MOST_DEGREE : Math.max(MOST_GENERAL_DEGREE, least + 4);
    const stepFrom = (degree: number): number => Math.max(3, Math.ceil(degree / 6));
    let degree =
      given === undefined ? Math.min(least + spare, Math.max(least, most - 4)) : Math.max(1, given - stepFrom(given));
    for (let before = await withDegree(k, degree); !request.aborted; ) {
      spare = degree - least;
      degree = given ?? Math.min(Math.max(most, degree + 1), degree + stepFrom(degree));
      const { fields, condition, scatterer, detour } = await withDegree(k, degree);
      const changes = { ...fields, data: displaced(fields.data, -1, before.fields.data) };
      const change = (2 * largestModulus(changes.data)) / largestModulus(fields.data);
      before = { fields, condition, scatterer, detour };
      if (change > tolerance && degree < most && given === undefined) continue;
      if (detour)
        request.warnings.push(
          `${resonance(request, k, condition)}. The result is the mean of two neighbouring wavenumbers`,
        );
      else if (condition > SUSPICIOUS.spectral && (await isResonant(scatterer, k, condition)))
        request.warnings.push(resonance(request, k, condition));
      if (change > tolerance)
        request.warnings.push(
          `at ${request.describe(k)} the degree ${degree} still changes the result by ${change.toExponential(0)}, and the tolerance is ${tolerance}`,
        );
      yield { returns: returnsOf(request, fields, changes), unknowns: scatterer.size, converged: change <= tolerance };
      break;
    }
  }
}
