#include "factorization.hpp"

namespace reducta {
namespace {

Dense conjugated(const Dense& a) {
  const Dense copy = copyOf(a);
  for (Index k = 1; k < copy.data.size(); k += 2) copy.data[k] = -copy.data[k];
  return copy;
}

}  // namespace

void Factorization::factor(const Matrix& a) {
  const Entries& entries = entriesOf(a);
  requireSquare(entries);
  requireFinite(entries, "the matrix");
  factored_ = false;
  size_ = entries.rows;
  complex_ = entries.complex;
  if (size_ > 0) compute(a);
  factored_ = true;
}

template <class Solve>
Dense Factorization::matched(const Dense& b, Solve solve) const {
  if (!factored_) fail("INVALID_INPUT", "there is no factor to solve with, because the last factorization failed");
  requireRows(b, size_, "the right-hand side");
  requireFinite(b, "the right-hand side");
  if (b.data.size() == 0) return Dense::zeros(b.rows, b.cols, b.complex || complex_);
  return b.complex && !complex_ ? joinParts(solve(splitParts(b))) : solve(promoted(b, complex_));
}

Dense Factorization::solve(const Dense& b, Form form) const {
  const Dense x = matched(b, [&](const Dense& alike) { return solveAlike(alike, form); });
  if (!allFinite(x)) fail("SINGULAR", "the matrix is singular to working precision");
  return x;
}

Dense Factorization::whiten(const Dense& b, bool adjoint) const {
  return matched(b, [&](const Dense& alike) { return whitenAlike(alike, adjoint); });
}

Dense Factorization::whitenAlike(const Dense&, bool) const {
  fail("UNSUPPORTED", "only a sparse Cholesky factor whitens");
}

Dense Factorization::solveConjugated(const Dense& b) const {
  return conjugated(solveAlike(conjugated(b), Form::plain));
}

}  // namespace reducta
