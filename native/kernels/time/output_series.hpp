#pragma once

#include "error_growth.hpp"

namespace reducta {

/// The outputs along a reduced trajectory.
class OutputSeries {
 public:
  struct Term {
    enum class Kind { constant, linear, quadratic };
    Kind kind;
    Index output;
    /// Its dual norm or continuity constant: in the norm of the basis, and in the mass. Either may be infinite.
    double inBasis, inMass;
    /// Whether interpolation has left it out, so that it counts only towards the estimate.
    bool omitted;
  };

  struct Source {
    std::vector<Term> terms;
    /// A row for each linear term, and a matrix for each quadratic one.
    Dense linear;
    std::vector<Dense> quadratic;
    Index outputs;
  };

  OutputSeries(const Source& source, Index size);

  Index outputs() const { return data_.outputs; }
  Index coefficients() const { return Index(data_.terms.size()); }

  /// Writes a column over the times for each output, for states on the first `size` basis vectors. The `weights` of the
  /// terms have a column for each time.
  void evaluate(Columns weights, Columns states, Index size, const StateErrors& errors, Columns values, Columns bounds,
                Scratch& scratch) const;

 private:
  Source data_;
};

}  // namespace reducta
