#pragma once

#include <optional>

#include "../factorization.hpp"
#include "../pointwise.hpp"
#include "../sampled_function.hpp"
#include "../sparse.hpp"
#include "stepper.hpp"

namespace reducta {

/// A sparse model. Its matrices have a row for each unknown, and a column for each entry of a state.
class FullDynamics final : public Dynamics {
 public:
  /// The weight has a row for each entry of a state, of which those of the lifting are empty.
  struct TermSource {
    Sparse weight;
    std::vector<Sparse> samples;
    Dense fixed;
    /// The function, and its derivative by each argument. Without them it is called.
    std::optional<Program::Source> values, slopes;
  };

  struct Source {
    Scheme scheme;
    std::vector<Sparse> masses, operators;
    Dense loads;
    std::vector<TermSource> terms;
    Index poles, variables;
  };

  struct Stretch {
    /// The carry after each step that succeeded.
    Dense carries;
    Failure failure;
  };

  explicit FullDynamics(const Source& source);

  /// Takes the steps of a schedule, of which the first is number `step`. Before step 0 it completes the carry, and
  /// gives that too.
  Stretch run(const Schedule& schedule, Index step, const Array<double>& carry, const PointCall& call);
  Index bytes() const;

  void setMass(const double* coefficients) override;
  void setOperator(const double* coefficients) override;
  void subtractMass(const double* x, double* r) override;
  void subtractOperator(const double* x, double* r) override;
  void addLoads(const double* coefficients, double* r) override;
  bool isNonlinear() const override { return !terms_.empty(); }
  void subtractNonlinear(Index step, const double* variables, const double* x, double factor, double* r) override;
  bool factor(double mass, double linear, double nonlinear) override;
  void solve(double* r) override;

 private:
  struct Term {
    PointwiseOperator parts;
    Dense fixed;
    std::optional<Program> values, slopes;
  };

  Dense evaluate(Index which, bool slopes) const;

  const Scheme scheme_;
  SparseSum masses_, operators_;
  Sparse mass_, operator_;
  Dense loads_;
  std::vector<Term> terms_;
  /// Where the nonlinear terms were last taken.
  Dense variables_, state_;
  const PointCall* call_ = nullptr;
  /// The matrices that are factored together. It shares their entries with `parts_`.
  std::optional<SparseSum> sum_;
  std::vector<Sparse> parts_;
  std::unique_ptr<Factorization> cholesky_ = sparseCholesky(), lu_ = sparseLu();
  const Factorization* current_ = nullptr;
  /// In place of factors, for a matrix that has nothing else.
  Array<double> diagonal_;
  bool definite_ = true;
  std::optional<Stepper> stepper_;
};

}  // namespace reducta
