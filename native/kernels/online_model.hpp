#pragma once

#include <vector>

#include "program.hpp"
#include "reduced_system.hpp"

namespace reducta {

/// Outputs and error bounds of a reduced affine model. docs/certification.md derives the formulas.
class OnlineModel {
 public:
  struct Term {
    enum class Kind { constant, linear, quadratic };
    Kind kind;
    Index output;
    /// The dual norm of a linear term, or the continuity constant of a quadratic one.
    double norm;
    /// Whether a linear term takes the conjugate of its row's product with the solution.
    bool conjugated;
  };

  struct Source {
    /// Gives the coefficients of the operator, of the load and of `terms`, then the stability bound.
    Program::Source program;
    ReducedSystem::Source system;
    std::vector<Term> terms;
    /// A row for each linear term.
    Dense linear;
    std::vector<Dense> quadratic;
    /// For each output, |γ| if its linear part is γ times the conjugate of the load, and otherwise infinity.
    Array<double> compliance;
    /// The relative rounding error of a sum of terms in the dual norm.
    double roundoff;
    /// A factor on every bound for the rounding error in the norm itself.
    double inflation;
  };

  explicit OnlineModel(const Source& source);

  Index variables() const { return program_.variables(); }

  /// Numbers for each point: the state's norm, its bound and the stability bound; the value (two numbers if complex)
  /// and the bound of each output; then the reduced solution, if asked for. A point that fails has NaN everywhere.
  Index fields(bool withSolution) const;

  /// `out` takes a run of `count` values for each field.
  void evaluate(const double* points, Index count, bool withSolution, double* out) const;

  Index bytes() const;

 private:
  class Group;

  Program program_;
  Index width_;
  ReducedSystem system_;
  std::vector<Term> terms_;
  PanelMatrix linear_;
  std::vector<PanelMatrix> quadratic_;
  std::vector<double> compliance_;
  double roundoff_, inflation_;
};

}  // namespace reducta
