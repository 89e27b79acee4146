#pragma once

#include <memory>

#include "matrix.hpp"

namespace reducta {

/// A direct solver for one square matrix at a time. Real factors also solve complex right-hand sides.
class Factorization {
 public:
  virtual ~Factorization() = default;

  /// A sparse matrix with the pattern of the previous one keeps its analysis. After a failure there is no factor.
  void factor(const Matrix& a);

  Dense solve(const Dense& b, Form form = Form::plain) const;

  /// L⁻¹b for a Cholesky factor L of the permuted matrix: its columns have the Euclidean norms √(bᴴA⁻¹b).
  /// The `adjoint` map takes isotropic vectors to ones that are isotropic in the product A.
  Dense whiten(const Dense& b, bool adjoint = false) const;

  virtual Index bytes() const = 0;

 protected:
  virtual void compute(const Matrix& a) = 0;
  /// `b` is not empty, and is complex exactly if the factor is.
  virtual Dense solveAlike(const Dense& b, Form form) const = 0;
  virtual Dense whitenAlike(const Dense& b, bool adjoint) const;

  /// Solves the transposed system of a Hermitian matrix through the plain one.
  Dense solveConjugated(const Dense& b) const;

  template <class M>
  static const M& as(const Matrix& a) {
    if (const M* matrix = std::get_if<M>(&a)) return *matrix;
    fail("INVALID_INPUT", "a factorization stays sparse or dense, as its first matrix was");
  }

 private:
  template <class Solve>
  Dense matched(const Dense& b, Solve solve) const;

  Index size_ = 0;
  bool complex_ = false;
  bool factored_ = false;
};

/// Cholesky factorizations read one triangle and take the matrix to be Hermitian.
std::unique_ptr<Factorization> denseCholesky();
std::unique_ptr<Factorization> denseLu();
std::unique_ptr<Factorization> sparseCholesky();
std::unique_ptr<Factorization> sparseLu();

}  // namespace reducta
