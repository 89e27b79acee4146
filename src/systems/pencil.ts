// Solves with sE − A for one s after another.
import { imaginaryPart, realPart, type Scalar } from '../core/complex.js';
import { hasCode, ReductaError } from '../core/errors.js';
import { type Resource, withResources } from '../core/resources.js';
import { columnOf, type DenseMatrix, type SparseMatrix } from '../linalg/matrix.js';
import type { Form } from '../linalg/products.js';
import { toSparse } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';
import { threadExecutor } from '../run/executor.js';
import { product } from './matrices.js';
import { isSymmetric, massOf, type Pair, showPole } from './state-space.js';

/** A pencil or its transpose. */
export interface Side {
  timesA(x: DenseMatrix): Promise<DenseMatrix>;
  timesE(x: DenseMatrix): Promise<DenseMatrix>;
  solve(shift: Scalar, b: DenseMatrix): Promise<DenseMatrix>;
}

export const singularPencil = (): ReductaError =>
  new ReductaError(
    'SINGULAR',
    'the pencil is singular: sE − A has no inverse for any s, so the equations do not determine the state',
  );

export const poleAt = (shift: Scalar): ReductaError =>
  new ReductaError(
    'SINGULAR',
    `s = ${showPole({ re: realPart(shift), im: imaginaryPart(shift) })} is a pole, where sE − A is singular`,
  );

/** No system is likely to have a pole here. */
export const ANYWHERE = { re: 0.7390851, im: 1.2345679 };

/** It keeps the last factors, and a symbolic analysis each for real and complex shifts. */
export class Pencil implements Resource {
  readonly symmetric: boolean;
  readonly right = this.#side('plain');
  readonly left = this.#side('transpose');
  readonly #terms: SparseMatrix[];
  readonly #solvers: Handle<'solver'>[] = [];
  #last: { key: string; solver: Promise<Handle<'solver'>> } | undefined;

  constructor(private readonly pair: Pair) {
    this.#terms = [toSparse(massOf(pair)), toSparse(pair.A)];
    this.symmetric = isSymmetric(...this.#terms);
  }

  /** Solves at one shift may run at once. They must have ended before another shift is asked for. */
  factor(shift: Scalar): Promise<Handle<'solver'>> {
    const theta = columnOf([shift, -1]);
    const factored = async (): Promise<Handle<'solver'>> => {
      const kind = Number(theta.complex);
      this.#solvers[kind] ??= await native().solverCreateAsync(this.#terms);
      await native().solverFactorAsync(this.#solvers[kind], theta, this.symmetric && !theta.complex);
      return this.#solvers[kind];
    };
    if (this.#last?.key !== theta.data.join()) this.#last = { key: theta.data.join(), solver: factored() };
    return this.#last.solver;
  }

  async isRegular(): Promise<boolean> {
    return this.factor(ANYWHERE).then(
      () => true,
      (error) => (hasCode(error, 'SINGULAR') ? false : Promise.reject(error)),
    );
  }

  dispose(): void {
    for (const solver of this.#solvers.splice(0)) if (solver) native().release(solver);
  }

  #side(form: Form): Side {
    return {
      timesA: (x) => product(this.pair.A, x, form),
      timesE: (x) => product(this.pair.E, x, form),
      solve: async (shift, b) => {
        try {
          return await native().solverSolveAsync(await this.factor(shift), b, form);
        } catch (error) {
          if (!hasCode(error, 'SINGULAR')) throw error;
          throw (await withResources((own) => own(new Pencil(this.pair)).isRegular()))
            ? poleAt(shift)
            : singularPencil();
        }
      },
    };
  }
}

/** Pencils for independent shifts, one for each of this machine's workers. */
export class Pencils implements Resource {
  readonly #session;

  constructor(pair: Pair) {
    this.#session = threadExecutor().open<Pair, (pencil: Pencil) => Promise<unknown>, unknown>({
      subject: pair,
      task: {
        name: 'shifted solves',
        async prepare(subject, own) {
          const pencil = own(new Pencil(subject));
          return (action) => action(pencil);
        },
      },
    });
  }

  async map<I, O>(items: readonly I[], action: (pencil: Pencil, item: I, index: number) => Promise<O>): Promise<O[]> {
    const rest = new AbortController();
    const all = items.map((item, index) => this.#session.run((pencil) => action(pencil, item, index), rest.signal));
    return (await Promise.all(all).finally(() => {
      rest.abort();
      return Promise.allSettled(all);
    })) as O[];
  }

  dispose(): void {
    this.#session.dispose();
  }
}
