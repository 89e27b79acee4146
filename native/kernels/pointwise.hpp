#pragma once

#include <vector>

#include "program.hpp"

namespace reducta {

/// The linear parts of W · g(S₁u, S₂u, …), where g acts on each point by itself. All is real.
class PointwiseOperator {
 public:
  PointwiseOperator(const Sparse& weight, const std::vector<Sparse>& samples);

  Index points() const { return weight_.cols; }
  Index arguments() const { return Index(samples_.size()); }
  void requireFields(const Dense& fields) const;

  /// Argument a at point p.
  double sample(Index a, Index p, const double* field) const {
    const Sparse& rows = transposed_[a];
    double sum = 0;
    for (Index k = rows.colStart[p]; k < rows.colStart[p + 1]; k++) sum += rows.data[k] * field[rows.rowIndex[k]];
    return sum;
  }

  /// For each of the fields a column, with the arguments of one of the points `at` after those of another.
  Dense sample(const Dense& fields, const Array<int32_t>& at) const;

  const Sparse& weight() const { return weight_; }

  /// Σ W diag(slopes_a) S_a, with a column of `slopes` for each argument. The pattern is always the same.
  Sparse jacobian(const Dense& slopes) const;

  Index bytes() const;

 private:
  Sparse weight_, pattern_;
  std::vector<Sparse> samples_, transposed_;
};

/// Runs a program at each point, for each column of `shared`. Its variables are that column, the point's column of
/// `fixed`, and the operator's arguments on that column of `fields`. Each run gives a column for each result.
Dense evaluateOnPoints(const Program& program, const Dense& shared, const Dense& fixed,
                       const PointwiseOperator* samples, const Dense& fields);

}  // namespace reducta
