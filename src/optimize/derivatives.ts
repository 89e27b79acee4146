import { checkInteger, checkKeys, invalid } from '../core/check.js';
import { withResources } from '../core/resources.js';
import { unitVector } from '../linalg/arrays.js';
import type { Point } from '../parameters/space.js';
import type { Guarantee } from '../reduce/reduced-data.js';
import { Composition } from './composition.js';
import { readExpressions } from './expressions.js';
import { closure, factorialOf, positionsIn, seriesOf } from './multi-index.js';
import { Run } from './run.js';
import { describeSource, openSource, type Source } from './source.js';

/** The bound is on the distance from the full model's figure. It is 0 if that gave it, and infinite where there is none. */
export interface Bounded {
  readonly value: number;
  readonly bound: number;
}

export interface Derivatives<P extends string = string> extends Bounded {
  readonly gradient: Record<P, Bounded>;
  /** One for each of the `orders` that were asked for. */
  readonly higher: readonly Bounded[];
  readonly guarantee: Guarantee;
}

const HIGHEST_ORDER = 8;

/**
 * An expression in the outputs and the parameters, with its gradient. Each of the `orders`, such as `{ k: 2, Bi: 1 }`, asks
 * for a further derivative.
 */
export function derivatives<P extends string>(
  source: Source<P>,
  expression: string,
  point: Point<NoInfer<P>>,
  orders: readonly Readonly<Partial<Record<NoInfer<P>, number>>>[] = [],
): Promise<Derivatives<P>> {
  return withResources(async (own) => {
    const described = describeSource(source as Source);
    const { space } = described;
    if (typeof expression !== 'string') throw invalid('the expression', 'text', expression);
    if (!Array.isArray(orders)) throw invalid('the orders', 'a list such as [{ k: 2 }]', orders);
    const wanted = orders.map((order: Record<string, number>, k) => {
      checkKeys(`orders[${k}]`, order, space.names);
      return space.names.map((name) => checkInteger(`orders[${k}].${name}`, order[name] ?? 0, 0, HIGHEST_ORDER));
    });
    const [{ objectives, components }, x] = [readExpressions(described, expression), space.checked(point)];
    const { objective: outputs, guarantee } = await openSource(source as Source, components, new Run(), own);
    const objective = new Composition(space, objectives, components.length).of(outputs, true);
    const sample = objective.at(x);
    const bounded = (value: number, bound?: number): Bounded => ({ value, bound: bound ?? (guarantee ? Infinity : 0) });
    const [[value], [gradient], errors, slopeErrors] = [
      await sample.values(),
      await sample.gradients(),
      await sample.errors?.(),
      await sample.gradientErrors?.(),
    ];

    const axes = space.names.map((_, axis) => [...unitVector(x.length, axis)]);
    const indices = closure([
      ...wanted,
      ...(guarantee && sample.series ? axes : [x.map(() => 0)].map((zero) => [...zero])),
    ]);
    const [series, positionOf] = [await seriesOf(objective, space, sample, indices), positionsIn(indices)];
    const derivative = (index: number[]): Bounded => {
      const [m, factor] = [positionOf(index), factorialOf(index)];
      return bounded(factor * series.coefficients[m][0], series.errors && factor * series.errors[m][0]);
    };
    // The sensitivities bound a gradient too, and in their own space more sharply than the adjoint does.
    const slopeBound = (axis: number): number | undefined => {
      const other = series.errors && derivative(axes[axis]);
      return (
        slopeErrors &&
        Math.min(slopeErrors[0][axis], other ? other.bound + Math.abs(other.value - gradient[axis]) : Infinity)
      );
    };
    const result = bounded(value, errors?.[0]);
    return {
      ...result,
      gradient: Object.fromEntries(
        space.names.map((name, axis) => [name, bounded(gradient[axis], slopeBound(axis))]),
      ) as Record<P, Bounded>,
      higher: wanted.map(derivative),
      guarantee: result.bound < Infinity ? (guarantee ?? 'certified') : 'none',
    };
  });
}
