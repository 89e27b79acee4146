#pragma once

#include <optional>

#include "factorization.hpp"

namespace reducta {

/// [a, bᴴ; b, c].
Sparse hermitianBlocks(const Sparse& a, const Sparse& b, const std::optional<Sparse>& c);

/// Rows `first` … `first` + `rows` − 1, with zeros for those that the matrix lacks.
Dense rowRange(const Dense& matrix, Index first, Index rows);

/// Solves a x = b for a Hermitian matrix, or with a constraint C the saddle point system a x + Cᴴy = b, C x = 0.
class ConstrainedSolver {
 public:
  explicit ConstrainedSolver(std::optional<Sparse> constraint) : constraint_(std::move(constraint)) {}

  /// False if `a` is not positive definite on all vectors. The solver then keeps the matrix that it had.
  bool factorDefinite(const Sparse& a);
  /// False, in the same way, if the system is singular.
  bool factor(const Sparse& a);

  Dense solve(const Dense& b) const;
  Index bytes() const { return factor_ ? factor_->bytes() : 0; }

 private:
  std::optional<Sparse> constraint_;
  std::unique_ptr<Factorization> factor_;
};

}  // namespace reducta
