// Turns the values of a problem file into a model's definition. What is malformed passes through for the model's own checks to name.
import { existsSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { invalid, isRecord } from '../core/check.js';
import { atAsync, ReductaError } from '../core/errors.js';
import { parseNumber } from '../formats/numbers.js';
import { matrixReader } from '../formats/read-matrix.js';
import { matrixFromLists } from '../linalg/lists.js';

type Resolve = (place: string, value: unknown) => Promise<unknown>;

const inside = (place: string, key: string): string => (place === '' ? key : `${place}.${key}`);

function fields(resolverFor: (key: string) => Resolve | undefined): Resolve {
  return async (place, value) => {
    if (!isRecord(value)) return value;
    const entries: [string, unknown][] = [];
    for (const [key, item] of Object.entries(value)) {
      entries.push([key, await (resolverFor(key)?.(inside(place, key), item) ?? item)]);
    }
    return Object.fromEntries(entries);
  };
}

const named = (resolvers: Record<string, Resolve>): Resolve =>
  fields((key) => (Object.hasOwn(resolvers, key) ? resolvers[key] : undefined));
const every = (resolve: Resolve): Resolve => fields(() => resolve);

function items(resolve: Resolve): Resolve {
  return async (place, value) => {
    if (!Array.isArray(value)) return value;
    const resolved: unknown[] = [];
    for (const [k, item] of value.entries()) resolved.push(await resolve(`${place}[${k}]`, item));
    return resolved;
  };
}

/** YAML leaves a number as text if it is quoted, or has a Fortran exponent. */
function toNumber(value: unknown): unknown {
  return typeof value === 'string' ? (parseNumber(value.trim()) ?? value) : value;
}

const number: Resolve = async (_, value) => toNumber(value);

const same: Resolve = async (_, value) => value;
const numbers: Resolve = async (_, value) => (Array.isArray(value) ? value.map(toNumber) : toNumber(value));

/** Between braces YAML reads `min: 0,1` as `min: 0` and a key `1`. */
function withoutDecimalCommas(resolve: Resolve): Resolve {
  return (place, value) => {
    const digits = isRecord(value) && Object.keys(value).find((key) => /^\d/.test(key) && value[key] === null);
    if (!digits) return resolve(place, value);
    throw new ReductaError(
      'BAD_FILE',
      `${place} is cut at a comma. Put an expression with commas in quotation marks, and use no decimal comma`,
    );
  };
}

/** A file written on Windows has backslashes between its folders. */
export function referenceFrom(folder: string, reference: string): string {
  const within = (path: string): string => (isAbsolute(path) ? path : join(folder, path));
  return existsSync(within(reference.split('#')[0])) ? within(reference) : within(reference.replaceAll('\\', '/'));
}

export function resolveReferences(problem: Record<string, unknown>, folder: string): Promise<unknown> {
  const read = matrixReader();
  const matrix: Resolve = async (place, value) => {
    if (Array.isArray(value))
      return matrixFromLists(
        place,
        value.map((row) => (Array.isArray(row) ? row.map(toNumber) : toNumber(row))),
      );
    if (typeof value !== 'string' || value.trim() === '')
      throw invalid(place, 'a file such as A.mtx or "model.mat#A", or a list of numbers', value);
    return atAsync(place, () => read(referenceFrom(folder, value.trim())));
  };
  const matrices: Resolve = (place, value) =>
    (Array.isArray(value) && typeof value[0] === 'string' ? items(matrix) : matrix)(place, value);
  const oneOrNamed: Resolve = (place, value) => (isRecord(value) ? every(matrix) : matrix)(place, value);
  const terms = items(withoutDecimalCommas(named({ matrix, vector: matrix, quadratic: matrix })));
  const common = {
    parameters: every(withoutDecimalCommas(named({ min: number, max: number }))),
    time: withoutDecimalCommas(named({ end: number, steps: number })),
    inputs: withoutDecimalCommas(every(same)),
    relaxation: items(withoutDecimalCommas(every(same))),
    norm: named({ matrix, energyAt: withoutDecimalCommas(every(number)) }),
  };
  const axis: Resolve = (place, value) =>
    (isRecord(value) ? withoutDecimalCommas(every(number)) : numbers)(place, value);
  if ('grid' in problem) {
    const uncut = withoutDecimalCommas(every(same));
    const parts = Object.fromEntries(
      ['flux', 'numericalFlux', 'speed', 'diffusion', 'boundary'].map((key) => [key, uncut]),
    );
    return named({
      ...common,
      ...parts,
      grid: withoutDecimalCommas(every(axis)),
      degree: number,
      outputs: every(uncut),
    })('', problem);
  }
  if ('forms' in problem) {
    const entries = items(
      withoutDecimalCommas(
        named({ elasticity: withoutDecimalCommas(every(same)), cells: matrix, at: numbers, component: number }),
      ),
    );
    const grid = withoutDecimalCommas(named({ x: axis, y: axis, z: axis, nodes: matrix, cells: matrix, base: number }));
    return named({
      ...{ ...common, forms: entries, dirichlet: entries, degree: number, quadrature: number },
      mesh: async (place, value) =>
        typeof value === 'string' ? referenceFrom(folder, value.trim()) : grid(place, value),
      outputs: every(async (place, value) =>
        Array.isArray(value)
          ? entries(place, value)
          : withoutDecimalCommas(named({ cells: matrix, at: numbers, component: number }))(place, value),
      ),
      motion: named({ boundary: entries, stiffening: number }),
    })('', problem);
  }
  return named({
    ...common,
    external: named({ timeLimit: number }),
    operator: terms,
    rhs: terms,
    ...{ mass: terms, initial: terms, velocity: terms, components: matrix },
    nonlinear: items(withoutDecimalCommas(named({ weight: matrix, sample: oneOrNamed, data: every(matrix) }))),
    guess: async (place, value) => (typeof toNumber(value) === 'number' ? toNumber(value) : matrix(place, value)),
    outputs: every(terms),
    dirichlet: named({ dofs: matrix, base: number, values: terms }),
    mesh: named({ nodes: matrix, triangles: matrices, base: number }),
  })('', problem);
}
