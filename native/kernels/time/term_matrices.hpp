#pragma once

#include <vector>

#include "../small_algebra.hpp"

namespace reducta {

/// Some columns of a real matrix that is stored elsewhere.
struct Columns {
  double* column(Index j) const { return data + j * stride; }
  /// Without the first rows.
  Columns below(Index rows) const { return {data + rows, stride, count}; }

  double* data;
  Index stride, count;
};

/// Memory that is kept from one use to the next. Its contents are not.
class Scratch {
 public:
  Columns take(Index rows, Index cols);
  Columns zeros(Index rows, Index cols);

 private:
  Array<double> data_;
};

inline void requireTrajectoryFit(bool fits) {
  if (!fits) fail("SIZE_MISMATCH", "the parts of the reduced time-dependent model do not fit each other");
}

/// A real matrix of one's own, with these rows and columns. A negative count allows any.
Dense checkedCopy(const Dense& matrix, Index rows, Index cols);

/// Without its rows of zeros at the bottom, but for those that fill a register.
Dense trimmed(const Dense& term);

/// y += a · x, for the leading `cols` columns of a.
void addProduct(const Dense& a, Index cols, Columns x, Columns y);

/// The small terms of Σ θ_q A_q. Their rows of zeros at the bottom are not kept, so the terms of a triangular factor
/// cost half.
class TermMatrices {
 public:
  TermMatrices(const std::vector<Dense>& terms, Index cols);

  Index count() const { return Index(terms_.size()); }
  Index rows() const { return rows_; }
  Index bytes() const;

  /// Adds the sum to a matrix.
  void addTo(const double* weights, Columns sum) const;
  /// y_j += Σ_q weights_qj · A_q x_j, for the leading `cols` columns of the terms.
  void accumulate(Columns weights, Index cols, Columns x, Columns y, Scratch& scratch) const;
  /// Terms of one row, with the norms of these terms' columns.
  TermMatrices columnNorms() const;

 private:
  std::vector<Dense> terms_;
  Index rows_ = 0, cols_;
};

}  // namespace reducta
