// Allowances for floating point, from the condition number κ of the norm's matrix. docs/certification.md has the reasons.

/** The rounding error of a sum of terms in the dual norm, relative to the sum of their norms. */
export function residualRoundoff(condition: number): number {
  return Number.EPSILON * (32 + 4 * Math.sqrt(condition));
}

/** The factor by which the norm that the computed Cholesky factor defines may differ from the true one. */
export function normInflation(condition: number): number {
  return 1 + Number.EPSILON * (64 + 4 * condition);
}

/** How far, relative to its norm, rounding its entries or factoring it can move an operator in the model's norm. */
export function operatorPerturbation(condition: number): number {
  return Number.EPSILON * (16 + condition);
}
