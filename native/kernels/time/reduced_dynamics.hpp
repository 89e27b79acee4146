#pragma once

#include <optional>

#include "../sampled_function.hpp"
#include "stepper.hpp"
#include "term_matrices.hpp"

namespace reducta {

/// A nonlinear term at a few points. Its program gives the function, and may then give its derivative by each argument.
struct SampledTerm {
  struct Source {
    SampledFunction::Source at;
    /// Set if the function is called by this number, and its program only counts its arguments.
    std::optional<Index> call;
  };

  SampledTerm(const Source& source, Index columns, Index variables)
      : at(source.at, columns, variables), call(source.call) {
    requireTrajectoryFit(at.program.results() > 0);
  }

  bool hasSlopes() const { return call || at.program.results() == 1 + at.arguments; }

  const double* evaluate(SampledFunction::Evaluator& values, const double* variables, const double* state, Index count,
                         const PointCall& caller, bool withSlopes) const {
    values.setVariables(variables);
    return call ? values.evaluate(state, count, caller, *call, withSlopes) : values.evaluate(state, count);
  }

  SampledFunction at;
  std::optional<Index> call;
};

/// A model projected on a basis. Its matrices have a row for each basis vector, and a column for each entry of a state.
struct ProjectedDynamics {
  struct TermSource {
    SampledTerm::Source sampled;
    /// What each of the leading points adds to the system.
    Dense weight;
    /// The term acts in the steps from the first up to the second, so that each window of time can have an interpolant.
    Index from, to;
  };

  struct Source {
    std::vector<Dense> masses, operators;
    /// A column for each term.
    Dense loads, initial, velocity;
    std::vector<TermSource> terms;
    Index poles;
  };

  struct Term : SampledTerm {
    bool actsIn(Index step) const { return step >= from && step < to; }

    PanelMatrix weight;
    Index leading, from, to;
  };

  ProjectedDynamics(const Source& source, const Scheme& scheme, Index variables);

  Index extended() const { return size + layout.lifting; }
  /// Those of the layout, then those of the initial state and of the initial velocity.
  Index coefficients() const { return layout.total() + initial.cols + velocity.cols; }
  Index bytes() const;

  Index size;
  Layout layout;
  TermMatrices masses, operators;
  Dense loads, initial, velocity;
  std::vector<Term> terms;
};

/// The working memory of one thread, for one trajectory after another.
class ReducedDynamics final : public Dynamics {
 public:
  ReducedDynamics(const ProjectedDynamics& model, const Scheme& scheme);

  struct Outcome {
    Failure failure;
    /// The step that failed, counted from 1.
    Index step;
  };

  /// Writes a state in each column. `jacobians` may take a count for each step.
  Outcome simulate(const Schedule& schedule, const PointCall& call, Columns states, double* jacobians);
  Stepper& stepper() { return *stepper_; }
  /// The function of a term at all of its points.
  const double* valuesOf(size_t term, const double* variables, const double* state);

  void setMass(const double* coefficients) override;
  void setOperator(const double* coefficients) override;
  void subtractMass(const double* x, double* r) override;
  void subtractOperator(const double* x, double* r) override;
  void addLoads(const double* coefficients, double* r) override;
  bool isNonlinear() const override { return !m_.terms.empty(); }
  void subtractNonlinear(Index step, const double* variables, const double* x, double factor, double* r) override;
  bool factor(double mass, double linear, double nonlinear) override;
  void solve(double* r) override;

 private:
  bool propagate(const Schedule& schedule, Columns states);
  void addImage(double factor, const double* a, Index cols, const double* x, double* r) const;

  const ProjectedDynamics& m_;
  const Scheme scheme_;
  std::vector<SampledFunction::Evaluator> values_;
  Array<double> mass_, operator_, product_;
  std::vector<double> carry_;
  Scratch propagator_, loads_;
  SmallLu lu_;
  /// Solves with the present factors of a linear system. Where there are many, the inverse is quicker.
  Index uses_ = 0;
  bool lasting_ = false;
  /// Where the nonlinear terms were last taken.
  const double *variables_ = nullptr, *state_ = nullptr;
  Index step_ = 0;
  const PointCall* call_ = nullptr;
  std::optional<Stepper> stepper_;
};

}  // namespace reducta
