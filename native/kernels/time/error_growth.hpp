// Sums the residuals of the steps to a bound, or an estimate, of the error at each time. docs/time-bounds.md has the
// inequalities.
#pragma once

#include "../constraint_bound.hpp"
#include "step_residuals.hpp"

namespace reducta {

/// A run over the times for each.
struct StateErrors {
  void resize(Index times);

  /// Of the reduced state and of its error, in the norm that the estimator has.
  std::vector<double> norms, bounds;
  /// Bounds on the error at that time alone: in the mass at the reference point, and in the norm of the basis.
  std::vector<double> inMass, inBasis;
  /// A bound on the norm of the state in that mass.
  std::vector<double> massNorms;
  /// The logarithmic norm in each step.
  std::vector<double> rates;
  /// The largest parts of the bounds that are due to the basis and to interpolation.
  double residual = 0, interpolation = 0;
};

class ErrorGrowth {
 public:
  /// The energy method has Grepl's sum of squares as a variant.
  enum class Kind { energy, energyOfSquares, lipschitz, logarithmic };

  struct JacobianSource {
    SampledTerm::Source sampled;
    /// For each slope at each point, what it adds to the small symmetric matrix whose top eigenvalue is wanted.
    Dense matrices;
  };

  struct Source {
    Kind kind;
    /// The σ for which A + σM is coercive, and whether the energy is replaced by α times the norm of the basis.
    double shift;
    bool fixedNorm;
    /// Whether there is no bound once the mass changes.
    bool steadyMass;
    /// The Lipschitz constants of the implicit and the explicit part of a step.
    double implicitGrowth, explicitGrowth;
    double inflation;
    /// Gram matrices of what the basis misses of the initial terms: in each term of the mass, and in its own norm.
    std::vector<Dense> initialInMass;
    Dense initialInBasis, velocityInBasis;
    std::vector<JacobianSource> jacobians;
    std::optional<ConstraintBound::Source> constraints;
  };

  /// Its coefficients begin at `first`: α; an m with M ⪰ m M_ref; a κ with X ⪰ κM; the logarithmic norm of the linear
  /// part; and the weights of the constraints.
  ErrorGrowth(const Source& source, const ProjectedDynamics& model, const Scheme& scheme, Index variables, Index first);

  Index coefficients() const { return 4 + (constraints_ ? constraints_->terms() : 0); }
  Index bytes() const;

  class Evaluator {
   public:
    Evaluator(const ErrorGrowth& growth, const ProjectedDynamics& model);

    /// A `whole` residual is that of all steps together, in place of their own.
    void bound(const Schedule& schedule, Columns states, const StepResiduals::Norms& residuals,
               std::optional<double> whole, const PointCall& call, StateErrors& errors);
    /// Of the initial state, in the norm of the basis.
    double initialError(const Schedule& schedule) const;

   private:
    double stabilityAt(const double* coefficients);
    void measureStates(const Schedule& schedule, Columns states, StateErrors& errors);
    void byEnergy(const Schedule& schedule, const StepResiduals::Norms& residuals, std::optional<double> whole,
                  StateErrors& errors);
    void byGrowth(const Schedule& schedule, Columns states, const StepResiduals::Norms& residuals,
                  const PointCall& call, StateErrors& errors);
    double logarithmicNorm(const double* variables, const double* state, const PointCall& call);

    const ErrorGrowth& g_;
    const ProjectedDynamics& m_;
    std::optional<ConstraintBound::Evaluator> constraints_;
    std::vector<SampledFunction::Evaluator> values_;
    /// α of each step.
    std::vector<double> stability_;
    Scratch weights_, means_, images_, massImages_, scratch_;
  };

 private:
  Source settings_;
  Scheme scheme_;
  Index first_, jacobianSize_ = 0;
  TermMatrices initialInMass_;
  std::vector<std::pair<SampledTerm, Dense>> jacobians_;
  std::optional<ConstraintBound> constraints_;
};

}  // namespace reducta
