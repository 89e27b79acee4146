#include "full_dynamics.hpp"

#include <numeric>
#include <string_view>

#include "../symmetry.hpp"

namespace reducta {
namespace {

/// Newton's method makes up for an asymmetry of this size.
constexpr double kNearlySymmetric = 1e-12;

void requireFit(bool fits) {
  if (!fits) fail("SIZE_MISMATCH", "the terms of the time-dependent model do not fit each other");
}

Layout layoutOf(const FullDynamics::Source& s) {
  requireFit(!s.masses.empty() && !s.operators.empty() && !s.loads.complex && s.loads.rows > 0);
  const Index rows = s.loads.rows, cols = s.masses[0].cols;
  for (const auto* terms : {&s.masses, &s.operators}) {
    for (const Sparse& term : *terms)
      requireFit(!term.complex && term.rows == rows && term.cols == cols && cols >= rows);
  }
  return {Index(s.masses.size()), Index(s.operators.size()), s.loads.cols, cols - rows, s.poles};
}

std::vector<Sparse> ownedAll(std::vector<Sparse> terms) {
  for (Sparse& term : terms) term = owned(term);
  return terms;
}

Dense columnOf(const double* values, Index length) {
  const Dense column = Dense::uninitialized(length, 1, false);
  std::copy_n(values, length, column.data.data());
  return column;
}

/// The leading rows and columns, where those columns have no other rows.
Sparse square(Sparse a, Index size) {
  a.rows = a.cols = size;
  a.colStart = a.colStart.first(size + 1);
  a.rowIndex = a.rowIndex.first(a.colStart[size]);
  a.data = a.data.first(a.colStart[size]);
  return a;
}

void subtractProduct(const Sparse& a, const double* x, double factor, double* r) {
  for (Index j = 0; j < a.cols; j++) {
    const double value = factor * x[j];
    for (Index k = a.colStart[j]; k < a.colStart[j + 1]; k++) r[a.rowIndex[k]] -= a.data[k] * value;
  }
}

bool isDiagonal(const Sparse& a) {
  for (Index j = 0; j < a.cols; j++) {
    if (a.colStart[j + 1] != j + 1 || a.rowIndex[j] != j) return false;
  }
  return true;
}

/// False if the matrix is not definite, singular or not finite.
bool factors(Factorization& factorization, const Sparse& a) {
  try {
    factorization.factor(a);
    return true;
  } catch (const Error& error) {
    const std::string_view code = error.code;
    if (code != "NOT_POSITIVE_DEFINITE" && code != "SINGULAR" && code != "NOT_FINITE") throw;
    return false;
  }
}

}  // namespace

FullDynamics::FullDynamics(const Source& s)
    : Dynamics(s.loads.rows, layoutOf(s)),
      scheme_(s.scheme),
      masses_(ownedAll(s.masses)),
      operators_(ownedAll(s.operators)),
      loads_(copyOf(s.loads)),
      variables_(Dense::zeros(s.variables, 1, false)),
      state_(Dense::zeros(size + layout.lifting, 1, false)) {
  const auto compiled = [](const std::optional<Program::Source>& p) {
    return p ? std::optional(Program(*p)) : std::nullopt;
  };
  for (const TermSource& given : s.terms) {
    const Term& term = terms_.emplace_back(Term{PointwiseOperator(given.weight, given.samples), copyOf(given.fixed),
                                                compiled(given.values), compiled(given.slopes)});
    requireFit(given.weight.rows == state_.rows && given.fixed.cols == given.weight.cols &&
               std::ranges::all_of(given.weight.rowIndex, [&](int32_t row) { return row < size; }));
    requireFit(!term.values || (term.values->results() == 1 && !term.values->complex()));
  }
  stepper_.emplace(scheme_, *this);
}

Index FullDynamics::bytes() const {
  Index total = 2 * (masses_.bytes() + operators_.bytes()) + loads_.bytes() + cholesky_->bytes() + lu_->bytes();
  for (const Term& term : terms_) total += term.parts.bytes();
  return total;
}

FullDynamics::Stretch FullDynamics::run(const Schedule& schedule, Index step, const Array<double>& carry,
                                        const PointCall& call) {
  const Index nodes = schedule.coefficients.cols, each = scheme_.nodesPerStep(), length = stepper_->carrySize();
  requireFit(!schedule.coefficients.complex && !schedule.variables.complex && carry.size() == length);
  requireFit(schedule.coefficients.rows == layout.total() && schedule.variables.rows == variables_.rows);
  requireFit(nodes > 0 && (nodes - 1) % each == 0 && schedule.variables.cols == nodes);
  call_ = &call;
  const Array<double> current = carry.clone();
  Stretch stretch{Dense::uninitialized(length, (nodes - 1) / each + (step == 0), false), Failure::none};
  Index done = 0;
  if (step == 0) {
    stepper_->start(schedule, current.data());
    std::ranges::copy(current, stretch.carries.column(done++));
  }
  for (Index node = 0; node + 1 < nodes && stretch.failure == Failure::none; node += each) {
    stretch.failure = stepper_->advance(schedule, node, step++, current.data());
    if (stretch.failure == Failure::none) std::ranges::copy(current, stretch.carries.column(done++));
  }
  stretch.carries.cols = done;
  stretch.carries.data = stretch.carries.data.first(done * length);
  return stretch;
}

void FullDynamics::setMass(const double* coefficients) {
  mass_ = masses_.assemble(columnOf(coefficients, layout.masses));
}

void FullDynamics::setOperator(const double* coefficients) {
  operator_ = operators_.assemble(columnOf(coefficients, layout.operators));
}

void FullDynamics::subtractMass(const double* x, double* r) { subtractProduct(mass_, x, 1, r); }

void FullDynamics::subtractOperator(const double* x, double* r) { subtractProduct(operator_, x, 1, r); }

void FullDynamics::addLoads(const double* coefficients, double* r) {
  for (Index q = 0; q < layout.loads; q++) addScaled(coefficients[q], loads_.column(q), size, r);
}

Dense FullDynamics::evaluate(Index which, bool slopes) const {
  const Term& term = terms_[which];
  if (term.values) {
    requireFit(!slopes || term.slopes);
    return evaluateOnPoints(slopes ? *term.slopes : *term.values, variables_, term.fixed, &term.parts, state_);
  }
  const Index points = term.parts.points(), cols = slopes ? term.parts.arguments() : 1;
  const Array<int32_t> all(points);
  std::iota(all.begin(), all.end(), 0);
  const Dense arguments = term.parts.sample(state_, all), results = Dense::uninitialized(points, cols, false);
  const Array<double> values = called(*call_, which, variables_.data.data(), variables_.rows, arguments.data.data(),
                                      arguments.rows, slopes, points * (cols + slopes));
  std::copy(values.end() - points * cols, values.end(), results.data.data());
  return results;
}

void FullDynamics::subtractNonlinear(Index, const double* variables, const double* x, double factor, double* r) {
  if (terms_.empty()) return;
  std::copy_n(variables, variables_.rows, variables_.data.data());
  std::copy_n(x, state_.rows, state_.data.data());
  for (Index k = 0; k < Index(terms_.size()); k++)
    subtractProduct(terms_[k].parts.weight(), evaluate(k, false).data.data(), factor, r);
}

bool FullDynamics::factor(double mass, double linear, double nonlinear) {
  std::vector<Sparse> parts{square(mass_, size)};
  std::vector<double> weights{mass};
  if (linear != 0) {
    parts.push_back(square(operator_, size));
    weights.push_back(linear);
  }
  for (Index k = 0; nonlinear != 0 && k < Index(terms_.size()); k++) {
    parts.push_back(square(terms_[k].parts.jacobian(evaluate(k, true)), size));
    weights.push_back(nonlinear);
  }
  if (!sum_) {
    for (parts_ = parts; Sparse& part : parts_) part.data = part.data.clone();
    sum_.emplace(parts_);
  }
  for (size_t k = 0; k < parts.size(); k++) std::ranges::copy(parts[k].data, parts_[k].data.begin());
  const Sparse a = sum_->assemble(columnOf(weights.data(), Index(weights.size())));
  current_ = nullptr;
  if (!allFinite(a)) return false;
  if (isDiagonal(a)) {
    diagonal_ = a.data;
    return std::ranges::find(diagonal_, 0.0) == diagonal_.end();
  }
  const bool symmetric = definite_ && isHermitian(a, nonlinear == 0 ? 0 : kNearlySymmetric);
  definite_ = symmetric ? factors(*cholesky_, a) : definite_;
  current_ = symmetric && definite_ ? cholesky_.get() : factors(*lu_, a) ? lu_.get() : nullptr;
  return current_;
}

void FullDynamics::solve(double* r) {
  if (!current_) {
    for (Index i = 0; i < size; i++) r[i] /= diagonal_[i];
  } else if (const Dense b = columnOf(r, size); allFinite(b)) {
    try {
      std::ranges::copy(current_->solve(b).data, r);
    } catch (const Error& error) {
      if (std::string_view(error.code) == "OUT_OF_MEMORY") throw;
      std::fill_n(r, size, NAN);
    }
  }
}

}  // namespace reducta
