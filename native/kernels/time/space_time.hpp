#pragma once

#include "../program.hpp"
#include "term_matrices.hpp"

namespace reducta {

/// A trajectory as the combination of fixed ones whose residual over all steps is least: Glas, Mayerhofer and Urban,
/// "Two ways to treat time in reduced basis methods", 2017.
class SpaceTimeBasis {
 public:
  struct Source {
    /// Gives the weights of the terms and of the loads, and then the amplitudes of the last trajectories, which are
    /// fixed.
    Program::Source program;
    /// A column for each, with one state after another.
    Dense trajectories;
    /// The residual's norm is that of loads · φ − Σ θ_q terms_q · amplitudes.
    std::vector<Dense> terms;
    Dense loads;
    double roundoff;
  };

  SpaceTimeBasis(const Source& source, Index length, Index variables);
  Index bytes() const { return trajectories_.bytes() + terms_.bytes() + loads_.bytes(); }

  /// Writes the states, and returns the norm of their residual.
  double solve(const double* variables, double* states, Scratch& scratch) const;

 private:
  Program program_;
  Dense trajectories_, loads_;
  TermMatrices terms_, sizes_;
  Index free_;
  double roundoff_;
};

}  // namespace reducta
