#pragma once

#include <vector>

#include "matrix.hpp"
#include "simd/dispatch.hpp"

namespace reducta {

/// A dense matrix packed for products with groups of points. Leading zeros of rows are not stored, so a triangular
/// matrix costs half. A complex matrix is kept in its real form, which acts on interleaved parts.
class PanelMatrix {
 public:
  explicit PanelMatrix(const Dense& matrix);

  simd::Panels view() const { return {Index(firstCol_.size()), cols_, firstCol_.data(), data_.data()}; }
  /// Fields that a product writes.
  Index paddedRows() const { return Index(firstCol_.size()) * simd::kPanelRows; }
  Index bytes() const { return data_.bytes(); }

  void multiply(const double* x, double* y, Index points) const { simd::kernels().multiply(view(), x, y, points); }

 private:
  Index cols_;
  std::vector<Index> firstCol_;
  Array<double> data_;
};

}  // namespace reducta
