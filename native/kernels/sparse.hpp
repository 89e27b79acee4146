#pragma once

#include <vector>

#include "matrix.hpp"

namespace reducta {

/// Entries in any order, counted from 0. Repeated ones are summed.
Sparse fromTriplets(Index rows, Index cols, bool complex, const Array<int32_t>& rowIndex,
                    const Array<int32_t>& colIndex, const Array<double>& data);

Sparse toSparse(const Dense& matrix);

Sparse transpose(const Sparse& matrix, bool conjugated);

/// The given rows, which must increase, and columns.
Sparse submatrix(const Sparse& matrix, const Array<int32_t>& rows, const Array<int32_t>& cols);

/// Sums of the same sparse terms with changing weights, all on the union of their patterns.
class SparseSum {
 public:
  explicit SparseSum(std::vector<Sparse> terms);

  /// `weights` is a column with an entry for each term.
  Sparse assemble(const Dense& weights) const;

  const std::vector<Sparse>& terms() const { return terms_; }
  bool complex() const { return pattern_.complex; }
  Index bytes() const;

 private:
  std::vector<Sparse> terms_;
  std::vector<Array<int32_t>> places_;
  Sparse pattern_;
};

}  // namespace reducta
