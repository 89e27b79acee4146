// The full model's outputs with their derivatives from its expressions: gradients by adjoints, and all higher ones by
// sensitivities. An output is linear in the coefficients, given the state and the adjoint, so each derivative is a sum over those.
import { realPart, times } from '../../core/complex.js';
import { displaced, unitVector } from '../../linalg/arrays.js';
import { columns, conjugate, type DenseMatrix, denseMatrix, entry, joinColumns, width } from '../../linalg/matrix.js';
import { linearCombination, multiply, multiplyAsync } from '../../linalg/products.js';
import { embed } from '../../models/dirichlet.js';
import { sumOfLoads } from '../../models/truth.js';
import { partial } from '../../parameters/differentiate.js';
import type { Formula } from '../../parameters/formula.js';
import { taken } from '../../parameters/spatial-formula.js';
import { type MultiIndex, splittings } from '../multi-index.js';
import { type Objective, once, type Series } from '../objective.js';
import type { CountingSolver, FullSample, Snapshots } from './full-sample.js';
import type { Kind, OutputSystem } from './output-system.js';

/** A number for each coefficient of some kinds. */
type ByKind = Partial<Record<Kind, DenseMatrix>>;

const sum = (...terms: DenseMatrix[]): DenseMatrix => linearCombination(Array(terms.length).fill(1), terms);
const scaled = (factor: number, a: DenseMatrix): DenseMatrix => linearCombination([factor], [a]);
/** aᴴx for each column a, and xᴴa. */
const onto = (a: DenseMatrix, x: DenseMatrix): Promise<DenseMatrix> => multiplyAsync(a, x, 'adjoint');
const tested = async (x: DenseMatrix, a: DenseMatrix): Promise<DenseMatrix> => conjugate(await onto(a, x));

class AffineSample {
  readonly #coefficients: DenseMatrix;
  readonly #state = once(() => this.solver.state(this.x));
  readonly snapshots = once(async (): Promise<Snapshots> => {
    const u = await this.#state();
    const [images, dual] = [await this.of.forms.apply(u), [] as DenseMatrix[]];
    for (const weights of this.#each())
      dual.push(await this.#solve(await this.#load(this.#coefficients, weights, images), 'adjoint'));
    return { primal: [u], dual };
  });

  constructor(
    private readonly of: OutputSystem,
    private readonly solver: CountingSolver,
    readonly x: Float64Array,
  ) {
    this.#coefficients = of.jets.evaluate(of.jets.values, x);
  }

  readonly #ofOutputs = once(async (): Promise<ByKind> => {
    // The adjoints of a linear model are solved for at once, while its factors are at hand.
    if (this.of.nonlinear.length === 0) await this.snapshots();
    const u = await this.#state();
    const constants = this.of.part('constants', this.#coefficients);
    return {
      linear: await onto(this.of.functionals.linear, u),
      forms: await tested(u, await this.of.forms.apply(u)),
      constants: denseMatrix(constants.rows, 1, new Float64Array(constants.rows).fill(1)),
    };
  });

  async values(): Promise<Float64Array> {
    const terms = await this.#ofOutputs();
    return Float64Array.from(this.#each(), (weights) => this.#contract(this.#coefficients, terms, weights)[0]);
  }

  async gradients(): Promise<Float64Array[]> {
    const { of, x } = this;
    const { primal, dual } = await this.snapshots();
    const [slopes, images] = [of.jets.evaluate(of.jets.slopes, x), await of.operator.apply(primal[0])];
    const gradients: Float64Array[] = [];
    for (const [k, weights] of this.#each().entries()) {
      const gradient = this.#contract(slopes, await this.#sensitivities(dual[k], images), weights);
      gradients.push(
        of.nonlinear.length > 0 ? displaced(gradient, -1, await this.#ofNonlinear(dual[k], slopes)) : gradient,
      );
    }
    return gradients;
  }

  async curvature(weights: Float64Array, v: Float64Array): Promise<Float64Array> {
    const { of, x } = this;
    const along = await this.#along(v);
    const { p, dp, images } = await this.#adjointAlong(along, weights);
    const changes: ByKind = {
      operator: scaled(-1, sum(await tested(dp, along.images), await onto(images, along.du))),
      loads: await tested(dp, of.loads),
      linear: await onto(of.functionals.linear, along.du),
      forms: scaled(2, await tested(along.du, along.forms)),
    };
    const second = this.#contract(
      columns(along.dc, 1, along.dc.cols),
      await this.#sensitivities(p, along.images),
      weights,
    );
    return displaced(second, 1, this.#contract(of.jets.evaluate(of.jets.slopes, x), changes, weights));
  }

  async tangents(v: Float64Array): Promise<Snapshots> {
    const [along, dual] = [await this.#along(v), [] as DenseMatrix[]];
    for (const weights of this.#each()) dual.push((await this.#adjointAlong(along, weights)).dp);
    return { primal: [along.du], dual };
  }

  async states(indices: readonly MultiIndex[]): Promise<DenseMatrix[]> {
    const { of } = this;
    const jets = of.jets.evaluate(of.jets.series(indices), this.x);
    const [states, images] = [[await this.#state()], [] as DenseMatrix[]];
    for (const [m, pairs] of splittings(indices).entries()) {
      const known = pairs.flatMap(([a, b]) =>
        a > 0 ? [multiply(images[b], scaled(-1, of.part('operator', jets, a)))] : [],
      );
      if (m > 0) states.push(await this.#solve(sum(multiply(of.loads, of.part('loads', jets, m)), ...known), 'plain'));
      images.push(await of.operator.apply(states[m]));
    }
    return states;
  }

  async series(indices: readonly MultiIndex[]): Promise<Series> {
    const { of } = this;
    const [states, all] = [await this.states(indices), splittings(indices)];
    const jets = of.jets.evaluate(of.jets.series(indices), this.x);
    const images = await Promise.all(states.map((u) => of.forms.apply(u)));
    const terms = all.map(async (pairs, m): Promise<ByKind> => {
      if (m === 0) return this.#ofOutputs();
      const forms = sum(...(await Promise.all(pairs.map(([a, b]) => tested(states[a], images[b])))));
      return { linear: await onto(of.functionals.linear, states[m]), forms };
    });
    const known = await Promise.all(terms);
    const coefficients = all.map((pairs) =>
      Float64Array.from(this.#each(), (weights) =>
        pairs.reduce((total, [a, b]) => total + this.#contract(columns(jets, a), known[b], weights)[0], 0),
      ),
    );
    return { coefficients };
  }

  #each(): Float64Array[] {
    const { count } = this.of.functionals;
    return Array.from({ length: count }, (_, k) => unitVector(count, k));
  }

  async #solve(b: DenseMatrix, form: 'plain' | 'adjoint'): Promise<DenseMatrix> {
    return this.solver.solve(this.x, await this.#state(), b, form);
  }

  /** The coefficients of one kind. Those of an output are times its weight. */
  #weighted(kind: Kind, all: DenseMatrix, weights: Float64Array, col = 0): DenseMatrix {
    const { linear, forms, coefficients } = this.of.functionals;
    const part = this.of.part(kind, all, col);
    const first = { linear: 0, forms: linear.cols, constants: linear.cols + forms.length }[kind as string];
    if (first === undefined) return part;
    return {
      ...part,
      data: part.data.map((value, k) => value * weights[coefficients[first + Math.floor(k / width(part))].owner]),
    };
  }

  /** Re Σ coefficient · term, for each column of coefficients. */
  #contract(all: DenseMatrix, terms: ByKind, weights: Float64Array): Float64Array {
    const totals = new Float64Array(all.cols);
    for (const [kind, values] of Object.entries(terms)) {
      for (let col = 0; col < all.cols && values.rows > 0; col++) {
        const part = this.#weighted(kind as Kind, all, weights, col);
        for (let k = 0; k < part.rows; k++) totals[col] += realPart(times(entry(part, k), entry(values, k)));
      }
    }
    return totals;
  }

  /** g + 2Ku, from the images of u under the forms. */
  async #load(all: DenseMatrix, weights: Float64Array, images: DenseMatrix): Promise<DenseMatrix> {
    const linear = await multiplyAsync(this.of.functionals.linear, conjugate(this.#weighted('linear', all, weights)));
    return sum(linear, await multiplyAsync(images, scaled(2, this.#weighted('forms', all, weights))));
  }

  async #sensitivities(p: DenseMatrix, images: DenseMatrix): Promise<ByKind> {
    return {
      ...(await this.#ofOutputs()),
      operator: scaled(-1, await tested(p, images)),
      loads: await tested(p, this.of.loads),
    };
  }

  async #along(v: Float64Array) {
    const { of } = this;
    const [u, dc] = [await this.#state(), of.jets.evaluate(of.jets.curvatures, this.x, v)];
    const [images, forms] = [await of.operator.apply(u), await of.forms.apply(u)];
    const load = sum(
      await multiplyAsync(of.loads, of.part('loads', dc)),
      await multiplyAsync(images, scaled(-1, of.part('operator', dc))),
    );
    return { dc, images, forms, du: await this.#solve(load, 'plain') };
  }

  async #adjointAlong(
    { dc, du, forms }: { dc: DenseMatrix; du: DenseMatrix; forms: DenseMatrix },
    weights: Float64Array,
  ) {
    const { of } = this;
    const p = linearCombination([...weights], (await this.snapshots()).dual);
    const images = await of.adjoints.apply(p);
    const load = sum(
      await this.#load(dc, weights, forms),
      await multiplyAsync(await of.forms.apply(du), scaled(2, this.#weighted('forms', this.#coefficients, weights))),
      await multiplyAsync(images, scaled(-1, conjugate(of.part('operator', dc)))),
    );
    return { p, images, dp: await this.#solve(load, 'adjoint') };
  }

  /** pᵀ times the derivative of the nonlinear terms by each parameter, which also moves the prescribed values. */
  async #ofNonlinear(adjoint: DenseMatrix, slopes: DenseMatrix): Promise<Float64Array> {
    const { system, nonlinear } = this.of;
    const { names } = system.scope.space;
    const lifting = system.lifting?.terms ?? [];
    const [state, p] = [embed(await this.#state(), system.lifting), embed(adjoint, system.lifting)];
    const field = lifting.length > 0 ? sum(state, sumOfLoads(system, lifting, this.x)) : state;
    let total: Float64Array = new Float64Array(names.length);
    for (const term of nonlinear) {
      const formulas = [...names, ...term.term.arguments].map((name) => partial(term.term.function as Formula, name));
      const table = taken(await term.evaluate(formulas, this.x, field));
      total = displaced(total, 1, (await onto(columns(table, 0, names.length), await term.weigh(p, 'transpose'))).data);
      if (lifting.length === 0) continue;
      const image = await multiplyAsync(await term.jacobian(columns(table, names.length, table.cols)), p, 'transpose');
      const terms = { lifting: await onto(joinColumns(lifting.map(({ vector }) => vector)), image) };
      total = displaced(total, 1, this.#contract(slopes, terms, new Float64Array(0)));
    }
    return total;
  }
}

export function affineOutputs(of: OutputSystem, solver: CountingSolver): Objective<FullSample> {
  const at = (x: Float64Array): FullSample => {
    const sample = new AffineSample(of, solver, x);
    const first = {
      x,
      snapshots: sample.snapshots,
      values: once(() => sample.values()),
      gradients: once(() => sample.gradients()),
    };
    if (!of.jets.symbolic || of.nonlinear.length > 0) return first;
    return {
      ...first,
      curvature: (weights, v) => sample.curvature(weights, v),
      tangents: (v) => sample.tangents(v),
      series: (indices) => sample.series(indices),
      states: (indices) => sample.states(indices),
    };
  };
  return { dimension: of.system.scope.space.names.length, count: of.functionals.count, at };
}
