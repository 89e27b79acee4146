#pragma once

#include <optional>

#include "matrix.hpp"

namespace reducta {

/// What is left of a table of snapshots as one rank after another is taken out of it, in place. That is empirical
/// interpolation in its stable form: Gaussian elimination with the pivots that the caller chooses.
class ResidualTable {
 public:
  struct Norms {
    Array<double> largest, euclidean;
  };
  /// The table has lost vector · coefficientsᵀ.
  struct Rank {
    Dense vector, coefficients;
  };

  /// A copy, with each column times its entry of `scales`.
  ResidualTable(const Dense& snapshots, const std::optional<Array<double>>& scales);

  /// Of each column.
  Norms norms() const;

  /// The first row, of all or of those `among`, whose entry in the column is within `slack` of the largest.
  Index pivotRow(Index col, double slack, const std::optional<Array<int32_t>>& among) const;

  /// Clears a row and a column. The vector is that column over the pivot.
  Rank eliminate(Index row, Index col);

  /// Makes all columns orthogonal to one.
  void project(Index col);

  /// Subtracts from each column its interpolant. The `basis` is unit lower triangular at the `points`.
  void subtractInterpolant(const Dense& basis, const Array<int32_t>& points);

  /// Lowers `bounds` on each column's distance from the span of `basis`, in the maximum norm, until the largest is
  /// attained. The columns vanish at the `points`.
  Array<double> bestFitErrors(const Dense& basis, const Array<int32_t>& points, const Array<double>& bounds) const;

  Index bytes() const { return table_.bytes(); }

 private:
  void requireColumn(Index col) const;
  void requireBasis(const Dense& basis, const Array<int32_t>& points) const;
  /// Subtracts vector · factor(j) from each column j, and measures what is left.
  template <class T, class Factor>
  void subtract(const T* vector, Factor factor);

  /// In units of `unit_`, a power of two, so that squares stay in range.
  Dense table_;
  double unit_ = 1;
  Array<double> largest_, squares_;
};

}  // namespace reducta
