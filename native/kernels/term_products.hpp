#pragma once

#include <vector>

#include "matrix.hpp"

namespace reducta {

/// Products of several square sparse matrices with a vector, as accurate as if done in twice the precision.
///
/// A stiffness matrix times a smooth vector cancels nearly everything. In plain arithmetic the rounding error would be
/// relative to |A||x|, and residual norms would lose a factor of the condition number instead of its square root.
class TermProducts {
 public:
  explicit TermProducts(const std::vector<Sparse>& terms);

  /// Column j · terms + q is term q times column j of x.
  Dense apply(const Dense& x) const;

  /// b − Σ weights[q] · term q · x, for one column x.
  Dense residual(const Dense& weights, const Dense& x, const Dense& b) const;

  Index bytes() const;

 private:
  template <class Body>
  void forRowRanges(Index columns, Body body) const;

  std::vector<Sparse> transposed_;
  Index size_ = 0;
  Index nonzeros_ = 0;
  bool complex_ = false;
};

}  // namespace reducta
