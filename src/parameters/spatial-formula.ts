import { ReductaError } from '../core/errors.js';
import { columns, type DenseMatrix, denseMatrix, entry, narrowed, pickColumns, width } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';
import { compile } from './compile.js';
import { constant, type Formula } from './formula.js';
import { rewritten, variablesOf } from './rewrite.js';
import type { Placed, Scope } from './scope.js';

/** Points with named coordinates, in a column each. */
export interface Sites {
  readonly names: readonly string[];
  readonly coordinates: DenseMatrix;
}

/** The contents of a block in native memory, which is then released. */
export function taken(block: Handle<'block'>): DenseMatrix {
  try {
    return native().blockRead(block);
  } finally {
    native().release(block);
  }
}

export function describeSite({ names, coordinates }: Sites, site: number): string {
  const values = columns(coordinates, site).data;
  return names.map((name, axis) => `${name} = ${Number(values[axis].toPrecision(6))}`).join(', ');
}

/** A formula in the parameters and the coordinates of some sites. Without a `scope` it has no parameters. */
export class SpatialFormula {
  constructor(
    private readonly placed: Placed,
    private readonly sites: Sites,
    private readonly complex: boolean,
    private readonly scope?: Scope,
  ) {}

  get variables(): string[] {
    return variablesOf(this.placed.formula);
  }

  /** A row for each site and a column for each of the points. It is real if its values are. */
  values(points?: Float64Array): DenseMatrix {
    return narrowed(this.#checked(native().programOnPoints(...this.#job(points)), points));
  }

  /** The same, off the event loop and of the scalar type that was asked for. */
  async valuesAsync(points: Float64Array): Promise<DenseMatrix> {
    return this.#checked(await native().programOnPointsAsync(...this.#job(points)), points);
  }

  /** The formulas in the parameters alone that it becomes at some of the sites. */
  formulasAt(sites: ArrayLike<number>): Formula[] {
    const { names } = this.sites;
    const chosen = { names, coordinates: pickColumns(this.sites.coordinates, sites) };
    const known = new Map<Formula, DenseMatrix>();
    const valuesOf = (part: Formula): DenseMatrix => {
      const program = compile([part], names, this.complex);
      if (!known.has(part)) known.set(part, taken(native().programOnPoints(program, NO_VALUES, chosen.coordinates)));
      return known.get(part) as DenseMatrix;
    };
    return Array.from(sites, (_, k) =>
      rewritten(this.placed.formula, (part) => {
        if (part.op === 'constant' || !variablesOf(part).every((name) => names.includes(name))) return undefined;
        const value = entry(valuesOf(part), k);
        // Text has no infinite number, and a branch that is not taken may hold one.
        return Number.isFinite(value.re + value.im) ? constant(value) : undefined;
      }),
    );
  }

  #job(points: Float64Array | undefined) {
    const { scope, sites } = this;
    const variables = scope?.variables ?? [];
    const shared =
      scope && points
        ? denseMatrix(variables.length, points.length / scope.space.names.length, scope.inputs(points))
        : NO_VALUES;
    return [
      compile([this.placed.formula], [...variables, ...sites.names], this.complex),
      shared,
      sites.coordinates,
    ] as const;
  }

  #checked(block: Handle<'block'>, points: Float64Array | undefined): DenseMatrix {
    const values = taken(block);
    const { data } = values;
    let wrong = 0;
    while (wrong < data.length && Number.isFinite(data[wrong])) wrong++;
    if (wrong === data.length) return values;
    const k = Math.floor(wrong / width(values));
    const space = this.scope?.space;
    const point = space && points ? ` and ${space.describe(space.slice(points, Math.floor(k / values.rows)))}` : '';
    const where = `${describeSite(this.sites, k % values.rows)}${point}`;
    throw new ReductaError('NOT_FINITE', `${this.placed.place} is ${data[wrong]} at ${where}`);
  }
}

/** One run of a program without parameters. */
const NO_VALUES = denseMatrix(0, 1);
