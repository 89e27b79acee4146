#pragma once

#include "factorization.hpp"
#include "sparse.hpp"
#include "term_products.hpp"

namespace reducta {

/// Solves Σ θ_q A_q u = b for one θ after another, on one pattern and one symbolic analysis.
class AffineSolver {
 public:
  explicit AffineSolver(const std::vector<Sparse>& terms);

  /// Takes other terms. The analysis is kept if their sum has the same pattern.
  void replace(const std::vector<Sparse>& terms);

  /// If the sum is `hermitian`, Cholesky is tried before LU.
  void factor(const Dense& theta, bool hermitian);

  /// One column, refined against the terms themselves rather than their rounded sum.
  Dense solveRefined(const Dense& b) const;

  const Factorization& factorization() const;
  Index bytes() const;

 private:
  SparseSum sum_;
  TermProducts products_;
  std::unique_ptr<Factorization> cholesky_ = sparseCholesky(), lu_ = sparseLu();
  const Factorization* current_ = nullptr;
  Dense theta_;
  int indefiniteInARow_ = 0;
};

}  // namespace reducta
