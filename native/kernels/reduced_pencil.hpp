#pragma once

#include <vector>

#include "program.hpp"

namespace reducta {

/// The lowest eigenpairs of a reduced pencil, and estimates of their errors. docs/eigenproblems.md has the formulas.
class ReducedPencil {
 public:
  struct Source {
    /// Gives the real coefficients of `terms`.
    Program::Source program;
    /// Those of the operator and then those of the mass, on a basis that is orthonormal in the residual's norm.
    std::vector<Dense> terms;
    Index operatorTerms;
    /// The factor of the residual norm: for each basis vector, a column for each term.
    Dense residual;
    Index count;
    double clusterGap;
    /// Whether the basis spans the whole space, so that no eigenvalue lies beyond the reduced ones.
    bool complete;
  };

  struct Answer {
    /// At least `count`, or none if the point fails.
    std::vector<double> values, estimates;
    /// The largest estimate relative to its value.
    double relative = std::numeric_limits<double>::quiet_NaN();
    Dense coordinates;
  };

  explicit ReducedPencil(const Source& source);

  std::vector<Answer> evaluate(const Array<double>& points, Index count, bool withCoordinates) const;
  Index bytes() const;

 private:
  class Point;

  Program program_;
  Index size_, terms_, operatorTerms_, count_;
  double clusterGap_;
  bool complete_;
  /// A column for each term.
  Dense stacked_;
  Dense residual_;
};

}  // namespace reducta
