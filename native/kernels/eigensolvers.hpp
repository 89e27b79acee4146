#pragma once

#include "block_krylov.hpp"

namespace reducta {

enum class Wanted { lowest, highest, nearest };

/// Pairs a x = λ B x of a Hermitian matrix, the most wanted first, on the vectors that satisfy the constraint. The
/// vectors are orthonormal in B, and residuals are measured in its dual norm.
Spectrum sparseEigenpairs(const Sparse& a, const std::optional<Sparse>& product,
                          const std::optional<Sparse>& constraint, Wanted wanted, double shift,
                          const KrylovSettings& settings);

/// The triplets a v = σ X u, aᴴu = σ X v with the smallest σ, in increasing order.
Spectrum smallestSingularTriplets(const Sparse& a, const std::optional<Sparse>& product,
                                  const KrylovSettings& settings);

}  // namespace reducta
