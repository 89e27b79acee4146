#pragma once

#include "reduced_dynamics.hpp"

namespace reducta {

/// The dual norm of each step's residual in the full model, from the columns of one triangular factor.
class StepResiduals {
 public:
  /// Those of the factor's columns that belong to linear terms, and to the points of each nonlinear one.
  struct PartSource {
    std::vector<Dense> masses, operators;
    Dense loads;
    std::vector<Dense> terms;
  };

  /// The coefficient ν of a quasilinear term, on the whole mesh.
  struct CoefficientSource {
    SampledFunction::Source at;
    /// Its interpolant is `cardinal` times its values at the `points`.
    Dense cardinal;
    Array<int32_t> points;
    /// An error δ in ν changes the residual by at most δ √(xᵀ form x).
    Dense form;
  };

  struct Source {
    /// Of the model, and of what interpolation has left out. The coefficients of those terms follow the model's.
    PartSource kept, omitted;
    std::vector<CoefficientSource> coefficients;
    /// The rounding error of a sum of columns, relative to the sum of their norms.
    double roundoff;
  };

  /// A run over the steps for each. `joint` is the norm of the sum of both parts.
  struct Norms {
    std::vector<double> kept, omitted, joint;
  };

  StepResiduals(const Source& source, const ProjectedDynamics& model, const Scheme& scheme, Index variables);

  Index coefficients() const { return omitted_.masses.count() + omitted_.operators.count() + omitted_.loads.cols; }
  Index bytes() const;

  class Evaluator {
   public:
    Evaluator(const StepResiduals& residuals, const ProjectedDynamics& model, ReducedDynamics& dynamics);
    void measure(const Schedule& schedule, Columns states, Norms& norms);

   private:
    void measureSteps(const Schedule& schedule, Columns states, Index first, Index count, Norms& norms);
    void addNonlinear(const Schedule& schedule, Columns states, Index first, Columns kept, Columns omitted);
    double coefficientError(const double* variables, const double* state);

    const StepResiduals& r_;
    const ProjectedDynamics& m_;
    ReducedDynamics& dynamics_;
    std::vector<SampledFunction::Evaluator> values_;
    Scratch weights_, means_, rates_, kept_, omitted_, sizes_, points_, scratch_;
  };

 private:
  struct Part {
    Part(const PartSource& source, const ProjectedDynamics& model);
    Index rows() const;

    TermMatrices masses, operators;
    Dense loads;
    std::vector<Dense> terms;
  };
  struct Coefficient {
    SampledFunction at;
    Dense cardinal, form;
    Array<int32_t> points;
  };

  Scheme scheme_;
  Part kept_, omitted_;
  TermMatrices massSizes_, operatorSizes_, loadSizes_;
  std::vector<Coefficient> coefficients_;
  double roundoff_;
};

/// xᵀ a x, for the leading rows and columns of a.
double quadraticForm(Columns a, const double* x);

}  // namespace reducta
