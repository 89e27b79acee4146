#include "constrained_solver.hpp"

#include <string_view>

#include "sparse.hpp"

namespace reducta {
namespace {

/// Nothing if the factorization fails with the code `expected`.
std::unique_ptr<Factorization> attempt(std::unique_ptr<Factorization> factor, const Sparse& a,
                                       std::string_view expected) {
  try {
    factor->factor(a);
    return factor;
  } catch (const Error& error) {
    if (error.code != expected) throw;
    return nullptr;
  }
}

}  // namespace

Sparse hermitianBlocks(const Sparse& a, const Sparse& b, const std::optional<Sparse>& c) {
  const bool complex = a.complex || b.complex || (c && c->complex);
  const Index entries = a.nonzeros() + 2 * b.nonzeros() + (c ? c->nonzeros() : 0), size = a.rows + b.rows;
  if (std::max(entries, size) > kMaxIndex)
    fail("LIMIT_EXCEEDED", "a sparse matrix has at most ", kMaxIndex, " entries");
  const Array<int32_t> rows(entries), cols(entries);
  const Array<double> data(entries * (complex ? 2 : 1));
  Index filled = 0;
  const auto place = [&](const Sparse& block, Index top, Index left) {
    const Sparse alike = promoted(block, complex);
    std::copy(alike.data.begin(), alike.data.end(), data.data() + filled * alike.width());
    for (Index j = 0; j < block.cols; j++) {
      for (Index k = block.colStart[j]; k < block.colStart[j + 1]; k++) {
        rows[filled] = int32_t(top + block.rowIndex[k]);
        cols[filled++] = int32_t(left + j);
      }
    }
  };
  place(a, 0, 0);
  place(b, a.rows, 0);
  place(transpose(b, true), 0, a.rows);
  if (c) place(*c, a.rows, a.rows);
  return fromTriplets(size, size, complex, rows, cols, data);
}

Dense rowRange(const Dense& matrix, Index first, Index rows) {
  const Dense result = Dense::zeros(rows, matrix.cols, matrix.complex);
  for (Index j = 0; j < matrix.cols; j++) {
    std::copy_n(matrix.column(j) + first * matrix.width(), std::min(rows, matrix.rows - first) * matrix.width(),
                result.column(j));
  }
  return result;
}

bool ConstrainedSolver::factorDefinite(const Sparse& a) {
  auto cholesky = attempt(sparseCholesky(), a, "NOT_POSITIVE_DEFINITE");
  if (!cholesky) return false;
  if (!constraint_) {
    factor_ = std::move(cholesky);
  } else if (!factor(a)) {
    fail("SINGULAR", "the rows of the constraint are linearly dependent");
  }
  return true;
}

bool ConstrainedSolver::factor(const Sparse& a) {
  if (constraint_ && (constraint_->cols != a.rows || constraint_->rows >= a.rows)) {
    fail("SIZE_MISMATCH", "the constraint must have ", a.rows, " columns and fewer rows, but is ",
         constraint_->shape());
  }
  auto lu = attempt(sparseLu(), constraint_ ? hermitianBlocks(a, *constraint_, std::nullopt) : a, "SINGULAR");
  if (!lu) return false;
  factor_ = std::move(lu);
  return true;
}

Dense ConstrainedSolver::solve(const Dense& b) const {
  if (!constraint_) return factor_->solve(b);
  requireRows(b, constraint_->cols, "the right-hand side");
  return rowRange(factor_->solve(rowRange(b, 0, b.rows + constraint_->rows)), 0, b.rows);
}

}  // namespace reducta
