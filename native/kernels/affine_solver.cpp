#include "affine_solver.hpp"

#include <cmath>
#include <string_view>

namespace reducta {
namespace {

constexpr int kMostRefinements = 30;
constexpr int kMostCholeskyFailures = 3;

std::vector<Sparse> ownedAll(std::vector<Sparse> terms) {
  for (Sparse& term : terms) term = owned(term);
  return terms;
}

double largestModulus(const Dense& x) {
  double largest = 0;
  for (const double value : x.data) largest = std::max(largest, std::abs(value));
  return largest;
}

}  // namespace

AffineSolver::AffineSolver(const std::vector<Sparse>& terms) : sum_(ownedAll(terms)), products_(terms) {}

void AffineSolver::replace(const std::vector<Sparse>& terms) {
  current_ = nullptr;
  SparseSum sum(ownedAll(terms));
  products_ = TermProducts(terms);
  sum_ = std::move(sum);
}

void AffineSolver::factor(const Dense& theta, bool hermitian) {
  current_ = nullptr;
  const Sparse a = sum_.assemble(theta);
  theta_ = copyOf(theta);
  if (hermitian && indefiniteInARow_ < kMostCholeskyFailures) {
    try {
      cholesky_->factor(a);
      current_ = cholesky_.get();
      indefiniteInARow_ = 0;
      return;
    } catch (const Error& error) {
      if (std::string_view(error.code) != "NOT_POSITIVE_DEFINITE") throw;
      if (++indefiniteInARow_ == kMostCholeskyFailures) cholesky_ = sparseCholesky();
    }
  }
  lu_->factor(a);
  current_ = lu_.get();
}

const Factorization& AffineSolver::factorization() const {
  if (!current_) fail("INVALID_INPUT", "no operator has been factored");
  return *current_;
}

Dense AffineSolver::solveRefined(const Dense& b) const {
  if (b.cols != 1) fail("SIZE_MISMATCH", "the right-hand side must be one column, but is ", b.shape());
  const Dense x = factorization().solve(b);
  const double size = largestModulus(x);
  double previous = size;
  for (int step = 0; step < kMostRefinements && size > 0; step++) {
    const Dense correction = factorization().solve(products_.residual(theta_, x, b));
    const double change = largestModulus(correction);
    // Corrections that do not shrink are round-off if they are small, and otherwise the mark of a null space.
    if (change > 0.25 * previous) {
      if (change > 1e-4 * size) fail("SINGULAR", "the matrix is singular to working precision");
      break;
    }
    for (Index k = 0; k < x.data.size(); k++) x.data[k] += correction.data[k];
    // The next correction would be smaller by the same ratio again.
    if (change / previous * change <= kEpsilon * size) break;
    previous = change;
  }
  return x;
}

Index AffineSolver::bytes() const { return sum_.bytes() + products_.bytes() + cholesky_->bytes() + lu_->bytes(); }

}  // namespace reducta
