#include "panel_matrix.hpp"

namespace reducta {

PanelMatrix::PanelMatrix(const Dense& matrix) : cols_(matrix.cols * matrix.width()) {
  const Index rows = matrix.rows * matrix.width();
  const auto entry = [&](Index i, Index j) {
    if (i >= rows) return 0.0;
    if (!matrix.complex) return matrix.column(j)[i];
    const double* column = matrix.column(j / 2);
    return j % 2 == 0 ? column[i] : i % 2 == 0 ? -column[i + 1] : column[i - 1];
  };
  const auto vanishes = [&](Index top, Index j) {
    for (Index i = top; i < top + simd::kPanelRows; i++) {
      if (entry(i, j) != 0) return false;
    }
    return true;
  };
  Index stored = 0;
  for (Index top = 0; top < rows; top += simd::kPanelRows) {
    Index first = 0;
    while (first < cols_ && vanishes(top, first)) first++;
    firstCol_.push_back(first);
    stored += (cols_ - first) * simd::kPanelRows;
  }
  data_ = Array<double>(stored);
  double* out = data_.data();
  for (Index top = 0; top < rows; top += simd::kPanelRows) {
    for (Index j = firstCol_[top / simd::kPanelRows]; j < cols_; j++) {
      for (Index i = top; i < top + simd::kPanelRows; i++) *out++ = entry(i, j);
    }
  }
}

}  // namespace reducta
