// The chain rule for expressions in the parameters and some other functions. Their bounds come from interval arithmetic.
import { ReductaError } from '../core/errors.js';
import { concatenated, displaced, inner, runs, weightedSum } from '../linalg/arrays.js';
import { type DenseMatrix, denseMatrix } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import type { Program } from '../native/operations.js';
import { compile } from '../parameters/compile.js';
import { differentiate, partial } from '../parameters/differentiate.js';
import { enclose, farthest } from '../parameters/enclose.js';
import { constant, type Formula, ONE, times, variable, ZERO } from '../parameters/formula.js';
import type { Interval } from '../parameters/interval.js';
import type { ParameterSpace } from '../parameters/space.js';
import { componentName, type Named } from './expressions.js';
import { byRecursion, type MultiIndex, positionsIn, stepped } from './multi-index.js';
import { evaluateMany, type Objective, once, type Sample, type Series } from './objective.js';

interface Compiled {
  readonly formulas: readonly Formula[];
  readonly variables: readonly string[];
  readonly program: Program;
}

const compiled = (formulas: Formula[], variables: readonly string[]): Compiled => ({
  formulas,
  variables,
  program: compile(formulas, variables, false),
});
const run = ({ program }: Compiled, inputs: Float64Array): Float64Array =>
  native().programEvaluate(program, inputs, inputs.length / program.variables).data;

/** How far each formula can be from its value, if the last of the inputs are off by their errors. */
function spreads(
  { formulas, variables }: Compiled,
  inputs: Float64Array,
  values: Float64Array,
  errors: Float64Array,
): Float64Array {
  const radius = (k: number): number => errors[k - variables.length + errors.length] ?? 0;
  const box = new Map(
    variables.map((name, k): [string, Interval] => [name, [inputs[k] - radius(k), inputs[k] + radius(k)]]),
  );
  return Float64Array.from(formulas, (formula, j) => {
    const direct =
      formula.op === 'variable'
        ? radius(variables.indexOf(formula.name))
        : farthest(enclose(formula, box), { re: values[j], im: 0 });
    return Number.isNaN(direct) ? Infinity : direct;
  });
}

export class Composition {
  readonly #values: Compiled;
  /** For one function after another, by each variable. */
  readonly #slopes: Compiled;
  readonly #curvatures: Compiled;
  readonly #series = new WeakMap<readonly MultiIndex[], Compiled>();

  constructor(
    private readonly space: ParameterSpace,
    private readonly functions: readonly Named[],
    private readonly components: number,
  ) {
    const names = [...space.names, ...Array.from({ length: components }, (_, k) => componentName(k))];
    const slopes = functions.flatMap(({ formula }) => names.map((name) => partial(formula, name)));
    const along = (name: string): Formula => variable(`${name}'`);
    this.#values = compiled(
      functions.map(({ formula }) => formula),
      names,
    );
    this.#slopes = compiled(slopes, names);
    this.#curvatures = compiled(
      slopes.map((slope) => differentiate(slope, along)),
      [...names, ...names.map((name) => `${name}'`)],
    );
  }

  /** If it is `strict`, NaN is an error. An approximation may well give that where the full model does not. */
  of(outputs: Objective, strict: boolean): Objective {
    return {
      dimension: outputs.dimension,
      count: this.functions.length,
      at: (x) => this.#sample(outputs.at(x), strict),
      many: async (points, withGradients) =>
        this.#many(points, await evaluateMany(outputs, points, withGradients), withGradients, strict),
    };
  }

  #refuse(what: string, j: number, x: Float64Array): ReductaError {
    return new ReductaError('NOT_FINITE', `${what}"${this.functions[j].text}" is NaN at ${this.space.describe(x)}`);
  }

  #inside(inputs: Float64Array): Float64Array {
    const ranges = Object.values(this.space.ranges);
    return inputs.map((value, k) => {
      const { min = NaN, max = NaN } = ranges[k] ?? {};
      return value + 1e-10 * (max - min || 0) * (Number(value === min) - Number(value === max));
    });
  }

  #sample(of: Sample, strict: boolean): Sample {
    const { x, curvature, series, errors, gradientErrors } = of;
    const [d, count] = [x.length, this.functions.length];
    const width = d + this.components;
    const inputs = once(async () => concatenated(x, await of.values()));
    const values = once(async () => {
      const found = run(this.#values, await inputs());
      if (strict && found.some(Number.isNaN)) throw this.#refuse('', found.findIndex(Number.isNaN), x);
      return found;
    });
    const slopes = once(async () => {
      const found = run(this.#slopes, await inputs());
      // A root has no finite slope where its range begins, so that just inside stands in.
      return found.every(Number.isFinite) ? found : run(this.#slopes, this.#inside(await inputs()));
    });
    /** Takes derivatives by the variables to those by the parameters alone. */
    const total = (by: Float64Array, gradients: Float64Array[]): Float64Array =>
      displaced(by.subarray(0, d), 1, weightedSum(by.subarray(d), gradients, d));
    return {
      x,
      values,
      gradients: once(async () => {
        const gradients = await of.gradients();
        const found = runs(await slopes(), 0, count, width).map((by) => total(by, gradients));
        const wrong = found.findIndex((gradient) => gradient.some(Number.isNaN));
        if (strict && wrong >= 0) throw this.#refuse('the gradient of ', wrong, x);
        return found;
      }),
      curvature:
        curvature &&
        (async (weights, v) => {
          const gradients = await of.gradients();
          const changes = Float64Array.of(
            ...(await inputs()),
            ...v,
            ...gradients.map((gradient) => inner(gradient, v)),
          );
          const [first, second] = [await slopes(), run(this.#curvatures, changes)].map((all) =>
            weightedSum(weights, runs(all, 0, count, width)),
          );
          return displaced(total(second, gradients), 1, await curvature(first.subarray(d), v));
        }),
      series: series && (async (indices) => this.#expand(x, indices, await series(indices))),
      errors: errors && once(async () => spreads(this.#values, await inputs(), await values(), await errors())),
      gradientErrors:
        errors &&
        gradientErrors &&
        (async () => {
          const [known, own, gradients] = [await slopes(), await gradientErrors(), await of.gradients()];
          const spread = spreads(this.#slopes, await inputs(), known, await errors());
          const largest = gradients.map((gradient, k) => displaced(gradient.map(Math.abs), 1, own[k]));
          return runs(spread, 0, count, width).map((by, j) =>
            displaced(
              total(by, largest),
              1,
              weightedSum(known.subarray(j * width + d, (j + 1) * width).map(Math.abs), own, d),
            ),
          );
        }),
    };
  }

  /** The Taylor coefficients of the components are variables of their own. */
  #expand(x: Float64Array, indices: readonly MultiIndex[], { coefficients, errors, state }: Series): Series {
    const { names } = this.space;
    const nameOf = (k: number, m: number): string => (m === 0 ? componentName(k) : `${componentName(k)}@${m}`);
    if (!this.#series.has(indices)) {
      const positionOf = positionsIn(indices);
      const axes = names.map((by, axis) => (name: string): Formula => {
        if (names.includes(name)) return name === by ? ONE : ZERO;
        const [k, m = 0] = name.slice(2).split('@').map(Number);
        return times(constant(indices[m][axis] + 1), variable(nameOf(k, positionOf(stepped(indices[m], axis, 1)))));
      });
      const next = (lower: readonly Formula[], axis: number, order: number) =>
        lower.map((one) => times(constant(1 / order), differentiate(one, axes[axis])));
      const variables = indices.flatMap((_, m) => Array.from({ length: this.components }, (_, k) => nameOf(k, m)));
      this.#series.set(
        indices,
        compiled(byRecursion(indices, this.#values.formulas, next).flat(), [...names, ...variables]),
      );
    }
    const series = this.#series.get(indices) as Compiled;
    const inputs = coefficients.reduce(concatenated, x);
    const values = run(series, inputs);
    const split = (all: Float64Array): Float64Array[] => runs(all, 0, indices.length, this.functions.length);
    return {
      state,
      coefficients: split(values),
      errors: errors && split(spreads(series, inputs, values, errors.reduce(concatenated))),
    };
  }

  #many(points: Float64Array, outputs: DenseMatrix, withGradients: boolean, strict: boolean): DenseMatrix {
    const [d, m, count] = [this.space.names.length, this.components, this.functions.length];
    const [width, { rows, cols, data }] = [d + m, outputs];
    const inputs = new Float64Array(width * cols);
    for (let p = 0; p < cols; p++) {
      for (let k = 0; k < width; k++) inputs[p * width + k] = k < d ? points[p * d + k] : data[p * rows + k - d];
    }
    const values = run(this.#values, inputs);
    const wrong = strict ? values.findIndex(Number.isNaN) : -1;
    if (wrong >= 0) throw this.#refuse('', wrong % count, this.space.slice(points, Math.floor(wrong / count)));
    if (!withGradients) return denseMatrix(count, cols, values);
    const [slopes, results] = [run(this.#slopes, inputs), denseMatrix(count * (d + 1), cols)];
    for (let p = 0; p < cols; p++) {
      for (let j = 0, by = p * count * width; j < count; j++, by += width) {
        results.data[p * results.rows + j] = values[p * count + j];
        for (let axis = 0; axis < d; axis++) {
          let slope = slopes[by + axis];
          for (let k = 0; k < m; k++) slope += slopes[by + d + k] * data[p * rows + m + k * d + axis];
          results.data[p * results.rows + count + j * d + axis] = slope;
        }
      }
    }
    return results;
  }
}
