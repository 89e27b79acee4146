// Time stepping for M u′ + A u + N(u) = f and for M u″ + A u + N(u) = f, whether the model is full or reduced.
#pragma once

#include <vector>

#include "../newton.hpp"

namespace reducta {

struct Scheme {
  enum class Kind { backwardEuler, crankNicolson, semiImplicit, rungeKutta, nystrom };

  /// The shares of a step's end in its terms. The rest goes to its start.
  struct Shares {
    double linear, load, nonlinear;
  };

  bool isExplicit() const { return kind == Kind::rungeKutta || kind == Kind::nystrom; }
  /// A node is a time at which coefficients are needed. Those of a step are its start and then its inner stages.
  Index nodesPerStep() const { return kind == Kind::rungeKutta ? 2 : kind == Kind::nystrom ? 3 : 1; }
  Shares shares() const;

  Kind kind;
  double step;
};

/// How many coefficients of each kind a node has, in this order. A pole has two: its strength and its time.
struct Layout {
  Index operatorsAt() const { return masses; }
  Index loadsAt() const { return masses + operators; }
  Index liftingAt() const { return loadsAt() + loads; }
  Index polesAt() const { return liftingAt() + lifting; }
  Index total() const { return polesAt() + 2 * poles; }
  bool operator==(const Layout&) const = default;

  Index masses, operators, loads, lifting, poles;
};

/// The coefficients and the variables at each node, in a column each.
struct Schedule {
  Dense coefficients, variables;
};

/// The terms of a model. A state has `size` unknowns, and behind them the coefficients of the lifting.
class Dynamics {
 public:
  Dynamics(Index size, const Layout& layout) : size(size), layout(layout) {}
  virtual ~Dynamics() = default;

  virtual void setMass(const double* coefficients) = 0;
  virtual void setOperator(const double* coefficients) = 0;
  virtual void subtractMass(const double* x, double* r) = 0;
  virtual void subtractOperator(const double* x, double* r) = 0;
  virtual void addLoads(const double* coefficients, double* r) = 0;
  virtual bool isNonlinear() const = 0;
  virtual void subtractNonlinear(Index step, const double* variables, const double* x, double factor, double* r) = 0;
  /// Factors a combination of M, A and the Jacobian of N, which is taken where N was last. False if it is singular.
  virtual bool factor(double mass, double linear, double nonlinear) = 0;
  virtual void solve(double* r) = 0;

  const Index size;
  const Layout layout;
};

/// Beyond this the square of a norm overflows.
constexpr double kLargestNorm = 1e150;

enum class Failure { none, notFinite, notConverged, singular };

class Stepper final : Equations {
 public:
  Stepper(const Scheme& scheme, Dynamics& dynamics);

  /// What passes from step to step: the state; in a second-order model then its velocity, and p, p′ and p″ of each
  /// pole.
  Index carrySize() const;

  /// Completes a carry whose unknowns and velocity are set, and forgets all factors.
  void start(const Schedule& schedule, double* carry);
  /// Takes the step that begins at `node` of the schedule, and is number `step` of the trajectory.
  Failure advance(const Schedule& schedule, Index node, Index step, double* carry);
  /// M⁻¹(f − A x − N(x)), for an explicit scheme.
  bool rate(const Schedule& schedule, Index node, Index step, const double* x, double* out);

  /// The Jacobians that the last step has factored.
  int jacobians() const { return jacobians_; }

 private:
  void use(const double* coefficients);
  Failure weighted(const Schedule& schedule, Index node, double* x);
  bool rungeKutta(const Schedule& schedule, Index node, double* x);
  bool nystrom(const Schedule& schedule, Index node, double* carry);

  bool isUnstable(const double* x);

  void residual(const double* x, double* r) override;
  bool factor(const double* x) override;
  void solve(double* r) override { d_.solve(r); }
  void subtractLinear(double* r);

  const Scheme scheme_;
  Dynamics& d_;
  const Index n_, extended_;
  std::vector<double> inUse_, mixed_, old_, next_, work_, known_, stages_;
  Newton newton_;
  const double* variables_ = nullptr;
  Index step_ = 0;
  bool factored_ = false;
  /// The norm of the state since which every explicit step has been too long, or 0.
  double beforeLongSteps_ = 0;
  int jacobians_ = 0;
};

/// out = (1 − share) · old + share · next, exactly so where the two are equal.
inline void mix(const double* old, const double* next, double share, Index length, double* out) {
  if (share == 0 || share == 1) return void(std::copy_n(share == 0 ? old : next, length, out));
  for (Index i = 0; i < length; i++) out[i] = (1 - share) * old[i] + share * next[i];
}

}  // namespace reducta
