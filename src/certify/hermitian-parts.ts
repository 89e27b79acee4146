// Re(uᴴA(μ)u) = Σ re θ · uᴴHu + im θ · uᴴKu, where H and K are the Hermitian parts of A_q and of iA_q.
import { conj, distance, type Scalar, times } from '../core/complex.js';
import { entry, narrowed, type SparseMatrix } from '../linalg/matrix.js';
import { adjointAsync, sparseSumAsync } from '../linalg/products.js';
import { type AffineSystem, coefficientsAt } from '../models/affine-system.js';
import { native } from '../native/addon.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import { apply, type Formula, isConstant, isReal, ONE, ZERO } from '../parameters/formula.js';
import { print } from '../parameters/print.js';
import type { StabilityContext } from './context.js';

/** The Hermitian part of factor · matrix. */
export async function hermitianPart(matrix: SparseMatrix, factor: Scalar = 1): Promise<SparseMatrix> {
  if (factor === 1 && (await native().isHermitianAsync(matrix, 0))) return narrowed(matrix);
  const half = times(0.5, factor);
  return narrowed(await sparseSumAsync([half, conj(half)], [matrix, await adjointAsync(matrix)]));
}

/** |uᴴAu| is at least the real part of uᴴAu times any of these, so an operator may be definite in any of them. */
export function phasesOf({ system: { complex }, chosen, positive }: StabilityContext): Scalar[] {
  if (positive) return [1];
  const first = chosen.energy?.phase ?? 1;
  const all: Scalar[] = complex ? [1, -1, { re: 0, im: -1 }, { re: 0, im: 1 }] : [1, -1];
  return [first, ...all.filter((phase) => distance(phase, first) > 0)];
}

export interface TermGroup {
  readonly place: string;
  readonly coefficient: Formula;
  readonly matrix: SparseMatrix;
}

/** The operator with the terms of equal coefficients summed, and those of constant coefficients too. */
export async function groupedTerms(system: AffineSystem): Promise<TermGroup[]> {
  const theta = coefficientsAt(system, system.operator, system.scope.space.midRange());
  const members = new Map<string, { coefficient: Formula; terms: number[] }>();
  system.operator.forEach(({ coefficient: { formula } }, q) => {
    const coefficient = isConstant(formula) ? ONE : formula;
    const key = print(coefficient);
    members.set(key, { coefficient, terms: [...(members.get(key)?.terms ?? []), q] });
  });
  const groups: TermGroup[] = [];
  for (const { coefficient, terms } of members.values()) {
    const weights = terms.map((q) => (coefficient === ONE ? entry(theta, q) : 1));
    const matrices = terms.map((q) => system.operator[q].matrix);
    const matrix =
      terms.length === 1 && distance(weights[0], 1) === 0 ? matrices[0] : await sparseSumAsync(weights, matrices);
    groups.push({ place: terms.map((q) => `operator[${q}]`).join(' + '), coefficient, matrix });
  }
  return groups;
}

/** The values of real formulas: those of one point after those of another. */
export function realValues(system: AffineSystem, formulas: readonly Formula[], points: Float64Array): Float64Array {
  const placed = formulas.map((formula) => ({ place: 'a product of coefficients of the operator', formula }));
  const { data } = evaluateCoefficients(system.scope, placed, system.complex, points);
  return system.complex ? data.filter((_, k) => k % 2 === 0) : data;
}

/** The real and, unless it is sure to vanish, the imaginary part. */
export function partsOf(system: AffineSystem, formula: Formula): Formula[] {
  return !system.complex || isReal(formula, 'complex') ? [formula] : [apply('re', formula), apply('im', formula)];
}

/**
 * Items whose weight is zero on the whole sample are left out, on the condition that it is zero where a bound is wanted.
 * The point of an energy norm counts as part of the sample, since what is known there is known of the whole operator.
 */
export function withoutIdle<T extends { weight: Formula }>(
  { system, sample, chosen }: StabilityContext,
  items: readonly T[],
): { kept: T[]; conditions: Formula[] } {
  const vanishes = (weight: Formula, points: Float64Array): boolean =>
    realValues(system, [weight], points).every((value) => value === 0);
  const idle = items.filter(
    ({ weight }) => vanishes(weight, sample) && vanishes(weight, chosen.energy?.point ?? sample),
  );
  return {
    kept: items.filter((item) => !idle.includes(item)),
    conditions: idle.map(({ weight }) => apply('equal', weight, ZERO)),
  };
}

/** weight(μ) · h, where h is a Hermitian part of `matrix`. */
export interface Share {
  readonly place: string;
  readonly weight: Formula;
  readonly matrix: SparseMatrix;
  readonly h: SparseMatrix;
}

/** The Hermitian part of phase · A(μ) as a sum with real weights. */
export async function hermitianShares(
  system: AffineSystem,
  groups: readonly TermGroup[],
  phase: Scalar,
): Promise<Share[]> {
  const shares: Share[] = [];
  for (const { place, coefficient, matrix } of groups) {
    for (const [part, weight] of partsOf(system, coefficient).entries()) {
      const h = await hermitianPart(matrix, part === 0 ? phase : times(phase, { re: 0, im: 1 }));
      if (h.data.some((value) => value !== 0)) shares.push({ place, weight, matrix, h });
    }
  }
  return shares;
}
