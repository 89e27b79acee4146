import { checkKeys, invalid, isRecord } from '../core/check.js';
import { at, ReductaError } from '../core/errors.js';
import { denseMatrix } from '../linalg/matrix.js';
import type { Placed, Scope } from '../parameters/scope.js';
import { type ParameterRange, ParameterSpace } from '../parameters/space.js';
import type { Features } from './non-affine-system.js';

const KERNEL_SITES = 1000;

/** Checks the `features` of a function in a definition. */
export function readFeatures(place: string, given: unknown, scope: Scope, complex: boolean): Features | undefined {
  if (given === undefined) return undefined;
  const list = (where: string, items: unknown): unknown[] => {
    if (Array.isArray(items) && items.length > 0) return items;
    throw invalid(where, 'a list of at least one expression', items);
  };
  const formulas: Placed[] = [];
  const kernels: Features['kernels'][number][] = [];
  for (const [k, item] of list(place, given).entries()) {
    const where = `${place}[${k}]`;
    if (!isRecord(item) || 're' in item) {
      formulas.push(scope.coefficient(where, item, complex));
      continue;
    }
    checkKeys(where, item, ['kernel', 'over', 'factors']);
    if (typeof item.kernel !== 'string') throw invalid(`${where}.kernel`, 'an expression', item.kernel);
    const over = at(`${where}.over`, () => new ParameterSpace(item.over as Record<string, ParameterRange>));
    const shared = over.names.find((name) => scope.space.names.includes(name));
    if (shared) throw new ReductaError('INVALID_INPUT', `${where}.over: "${shared}" is a parameter`);
    const sites = over.names.length === 1 ? over.grid(KERNEL_SITES) : over.spread(4 * KERNEL_SITES, 0, 1);
    kernels.push({
      kernel: scope.coefficient(`${where}.kernel`, item.kernel, complex, over.names),
      sites: { names: over.names, coordinates: denseMatrix(over.names.length, over.count(sites), sites) },
      factors: list(`${where}.factors`, item.factors ?? [1]).map((factor, j) =>
        scope.coefficient(`${where}.factors[${j}]`, factor, complex),
      ),
    });
  }
  return { formulas, kernels };
}
