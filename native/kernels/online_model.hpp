#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "constraint_bound.hpp"
#include "nonlinear_system.hpp"
#include "program.hpp"
#include "reduced_system.hpp"

namespace reducta {

/// Outputs and error bounds of a reduced model. docs/certification.md derives the formulas.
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
    /// Whether its size counts towards the bound, in place of its value towards the output.
    bool omitted;
  };

  /// The adjoint problem of an output's linear terms, on a basis W of its own.
  struct DualSource {
    Index output;
    ReducedSystem::Source system;
    /// Wᴴ times the columns of the primal residual.
    Dense correction;
  };

  /// Terms of the operator and the load that interpolation has left out, with a factor like the residual's.
  struct Omitted {
    Index operatorTerms, loadTerms;
    Dense residual;
  };

  struct Source {
    /// Gives the coefficients of the operator, of the load, of `terms`, of each dual system, of the `omitted` terms and
    /// of the `nonlinear` ones, then the weights of the `constraints`, and last the stability bound. With constraints,
    /// that last one is a factor on theirs.
    Program::Source program;
    ReducedSystem::Source system;
    std::vector<Term> terms;
    /// A row for each linear term.
    Dense linear;
    std::vector<Dense> quadratic;
    /// For each output, |γ| if its linear part is γ times the conjugate of the load, and otherwise infinity.
    Array<double> compliance;
    /// In the order of their outputs.
    std::vector<DualSource> duals;
    std::optional<Omitted> omitted;
    std::optional<NonlinearSystem::Source> nonlinear;
    std::optional<ConstraintBound::Source> constraints;
    /// The relative rounding error of a sum of terms in the dual norm.
    double roundoff;
    /// A factor on every bound for the rounding error in the norm itself.
    double inflation;
  };

  explicit OnlineModel(const Source& source);

  Index variables() const { return program_.variables(); }

  /// Numbers for each point: the state's norm, its bound, the stability bound and the part of the state's bound that is
  /// due to interpolation; the value (two numbers if complex) and the bound of each output; then, if asked for, the
  /// reduced solution. A point that fails has NaN in all but the stability bound.
  Index fields(bool withSolution) const;

  /// `out` takes a run of `count` values for each field.
  void evaluate(const double* points, Index count, bool withSolution, double* out) const;

  Index bytes() const;

 private:
  class Group;

  struct Dual {
    Dual(const DualSource& source, bool complex, Index firstCoefficient)
        : output(source.output),
          firstCoefficient(firstCoefficient),
          system(source.system, complex),
          correction(asScalarType(source.correction, complex)) {}

    Index output, firstCoefficient;
    ReducedSystem system;
    PanelMatrix correction;
  };

  Program program_;
  Index width_;
  ReducedSystem system_;
  std::vector<Term> terms_;
  PanelMatrix linear_;
  std::vector<PanelMatrix> quadratic_;
  std::vector<double> compliance_;
  std::deque<Dual> duals_;
  struct {
    Index operatorTerms = 0, loadTerms = 0, firstCoefficient = 0, columns = 0;
    std::optional<PanelMatrix> residual;
  } omitted_;
  std::optional<NonlinearSystem> nonlinear_;
  Index firstNonlinearCoefficient_ = 0;
  std::optional<ConstraintBound> constraints_;
  double roundoff_, inflation_;
};

}  // namespace reducta
