#include "online_model.hpp"

#include <cmath>

#include "threads.hpp"

namespace reducta {
namespace {

using simd::kGroup;

constexpr Index kStateFields = 3;
constexpr Index kPointsPerTask = 8 * kGroup;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Kept from call to call, since allocating it would cost as much as evaluating a point.
double* threadWorkspace(Index size) {
  thread_local Array<double> workspace;
  if (workspace.size() < size) workspace = Array<double>(size);
  return workspace.data();
}

}  // namespace

/// The fields of 1 or kGroup points, laid out in the workspace of the calling thread.
class OnlineModel::Group {
 public:
  Group(const OnlineModel& model, Index points)
      : m_(model), points_(points), unknowns_(model.system_.size() * model.width_) {
    const std::pair<double**, Index> parts[] = {
        {&scratch_, std::max(m_.program_.workspacePerPoint(), m_.system_.workspacePerPoint())},
        {&inputs_, m_.variables()},
        {&coefficients_, m_.program_.results() * m_.width_},
        {&solution_, unknowns_},
        {&residual_, 2},
        {&linear_, m_.linear_.paddedRows()},
        {&quadratic_, Index(m_.quadratic_.size()) * 2},
    };
    Index size = 0;
    for (const auto& part : parts) size += roundUp(part.second * points, kGroup);
    double* next = threadWorkspace(size);
    for (const auto& [start, fields] : parts) {
      *start = next;
      next += roundUp(fields * points, kGroup);
    }
  }

  /// Evaluates `count` points, repeating the last in lanes that are left over.
  void solve(const double* points, Index count) const {
    const Index variables = m_.variables();
    for (Index p = 0; p < points_; p++)
      std::copy_n(points + std::min(p, count - 1) * variables, variables, inputs_ + p * variables);
    m_.program_.run(inputs_, points_, scratch_, coefficients_);
    m_.system_.solve({coefficients_, solution_, residual_, residual_ + points_}, points_, scratch_);
    m_.linear_.multiply(solution_, linear_, points_);
    for (size_t t = 0; t < m_.quadratic_.size(); t++) {
      m_.quadratic_[t].multiply(solution_, scratch_, points_);
      for (Index p = 0; p < points_; p++) {
        Complex sum;
        for (Index i = 0; i < m_.system_.size(); i++)
          sum += std::conj(number(solution_, i, p)) * number(scratch_, i, p);
        quadratic_[(t * m_.width_) * points_ + p] = sum.real();
        if (m_.width_ == 2) quadratic_[(t * 2 + 1) * points_ + p] = sum.imag();
      }
    }
  }

  /// Writes the fields of point p, `stride` apart.
  void write(Index p, bool withSolution, double* out, Index stride) const {
    Index field = 0;
    const auto put = [&](double value) { out[field++ * stride] = value; };
    const State state = stateOf(p);
    put(state.norm);
    put(state.bound);
    put(state.stability);
    bool failed = !std::isfinite(state.norm + state.residual);
    Cursor cursor;
    for (size_t output = 0; output < m_.compliance_.size(); output++) {
      const Sums sums = sumsOf(Index(output), p, cursor);
      put(sums.value.real());
      if (m_.width_ == 2) put(sums.value.imag());
      put(outputBound(state, sums, m_.compliance_[output]));
      failed |= !std::isfinite(sums.value.real() + sums.value.imag());
    }
    for (Index k = 0; withSolution && k < unknowns_; k++) put(solution_[k * points_ + p]);
    while (failed && field > 0) out[--field * stride] = std::numeric_limits<double>::quiet_NaN();
  }

 private:
  struct State {
    double norm, floor, residual, stability, bound;
  };
  /// An output's value, and Σ |coefficient| · norm over its terms of each kind.
  struct Sums {
    Complex value;
    double constant = 0, linear = 0, quadratic = 0;
  };
  struct Cursor {
    size_t term = 0;
    Index linear = 0, quadratic = 0;
  };

  Complex number(const double* fields, Index k, Index p) const {
    if (m_.width_ == 1) return fields[k * points_ + p];
    return {fields[2 * k * points_ + p], fields[(2 * k + 1) * points_ + p]};
  }

  State stateOf(Index p) const {
    double square = 0;
    for (Index k = 0; k < unknowns_; k++) square += solution_[k * points_ + p] * solution_[k * points_ + p];
    const double floor = m_.roundoff_ * residual_[points_ + p];
    const double residual = m_.inflation_ * (residual_[p] + floor);
    const Complex given = number(coefficients_, m_.program_.results() - 1, p);
    const double stability = given.imag() == 0 && given.real() > 0 && given.real() < kInfinity ? given.real() : 0;
    return {std::sqrt(square), floor, residual, stability, stability > 0 ? residual / stability : kInfinity};
  }

  Sums sumsOf(Index output, Index p, Cursor& cursor) const {
    Sums sums;
    for (; cursor.term < m_.terms_.size() && m_.terms_[cursor.term].output == output; cursor.term++) {
      const Term& term = m_.terms_[cursor.term];
      const Complex weight = number(coefficients_, m_.system_.coefficients() + Index(cursor.term), p);
      const double size = m_.width_ == 1 ? std::abs(weight.real()) : std::abs(weight);
      switch (term.kind) {
        case Term::Kind::constant:
          sums.value += weight;
          sums.constant += size;
          break;
        case Term::Kind::linear: {
          const Complex product = number(linear_, cursor.linear++, p);
          sums.value += weight * (term.conjugated ? std::conj(product) : product);
          sums.linear += size * term.norm;
          break;
        }
        case Term::Kind::quadratic:
          sums.value += weight * number(quadratic_, cursor.quadratic++, p);
          sums.quadratic += size * term.norm;
          break;
      }
    }
    return sums;
  }

  double outputBound(const State& state, const Sums& sums, double compliance) const {
    if (state.bound == kInfinity) return kInfinity;
    double linear = sums.linear * state.bound;
    if (compliance < kInfinity)
      linear = std::min(linear, compliance * (state.residual * state.bound + state.floor * state.norm));
    const double quadratic = sums.quadratic * state.bound * (2 * state.norm + state.bound);
    const double rounding =
        m_.roundoff_ * (sums.linear + sums.quadratic * state.norm) * state.norm + 8 * kEpsilon * sums.constant;
    const double bound = m_.inflation_ * (linear + quadratic) + rounding;
    return std::isnan(bound) ? kInfinity : bound;
  }

  const OnlineModel& m_;
  const Index points_, unknowns_;
  double *scratch_, *inputs_, *coefficients_, *solution_, *residual_, *linear_, *quadratic_;
};

OnlineModel::OnlineModel(const Source& source)
    : program_(source.program),
      width_(program_.complex() ? 2 : 1),
      system_(source.system, program_.complex()),
      terms_(source.terms),
      linear_(asScalarType(source.linear, program_.complex())),
      compliance_(source.compliance.begin(), source.compliance.end()),
      roundoff_(source.roundoff),
      inflation_(source.inflation) {
  const auto count = [&](Term::Kind kind) {
    return std::count_if(terms_.begin(), terms_.end(), [=](const Term& term) { return term.kind == kind; });
  };
  const bool fits =
      program_.results() == system_.coefficients() + Index(terms_.size()) + 1 &&
      source.linear.rows == count(Term::Kind::linear) && source.linear.cols == system_.size() &&
      Index(source.quadratic.size()) == count(Term::Kind::quadratic) &&
      std::is_sorted(terms_.begin(), terms_.end(), [](const Term& a, const Term& b) { return a.output < b.output; }) &&
      (terms_.empty() || terms_.back().output < source.compliance.size());
  if (!fits) fail("SIZE_MISMATCH", "the parts of the reduced model do not fit together");
  for (const Dense& form : source.quadratic) {
    requireSquare(form);
    requireRows(form, system_.size(), "a quadratic output");
    quadratic_.emplace_back(asScalarType(form, program_.complex()));
  }
}

Index OnlineModel::fields(bool withSolution) const {
  return kStateFields + Index(compliance_.size()) * (width_ + 1) + (withSolution ? system_.size() * width_ : 0);
}

void OnlineModel::evaluate(const double* points, Index count, bool withSolution, double* out) const {
  const auto evaluateRange = [&](Index begin, Index end) {
    for (Index first = begin; first < end;) {
      // Two points cost less one after the other than in a group with idle lanes.
      const Index lanes = end - first > 2 ? kGroup : 1, taken = std::min(lanes, end - first);
      const Group group(*this, lanes);
      group.solve(points + first * variables(), taken);
      for (Index p = 0; p < taken; p++) group.write(p, withSolution, out + first++, count);
    }
  };
  if (count <= kPointsPerTask) return evaluateRange(0, count);
  parallelFor((count + kPointsPerTask - 1) / kPointsPerTask, double(count) * (system_.work() + 200),
              [&](Index task) { evaluateRange(task * kPointsPerTask, std::min(count, (task + 1) * kPointsPerTask)); });
}

Index OnlineModel::bytes() const {
  Index total = program_.bytes() + system_.bytes() + linear_.bytes();
  for (const PanelMatrix& form : quadratic_) total += form.bytes();
  return total;
}

}  // namespace reducta
