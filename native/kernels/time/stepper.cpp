#include "stepper.hpp"

#include <numbers>

namespace reducta {

Scheme::Shares Scheme::shares() const {
  if (kind == Kind::crankNicolson) return {0.5, 0.5, 0.5};
  return kind == Kind::semiImplicit ? Shares{1, 1, 0} : Shares{1, 1, 1};
}

Stepper::Stepper(const Scheme& scheme, Dynamics& dynamics)
    : scheme_(scheme),
      d_(dynamics),
      n_(dynamics.size),
      extended_(n_ + dynamics.layout.lifting),
      inUse_(dynamics.layout.loadsAt(), NAN),
      mixed_(dynamics.layout.liftingAt()),
      old_(extended_),
      next_(extended_),
      work_(extended_),
      known_(n_),
      stages_(scheme.isExplicit() ? 4 * n_ : 0),
      newton_(dynamics.isNonlinear() && !scheme.isExplicit() ? n_ : 0) {
  if (!(scheme.step > 0) || (d_.layout.poles > 0 && scheme.kind != Scheme::Kind::nystrom))
    fail("INVALID_INPUT", "the scheme does not fit the model");
}

Index Stepper::carrySize() const {
  return extended_ + (scheme_.kind == Scheme::Kind::nystrom ? (1 + 3 * d_.layout.poles) * n_ : 0);
}

void Stepper::start(const Schedule& schedule, double* carry) {
  const double* coefficients = schedule.coefficients.column(0);
  std::ranges::fill(inUse_, NAN);
  factored_ = false;
  beforeLongSteps_ = 0;
  std::copy_n(coefficients + d_.layout.liftingAt(), d_.layout.lifting, carry + n_);
  for (Index j = 0; j < d_.layout.poles; j++) {
    const double *pole = coefficients + d_.layout.polesAt() + 2 * j, *velocity = carry + extended_;
    double* p = carry + extended_ + (1 + 3 * j) * n_;
    for (Index i = 0; i < n_; i++) {
      p[i] = pole[0] * carry[i];
      p[n_ + i] = 0;
      p[2 * n_ + i] = pole[0] * velocity[i] / pole[1];
    }
  }
}

/// Matrices are summed and factored again only when their coefficients have changed.
void Stepper::use(const double* coefficients) {
  const auto changes = [&](Index from, Index to) {
    if (std::equal(coefficients + from, coefficients + to, inUse_.begin() + from)) return false;
    std::copy(coefficients + from, coefficients + to, inUse_.begin() + from);
    return true;
  };
  if (changes(0, d_.layout.masses)) {
    d_.setMass(coefficients);
    factored_ = false;
  }
  if (changes(d_.layout.operatorsAt(), d_.layout.loadsAt())) {
    d_.setOperator(coefficients + d_.layout.operatorsAt());
    factored_ &= scheme_.isExplicit();
  }
}

Failure Stepper::advance(const Schedule& schedule, Index node, Index step, double* carry) {
  step_ = step;
  jacobians_ = 0;
  Failure failure = Failure::none;
  if (!scheme_.isExplicit()) {
    failure = weighted(schedule, node, carry);
  } else if (!(scheme_.kind == Scheme::Kind::nystrom ? nystrom(schedule, node, carry)
                                                     : rungeKutta(schedule, node, carry))) {
    failure = Failure::singular;
  } else if (isUnstable(carry)) {
    failure = Failure::notFinite;
  }
  return failure == Failure::none && !(normOf(carry, extended_) < kLargestNorm) ? Failure::notFinite : failure;
}

/// Two stages at one time show |λ|Δt for the mode that dominates their difference. Steps are taken for unstable once
/// the state has grown a thousandfold while that lay outside the scheme's region of stability.
bool Stepper::isUnstable(const double* x) {
  const auto apart = [&](int a, int b) {
    std::copy_n(stages_.data() + a * n_, n_, work_.data());
    addScaled(-1, stages_.data() + b * n_, n_, work_.data());
    return normOf(work_.data(), n_);
  };
  const bool tooLong = scheme_.kind == Scheme::Kind::nystrom
                           ? apart(2, 0) > 2.58 * 2.58 * std::numbers::sqrt3 / 6 * normOf(stages_.data() + n_, n_)
                           : 2 * apart(2, 1) > 2.78 * apart(1, 0);
  const double size = tooLong ? normOf(x, n_) : 0;
  if (!tooLong || beforeLongSteps_ == 0) beforeLongSteps_ = size;
  return size > 1e3 * beforeLongSteps_;
}

/// Takes M (next − old)/Δt and A times their mean from r.
void Stepper::subtractLinear(double* r) {
  mix(old_.data(), next_.data(), scheme_.shares().linear, extended_, work_.data());
  d_.subtractOperator(work_.data(), r);
  if (next_ == old_) return;
  for (Index i = 0; i < extended_; i++) work_[i] = (next_[i] - old_[i]) / scheme_.step;
  d_.subtractMass(work_.data(), r);
}

void Stepper::residual(const double* x, double* r) {
  std::copy_n(x, n_, next_.data());
  std::ranges::copy(known_, r);
  subtractLinear(r);
  d_.subtractNonlinear(step_, variables_, next_.data(), scheme_.shares().nonlinear, r);
}

bool Stepper::factor(const double*) {
  jacobians_++;
  return factored_ = d_.factor(1 / scheme_.step, scheme_.shares().linear, scheme_.shares().nonlinear);
}

/// It solves for the change of the state, so that rounding errors are relative to that.
Failure Stepper::weighted(const Schedule& schedule, Index node, double* x) {
  const Layout& layout = d_.layout;
  const Scheme::Shares shares = scheme_.shares();
  const double *before = schedule.coefficients.column(node), *after = schedule.coefficients.column(node + 1);
  const Index loads = layout.loadsAt();
  mix(before, after, shares.linear, loads, mixed_.data());
  mix(before + loads, after + loads, shares.load, layout.loads, mixed_.data() + loads);
  use(mixed_.data());
  std::copy_n(x, extended_, old_.data());
  std::copy_n(after + layout.liftingAt(), layout.lifting, x + n_);
  std::copy_n(x, extended_, next_.data());
  std::ranges::fill(known_, 0.0);
  d_.addLoads(mixed_.data() + loads, known_.data());
  if (shares.nonlinear < 1)
    d_.subtractNonlinear(step_, schedule.variables.column(node), old_.data(), 1 - shares.nonlinear, known_.data());
  if (n_ == 0) return Failure::none;
  if (d_.isNonlinear() && shares.nonlinear > 0) {
    variables_ = schedule.variables.column(node + 1);
    const bool reused = factored_;
    if (newton_.solve(*this, x, reused)) return Failure::none;
    // A step with an old Jacobian may have led astray.
    std::copy_n(old_.data(), n_, x);
    return reused && newton_.solve(*this, x) ? Failure::none : Failure::notConverged;
  }
  if (!factored_ && !(factored_ = d_.factor(1 / scheme_.step, shares.linear, 0))) return Failure::singular;
  subtractLinear(known_.data());
  d_.solve(known_.data());
  addScaled(1, known_.data(), n_, x);
  return Failure::none;
}

bool Stepper::rate(const Schedule& schedule, Index node, Index step, const double* x, double* out) {
  const double* coefficients = schedule.coefficients.column(node);
  use(coefficients);
  if (!factored_ && !(factored_ = d_.factor(1, 0, 0))) return false;
  std::fill_n(out, n_, 0.0);
  d_.addLoads(coefficients + d_.layout.loadsAt(), out);
  d_.subtractOperator(x, out);
  d_.subtractNonlinear(step, schedule.variables.column(node), x, 1, out);
  d_.solve(out);
  return true;
}

bool Stepper::rungeKutta(const Schedule& schedule, Index node, double* x) {
  constexpr Index kNodes[] = {0, 1, 1, 2};
  constexpr double kWeights[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
  const auto stage = [&](int s) { return stages_.data() + s * n_; };
  for (int s = 0; s < 4; s++) {
    std::copy_n(x, extended_, next_.data());
    if (s > 0) addScaled(scheme_.step * double(kNodes[s]) / 2, stage(s - 1), n_, next_.data());
    if (!rate(schedule, node + kNodes[s], step_, next_.data(), stage(s))) return false;
  }
  for (int s = 0; s < 4; s++) addScaled(scheme_.step * kWeights[s], stage(s), n_, x);
  return true;
}

/// The symplectic method of order four with three stages. The poles follow it by Euler steps, and are frozen within it.
bool Stepper::nystrom(const Schedule& schedule, Index node, double* x) {
  constexpr double kRoot = std::numbers::sqrt3;
  constexpr Index kNodes[] = {1, 2, 1};
  constexpr double kTimes[] = {(3 + kRoot) / 6, (3 - kRoot) / 6, (3 + kRoot) / 6};
  constexpr double kOfPrevious[] = {0, (2 - kRoot) / 12, kRoot / 6};
  constexpr double kPosition[] = {(5 - 3 * kRoot) / 24, (6 + 2 * kRoot) / 24, (1 + kRoot) / 24};
  constexpr double kVelocity[] = {(3 - 2 * kRoot) / 12, 0.5, (3 + 2 * kRoot) / 12};
  const double h = scheme_.step;
  double* velocity = x + extended_;
  const auto stage = [&](int s) { return stages_.data() + s * n_; };
  const auto pole = [&](Index j) { return velocity + (1 + 3 * j) * n_; };
  for (int s = 0; s < 3; s++) {
    std::copy_n(x, extended_, next_.data());
    addScaled(h * kTimes[s], velocity, n_, next_.data());
    if (s > 0) addScaled(h * h * kOfPrevious[s], stage(s - 1), n_, next_.data());
    if (!rate(schedule, node + kNodes[s], step_, next_.data(), stage(s))) return false;
    for (Index j = 0; j < d_.layout.poles; j++) addScaled(-1, pole(j) + 2 * n_, n_, stage(s));
  }
  addScaled(h, velocity, n_, x);
  for (int s = 0; s < 3; s++) {
    addScaled(h * h * kPosition[s], stage(s), n_, x);
    addScaled(h * kVelocity[s], stage(s), n_, velocity);
  }
  for (Index j = 0; j < d_.layout.poles; j++) {
    const double* given = schedule.coefficients.column(node + 3) + d_.layout.polesAt() + 2 * j;
    double *p = pole(j), *first = p + n_, *second = first + n_;
    addScaled(h, first, n_, p);
    addScaled(h, second, n_, first);
    for (Index i = 0; i < n_; i++) second[i] = (given[0] * velocity[i] - first[i]) / given[1];
  }
  return true;
}

}  // namespace reducta
