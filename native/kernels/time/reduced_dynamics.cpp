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
      nodesPerStep_(scheme.nodesPerStep()),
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
  for (Index step = 0; step + 1 < states.count; step++) {
    const Failure failure = stepper_->advance(schedule, step * nodesPerStep_, step, carry_.data());
    if (failure != Failure::none) return {failure, step + 1};
    std::copy_n(carry_.data(), m_.extended(), states.column(step + 1));
    if (jacobians) jacobians[step] = stepper_->jacobians();
  }
  return {Failure::none, 0};
}

const double* ReducedDynamics::valuesOf(size_t k, const double* variables, const double* state) {
  return m_.terms[k].evaluate(values_[k], variables, state, m_.terms[k].at.points, *call_, false);
}

void ReducedDynamics::addImage(double factor, const double* a, Index cols, const double* x, double* r) const {
  if (size > 0 && cols > 0)
    cblas_dgemv(CblasColMajor, CblasNoTrans, int(size), int(cols), factor, a, int(size), x, 1, 1, r, 1);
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
  for (Index k = 0; k < size * size; k++) lu_.entries[k] = mass * mass_[k] + (linear == 0 ? 0 : linear * operator_[k]);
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
