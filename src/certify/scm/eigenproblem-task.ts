// The eigenproblems of the successive constraint method: the range of one term, or the low end of the spectrum at one point.
import { hasCode } from '../../core/errors.js';
import { seededRandom } from '../../core/random.js';
import type { DenseMatrix } from '../../linalg/matrix.js';
import type { Runner, Task } from '../../run/executor.js';
import { DefinitenessTest } from '../definiteness.js';
import { type CoerciveMatrices, coerciveTerms } from './coercive-pencil.js';
import { type InfSupMatrices, infSupTerms } from './inf-sup-pencil.js';
import type { LanczosSetting } from './lanczos.js';
import { type LowestSpectrum, lowestSpectrum } from './lowest-spectrum.js';
import type { PencilTerms } from './pencil.js';

export interface EigenproblemSubject extends Omit<LanczosSetting, 'random'> {
  readonly matrices: CoerciveMatrices | InfSupMatrices;
}

/** Each has random numbers of its own `stream`, so that no start depends on what an earlier one has shown. */
export type Eigenproblem = { readonly stream: number } & (
  | { readonly term: number }
  | { readonly values: DenseMatrix; readonly accuracy: number; readonly subspace: boolean }
);

/** A point has no `spectrum` if the pencil is not definite there. */
export interface Eigenvalues {
  readonly range?: readonly [lower: number, upper: number];
  readonly spectrum?: LowestSpectrum;
}

export function eigenproblemRunner(
  terms: PencilTerms,
  subject: EigenproblemSubject,
): Runner<Eigenproblem, Eigenvalues> {
  return async (problem) => {
    const setting = { ...subject, random: seededRandom(0, problem.stream) };
    if ('term' in problem) return { range: await terms.range(problem.term, setting) };
    const factored = await terms.factor(problem.values);
    try {
      return { spectrum: factored && (await lowestSpectrum(factored, setting, problem.accuracy, problem.subspace)) };
    } catch (error) {
      if (hasCode(error, 'SINGULAR')) return {};
      throw error;
    }
  };
}

export const eigenproblemTask: Task<EigenproblemSubject, Eigenproblem, Eigenvalues> = {
  name: 'eigenproblem',
  async prepare(subject, own) {
    const { matrices, norm } = subject;
    const terms =
      'shares' in matrices
        ? coerciveTerms(matrices, norm.matrix, own(new DefinitenessTest()), own)
        : infSupTerms(matrices, norm, own);
    return eigenproblemRunner(terms, subject);
  },
};
