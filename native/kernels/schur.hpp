// Real unsymmetric eigenproblems, and equations with the upper quasi-triangular matrices of their Schur forms.
#pragma once

#include "matrix.hpp"

namespace reducta {

/// a = right · t · leftᵀ with leftᵀ · right = I. They are orthogonal but for a diagonal scaling, which balances a.
struct Schur {
  Dense t, right, left, values;
};

/// Complex. Conjugate values are neighbours, and that with the positive imaginary part is first.
struct ComplexPairs {
  Dense values, vectors;
};

/// With `stableFirst`, the values in the open left half-plane lead.
Schur schur(const Dense& a, bool stableFirst);

ComplexPairs spectrum(const Dense& a, bool withVectors);

/// The X of t X + X sᵀ = c.
Dense schurSylvester(const Dense& t, const Dense& s, const Dense& c);

/// A real Z such that t ZZᵀ + ZZᵀ tᵀ + bbᵀ = 0, for a stable t. ZZᵀ is never formed, so that small directions survive.
Dense schurLyapunov(const Dense& t, const Dense& b);

/// (s_j − t)⁻¹ b_j for each shift and its own column.
Dense schurSolves(const Dense& t, const Dense& b, const Dense& shifts);

/// c (s − t)⁻¹ b for each shift, side by side. At a pole it is not finite.
Dense schurResponse(const Dense& t, const Dense& b, const Dense& c, const Dense& shifts);

}  // namespace reducta
