// Cholesky's factor of a real matrix that stays very sparse, a row at a time: Davis, "Direct methods for sparse linear
// systems", 2006, chapter 4. CHOLMOD has one thread for such a factor, and finds its pattern anew each time. Here the
// pattern is kept, and subtrees of the elimination tree run side by side. No result depends on the number of threads.
#pragma once

#include <memory>
#include <vector>

#include "matrix.hpp"

namespace reducta {

/// The pattern of L in P A Pᵀ = L Lᵀ, without its diagonal.
struct RowPattern {
  /// Row k of P A is row order[k] of A. It reads the upper triangle of A. L must have fewer than 2³¹ entries.
  RowPattern(const Sparse& a, std::vector<int32_t> order);

  Index size() const { return Index(order.size()); }
  Index entries() const { return Index(colIndex.size()); }
  Index bytes() const;

  using Indices = std::vector<int32_t>;
  Indices order;
  /// For each row of the reordered matrix, its columns up to the diagonal and where their values are in A.
  Indices givenStart, givenCol, givenAt;
  /// L by rows, with the place of each entry in L by columns.
  Indices rowStart, colIndex, place;
  Indices colStart, rowIndex;
  /// Sets of rows that do not depend on each other, the costliest first; and the rows that depend on them.
  std::vector<Indices> subtrees;
  Indices top;
};

class RowCholesky {
 public:
  /// The pattern must outlive it.
  explicit RowCholesky(const RowPattern& pattern);

  /// False if the matrix, whose pattern is the one given, is not positive definite.
  bool factor(const Sparse& a);

  /// L⁻¹P b if `forward`, Pᵀ L⁻ᵀ b if `backward`, and with both A⁻¹b.
  Dense solve(const Dense& b, bool forward, bool backward) const;

  Index bytes() const { return byRows_.bytes() + byCols_.bytes() + inverses_.bytes(); }

 private:
  template <int Width>
  void solveColumns(const Dense& b, const Dense& x, Index first, Index count, bool forward, bool backward) const;

  const RowPattern& pattern_;
  Array<double> byRows_, byCols_, inverses_;
};

}  // namespace reducta
