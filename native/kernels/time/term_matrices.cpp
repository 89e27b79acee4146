#include "term_matrices.hpp"

namespace reducta {
namespace {

void addProduct(const double* a, Index stride, Index rows, Index cols, Columns x, Columns y) {
  if (rows == 0 || cols == 0 || x.count == 0) return;
  simd::kernels().addSmallProduct({1, a, stride, rows, cols, x.data, x.stride, x.count, y.data, y.stride});
}

}  // namespace

Dense trimmed(const Dense& term) {
  Index rows = 0;
  for (Index j = 0; j < term.cols; j++) {
    for (Index i = rows; i < term.rows; i++) rows = term.column(j)[i] != 0 ? i + 1 : rows;
  }
  rows = std::min(term.rows, roundUp(rows, simd::kGroup));
  const Dense kept = Dense::uninitialized(rows, term.cols, false);
  for (Index j = 0; j < term.cols; j++) std::copy_n(term.column(j), rows, kept.column(j));
  return kept;
}

Columns Scratch::take(Index rows, Index cols) {
  if (data_.size() < rows * cols) data_ = Array<double>(rows * cols);
  return {data_.data(), rows, cols};
}

Columns Scratch::zeros(Index rows, Index cols) {
  const Columns taken = take(rows, cols);
  std::fill_n(taken.data, rows * cols, 0.0);
  return taken;
}

Dense checkedCopy(const Dense& matrix, Index rows, Index cols) {
  requireTrajectoryFit(!matrix.complex && (rows < 0 || matrix.rows == rows) && (cols < 0 || matrix.cols == cols));
  return copyOf(matrix);
}

void addProduct(const Dense& a, Index cols, Columns x, Columns y) {
  addProduct(a.data.data(), a.rows, a.rows, cols, x, y);
}

TermMatrices::TermMatrices(const std::vector<Dense>& terms, Index cols) : cols_(cols) {
  for (const Dense& term : terms) {
    requireTrajectoryFit(!term.complex && term.cols == cols);
    rows_ = std::max(rows_, terms_.emplace_back(trimmed(term)).rows);
  }
}

Index TermMatrices::bytes() const {
  Index total = 0;
  for (const Dense& term : terms_) total += term.bytes();
  return total;
}

void TermMatrices::addTo(const double* weights, Columns sum) const {
  for (Index q = 0; q < count(); q++) {
    const Dense& term = terms_[q];
    const Index together = term.rows == sum.stride ? sum.count : 1;
    for (Index j = 0; j < sum.count; j += together)
      addScaled(weights[q], term.column(j), together * term.rows, sum.column(j));
  }
}

void TermMatrices::accumulate(Columns weights, Index cols, Columns x, Columns y, Scratch& scratch) const {
  if (rows_ == 0 || cols == 0) return;
  bool constant = true;
  for (Index j = 1; constant && j < x.count; j++)
    constant = std::equal(weights.data, weights.data + count(), weights.column(j));
  if (constant) {
    const Columns sum = scratch.zeros(rows_, cols);
    addTo(weights.data, sum);
    return addProduct(sum.data, rows_, rows_, cols, x, y);
  }
  const Columns scaled = scratch.take(cols, x.count);
  for (Index q = 0; q < count(); q++) {
    for (Index j = 0; j < x.count; j++) {
      const double weight = weights.column(j)[q];
      for (Index i = 0; i < cols; i++) scaled.column(j)[i] = weight * x.column(j)[i];
    }
    addProduct(terms_[q], cols, scaled, y);
  }
}

TermMatrices TermMatrices::columnNorms() const {
  std::vector<Dense> norms;
  for (const Dense& term : terms_) {
    const Dense& row = norms.emplace_back(Dense::uninitialized(1, cols_, false));
    for (Index j = 0; j < cols_; j++) row.data[j] = normOf(term.column(j), term.rows);
  }
  return {norms, cols_};
}

}  // namespace reducta
