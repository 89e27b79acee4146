#include "reduced_dynamics.hpp"

namespace reducta {
namespace {

constexpr Index kSolvesBeforeInverting = 2;

Layout layoutOf(const ProjectedDynamics::Source& s) {
  requireTrajectoryFit(!s.masses.empty() && !s.operators.empty() && s.masses[0].cols >= s.loads.rows);
  return {Index(s.masses.size()), Index(s.operators.size()), s.loads.cols, s.masses[0].cols - s.loads.rows, s.poles};
}

}  // namespace

ProjectedDynamics::ProjectedDynamics(const Source& s, const Scheme& scheme, Index variables)
    : size(s.loads.rows),
      layout(layoutOf(s)),
      masses(s.masses, extended()),
      operators(s.operators, extended()),
      loads(checkedCopy(s.loads, size, -1)),
      initial(checkedCopy(s.initial, size, -1)),
      velocity(checkedCopy(s.velocity, size, -1)) {
  requireTrajectoryFit(masses.rows() <= size && operators.rows() <= size);
  requireTrajectoryFit(scheme.kind == Scheme::Kind::nystrom || velocity.cols + layout.poles == 0);
  const bool linearized = !scheme.isExplicit() && scheme.shares().nonlinear > 0;
  for (const TermSource& given : s.terms) {
    const Term& term = terms.emplace_back(Term{SampledTerm(given.sampled, extended(), variables),
                                               PanelMatrix(checkedCopy(given.weight, size, -1)), given.weight.cols,
                                               given.from, given.to});
    requireTrajectoryFit(term.leading <= term.at.points && (term.hasSlopes() || !linearized));
  }
}

Index ProjectedDynamics::bytes() const {
  Index total = masses.bytes() + operators.bytes() + loads.bytes();
  for (const Term& term : terms) total += term.at.bytes() + term.weight.bytes();
  return total;
}

ReducedDynamics::ReducedDynamics(const ProjectedDynamics& model, const Scheme& scheme)
    : Dynamics(model.size, model.layout),
      m_(model),
      scheme_(scheme),
      mass_(size * model.extended()),
      operator_(mass_.size()),
      product_(roundUp(size, simd::kPanelRows)),
      lu_(size) {
  for (const auto& term : model.terms) values_.emplace_back(term.at);
  carry_.resize(stepper_.emplace(scheme, *this).carrySize());
}

ReducedDynamics::Outcome ReducedDynamics::simulate(const Schedule& schedule, const PointCall& call, Columns states,
                                                   double* jacobians) {
  call_ = &call;
  const double* initial = schedule.coefficients.column(0) + layout.total();
  std::ranges::fill(carry_, 0.0);
  addImage(1, m_.initial.data.data(), m_.initial.cols, initial, carry_.data());
  addImage(1, m_.velocity.data.data(), m_.velocity.cols, initial + m_.initial.cols, carry_.data() + m_.extended());
  stepper_->start(schedule, carry_.data());
  std::copy_n(carry_.data(), m_.extended(), states.data);
  if (propagate(schedule, states)) return {Failure::none, 0};
  for (Index step = 0; step + 1 < states.count; step++) {
    const Failure failure = stepper_->advance(schedule, step * scheme_.nodesPerStep(), step, carry_.data());
    if (failure != Failure::none) return {failure, step + 1};
    std::copy_n(carry_.data(), m_.extended(), states.column(step + 1));
    if (jacobians) jacobians[step] = stepper_->jacobians();
  }
  return {Failure::none, 0};
}

/// With constant matrices a linear step is x′ = P x + g, and all the g are one product. False if that does not apply,
/// or has failed; the stepper then says where.
bool ReducedDynamics::propagate(const Schedule& schedule, Columns states) {
  const Dense& all = schedule.coefficients;
  const Index steps = states.count - 1, length = m_.extended();
  if (isNonlinear() || scheme_.isExplicit() || size == 0 || 8 * steps < size) return false;
  for (Index node = 1; node <= steps; node++) {
    if (!std::equal(all.column(0), all.column(0) + layout.loadsAt(), all.column(node))) return false;
  }
  const auto [linear, load, nonlinear] = scheme_.shares();
  setMass(all.column(0));
  setOperator(all.column(0) + layout.operatorsAt());
  if (!factor(1 / scheme_.step, linear, 0)) return false;
  lu_.invert();
  // The right side of a step has the old state, the loads, and the new coefficients of the lifting.
  const Index sources = layout.loads + layout.lifting;
  const Columns both = propagator_.zeros(size, 2 * (length + sources));
  const Columns right{both.column(length + sources), size, length + sources};
  addScaled(1 / scheme_.step, mass_.data(), size * length, right.data);
  addScaled(linear - 1, operator_.data(), size * length, right.data);
  std::ranges::copy(m_.loads.data, right.column(length));
  addScaled(-1 / scheme_.step, mass_.data() + size * size, size * layout.lifting, right.column(length + layout.loads));
  addScaled(-linear, operator_.data() + size * size, size * layout.lifting, right.column(length + layout.loads));
  const auto addSmallProduct = simd::kernels().addSmallProduct;
  addSmallProduct({1, lu_.entries.data(), size, size, size, right.data, size, right.count, both.data, size});

  const Columns weights = loads_.take(sources, steps);
  std::fill_n(states.column(1), length * steps, 0.0);
  for (Index step = 0; step < steps; step++) {
    const double *before = all.column(step) + layout.loadsAt(), *after = before + all.rows;
    mix(before, after, load, layout.loads, weights.column(step));
    for (Index l = 0; l < layout.lifting; l++)
      states.column(step + 1)[size + l] = weights.column(step)[layout.loads + l] = after[layout.loads + l];
  }
  addSmallProduct(
      {1, both.column(length), size, size, sources, weights.data, sources, steps, states.column(1), length});
  for (Index step = 0; step < steps; step++)
    addSmallProduct({1, both.data, size, size, length, states.column(step), 0, 1, states.column(step + 1), 0});
  return normOf(states.data, length * states.count) < kLargestNorm;
}

const double* ReducedDynamics::valuesOf(size_t k, const double* variables, const double* state) {
  return m_.terms[k].evaluate(values_[k], variables, state, m_.terms[k].at.points, *call_, false);
}

void ReducedDynamics::addImage(double factor, const double* a, Index cols, const double* x, double* r) const {
  if (size > 0 && cols > 0) simd::kernels().addSmallProduct({factor, a, size, size, cols, x, 0, 1, r, 0});
}

void ReducedDynamics::setMass(const double* coefficients) {
  std::ranges::fill(mass_, 0.0);
  m_.masses.addTo(coefficients, {mass_.data(), size, m_.extended()});
}

void ReducedDynamics::setOperator(const double* coefficients) {
  std::ranges::fill(operator_, 0.0);
  m_.operators.addTo(coefficients, {operator_.data(), size, m_.extended()});
}

void ReducedDynamics::subtractMass(const double* x, double* r) { addImage(-1, mass_.data(), m_.extended(), x, r); }

void ReducedDynamics::subtractOperator(const double* x, double* r) {
  if (m_.operators.rows() > 0) addImage(-1, operator_.data(), m_.extended(), x, r);
}

void ReducedDynamics::addLoads(const double* coefficients, double* r) {
  addImage(1, m_.loads.data.data(), layout.loads, coefficients, r);
}

void ReducedDynamics::subtractNonlinear(Index step, const double* variables, const double* x, double factor,
                                        double* r) {
  step_ = step;
  variables_ = variables;
  state_ = x;
  for (size_t k = 0; k < m_.terms.size(); k++) {
    const auto& term = m_.terms[k];
    if (!term.actsIn(step)) continue;
    term.weight.multiply(term.evaluate(values_[k], variables, x, term.leading, *call_, false), product_.data(), 1);
    for (Index i = 0; i < size; i++) r[i] -= factor * product_[i];
  }
}

bool ReducedDynamics::factor(double mass, double linear, double nonlinear) {
  std::ranges::fill(lu_.entries, 0.0);
  addScaled(mass, mass_.data(), size * size, lu_.entries.data());
  if (linear != 0) addScaled(linear, operator_.data(), size * size, lu_.entries.data());
  for (size_t k = 0; nonlinear != 0 && k < m_.terms.size(); k++) {
    const auto& term = m_.terms[k];
    if (!term.actsIn(step_)) continue;
    if (term.call) term.evaluate(values_[k], variables_, state_, term.leading, *call_, true);
    values_[k].addJacobian(term.weight, term.leading, nonlinear, size, lu_.entries.data());
  }
  uses_ = 0;
  lasting_ = nonlinear == 0;
  return lu_.factor();
}

void ReducedDynamics::solve(double* r) {
  if (!lasting_ || uses_++ < kSolvesBeforeInverting) return lu_.solve(r);
  if (uses_ == kSolvesBeforeInverting + 1) lu_.invert();
  std::copy_n(r, size, product_.data());
  std::fill_n(r, size, 0.0);
  addImage(1, lu_.entries.data(), size, product_.data(), r);
}

}  // namespace reducta
