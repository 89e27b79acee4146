// The evaluation of one group of points. Only online_model.cpp includes this.
#pragma once

#include <cmath>

#include "online_model.hpp"

namespace reducta {

/// The fields of 1 or kGroup points, laid out in the workspace of the calling thread.
class OnlineModel::Group {
 public:
  Group(const OnlineModel& model, Index points) : m_(model), points_(points) {
    Index scratch = std::max(m_.program_.workspacePerPoint(), m_.system_.workspacePerPoint()), dualSize = 0;
    for (const Dual& dual : m_.duals_) {
      scratch = std::max({scratch, dual.system.workspacePerPoint(), dual.correction.paddedRows()});
      dualSize = std::max(dualSize, dual.correction.paddedRows());
    }
    if (m_.constraints_) scratch = std::max(scratch, m_.constraints_->terms());
    if (m_.omitted_.residual) scratch = std::max(scratch, m_.omitted_.residual->paddedRows());
    const Index columns = std::max(m_.omitted_.columns, m_.duals_.empty() ? 0 : m_.system_.residualColumns());
    const std::pair<double**, Index> parts[] = {
        {&scratch_, scratch},
        {&inputs_, m_.variables()},
        {&coefficients_, m_.program_.results() * m_.width_},
        {&stability_, 1},
        {&solution_, m_.system_.size() * m_.width_},
        {&residual_, 2},
        {&linear_, m_.linear_.paddedRows()},
        {&quadratic_, Index(m_.quadratic_.size()) * 2},
        {&omitted_, 1},
        {&weights_, columns * m_.width_},
        {&dualSolution_, dualSize},
        {&dualResults_, Index(m_.duals_.size()) * kDualFields},
    };
    Index size = 0;
    for (const auto& part : parts) size += roundUp(part.second * points, simd::kGroup);
    double* next = threadWorkspace(size);
    for (const auto& [start, fields] : parts) {
      *start = next;
      next += roundUp(fields * points, simd::kGroup);
    }
    if (m_.constraints_) constraints_.emplace(*m_.constraints_);
    if (m_.nonlinear_) newton_.emplace(*m_.nonlinear_);
  }

  /// Evaluates `count` points, repeating the last in lanes that are left over.
  void solve(const double* points, Index count) {
    const Index variables = m_.variables();
    for (Index p = 0; p < points_; p++)
      std::copy_n(points + std::min(p, count - 1) * variables, variables, inputs_ + p * variables);
    m_.program_.run(inputs_, points_, scratch_, coefficients_);
    for (Index p = 0; p < points_; p++) stability_[p] = p < count ? stabilityAt(p) : stability_[p - 1];
    solvePrimal();
    m_.linear_.multiply(solution_, linear_, points_);
    for (size_t t = 0; t < m_.quadratic_.size(); t++) {
      m_.quadratic_[t].multiply(solution_, scratch_, points_);
      for (Index p = 0; p < points_; p++)
        numbers(quadratic_).set(Index(t), p, dot(solution_, scratch_, m_.system_.size(), p));
    }
    const Index terms = m_.system_.operatorTerms();
    if (!m_.duals_.empty()) weigh(0, terms, m_.system_.coefficients() - terms);
    for (size_t k = 0; k < m_.duals_.size(); k++) solveDual(m_.duals_[k], dualResults_ + k * kDualFields * points_);
  }

  /// Writes the fields of point p, `stride` apart.
  void write(Index p, bool withSolution, double* out, Index stride) const {
    Index field = 0;
    const auto put = [&](double value) { out[field++ * stride] = value; };
    const State state = stateOf(p);
    put(state.norm);
    put(state.bound + state.interpolation);
    put(stability_[p]);
    put(state.interpolation);
    bool failed = !std::isfinite(state.norm + state.residual);
    Cursor cursor;
    for (size_t output = 0; output < m_.compliance_.size(); output++) {
      const auto [value, bound] = outputAt(Index(output), p, state, cursor);
      put(value.real());
      if (m_.width_ == 2) put(value.imag());
      put(bound);
      failed |= !std::isfinite(value.real() + value.imag());
    }
    for (Index k = 0; withSolution && k < m_.system_.size() * m_.width_; k++) put(solution_[k * points_ + p]);
    while (failed && field > 0) out[--field * stride] = std::numeric_limits<double>::quiet_NaN();
    out[2 * stride] = stability_[p];
  }

 private:
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();
  /// Of a dual system: the norm and the scale of its residual, the norm of its solution, and the correction.
  static constexpr Index kDualFields = 5;

  struct State {
    /// The `bound` is on what is due to the residual.
    double norm, floor, residual, bound, interpolation;
  };
  /// An output's value, and Σ |coefficient| · norm over its terms of each kind.
  struct Sums {
    Complex value;
    double constant = 0, linear = 0, conjugated = 0, quadratic = 0, omitted = 0;
  };
  struct Cursor {
    size_t term = 0, dual = 0;
    Index linear = 0, quadratic = 0;
  };

  /// Kept from call to call, since allocating it would cost as much as evaluating a point.
  static double* threadWorkspace(Index size) {
    thread_local Array<double> workspace;
    if (workspace.size() < size) workspace = Array<double>(size);
    return workspace.data();
  }

  Fields numbers(double* fields) const { return {fields, points_, m_.width_ == 2}; }

  Complex dot(double* x, double* y, Index size, Index p) const {
    Complex sum;
    for (Index i = 0; i < size; i++) sum += std::conj(numbers(x).get(i, p)) * numbers(y).get(i, p);
    return sum;
  }

  double normOf(const double* x, Index size, Index p) const {
    double square = 0;
    for (Index k = 0; k < size * m_.width_; k++) square += x[k * points_ + p] * x[k * points_ + p];
    if (square > 1e-280 && square < 1e280) return std::sqrt(square);
    double norm = 0;
    for (Index k = 0; k < size * m_.width_; k++) norm = std::hypot(norm, x[k * points_ + p]);
    return norm;
  }

  double stabilityAt(Index p) {
    const Index last = m_.program_.results() - 1;
    const Complex given = numbers(coefficients_).get(last, p);
    double bound = given.imag() == 0 ? given.real() : 0;
    if (constraints_ && bound > 0) {
      const Index terms = m_.constraints_->terms();
      for (Index j = 0; j < terms; j++) scratch_[j] = numbers(coefficients_).get(last - terms + j, p).real();
      bound *= constraints_->at(scratch_).stability;
    }
    return bound > 0 && bound < kInfinity ? bound : 0;
  }

  void weigh(Index first, Index operatorTerms, Index loadTerms) const {
    residualWeights(numbers(coefficients_).from(first), operatorTerms, loadTerms, numbers(solution_), m_.system_.size(),
                    numbers(weights_));
  }

  void solvePrimal() {
    std::fill_n(omitted_, points_, 0.0);
    if (newton_) {
      const auto measures =
          newton_->solve(inputs_, coefficients_, coefficients_ + m_.firstNonlinearCoefficient_, solution_);
      residual_[0] = measures.residualNorm;
      residual_[1] = measures.residualScale;
      omitted_[0] = measures.omitted;
    } else {
      m_.system_.solve({coefficients_, solution_, residual_, residual_ + points_}, stability_, points_, scratch_);
    }
    const auto& omitted = m_.omitted_;
    if (!omitted.residual) return;
    weigh(omitted.firstCoefficient, omitted.operatorTerms, omitted.loadTerms);
    omitted.residual->multiply(weights_, scratch_, points_);
    for (Index p = 0; p < points_; p++) omitted_[p] += normOf(scratch_, omitted.residual->paddedRows() / m_.width_, p);
  }

  void solveDual(const Dual& dual, double* results) const {
    const simd::SystemFields fields{numbers(coefficients_).from(dual.firstCoefficient).data, dualSolution_, results,
                                    results + points_};
    dual.system.solve(fields, stability_, points_, scratch_);
    dual.correction.multiply(weights_, scratch_, points_);
    for (Index p = 0; p < points_; p++) {
      results[2 * points_ + p] = normOf(dualSolution_, dual.system.size(), p);
      numbers(results + 3 * points_).set(0, p, dot(dualSolution_, scratch_, dual.system.size(), p));
    }
  }

  double onState(double residual, Index p) const {
    return residual == 0 ? 0 : stability_[p] > 0 && residual > 0 ? residual / stability_[p] : kInfinity;
  }

  State stateOf(Index p) const {
    const double floor = m_.roundoff_ * residual_[points_ + p];
    const double residual = m_.inflation_ * (residual_[p] + floor);
    return {normOf(solution_, m_.system_.size(), p), floor, residual,
            stability_[p] > 0 ? residual / stability_[p] : kInfinity, onState(omitted_[p], p)};
  }

  Sums sumsOf(Index output, Index p, Cursor& cursor) const {
    Sums sums;
    for (; cursor.term < m_.terms_.size() && m_.terms_[cursor.term].output == output; cursor.term++) {
      const Term& term = m_.terms_[cursor.term];
      const Complex weight = numbers(coefficients_).get(m_.system_.coefficients() + Index(cursor.term), p);
      const double size = m_.width_ == 1 ? std::abs(weight.real()) : std::abs(weight);
      Complex value = weight;
      switch (term.kind) {
        case Term::Kind::constant:
          sums.constant += size;
          break;
        case Term::Kind::linear: {
          const Complex product = numbers(linear_).get(cursor.linear++, p);
          value *= term.conjugated ? std::conj(product) : product;
          (term.conjugated ? sums.conjugated : sums.linear) += size * term.norm;
          break;
        }
        case Term::Kind::quadratic:
          value *= numbers(quadratic_).get(cursor.quadratic++, p);
          sums.quadratic += size * term.norm;
          break;
      }
      if (term.omitted) {
        sums.omitted += 2 * std::abs(value);
      } else {
        sums.value += value;
      }
    }
    return sums;
  }

  std::pair<Complex, double> outputAt(Index output, Index p, const State& state, Cursor& cursor) const {
    Sums sums = sumsOf(output, p, cursor);
    double linear = sums.linear * state.bound;
    const double compliance = m_.compliance_[output];
    if (compliance < kInfinity)
      linear = std::min(linear, compliance * state.residual * state.bound + compliance * state.floor * state.norm);
    if (cursor.dual < m_.duals_.size() && m_.duals_[cursor.dual].output == output) {
      double* results = dualResults_ + cursor.dual++ * kDualFields * points_;
      const double floor = m_.roundoff_ * results[points_ + p], residual = m_.inflation_ * (results[p] + floor);
      const Complex correction = numbers(results + 3 * points_).get(0, p);
      // A singular dual system leaves the output uncorrected.
      if (std::isfinite(residual + correction.real() + correction.imag())) {
        sums.value += correction;
        // An entry of the correction has the rounding error of whichever basis grew last.
        const double rounding = state.floor * results[2 * points_ + p] + floor * state.norm;
        linear = std::min(linear + std::abs(correction), residual * state.bound) + rounding;
      }
    }
    const double error = state.bound + state.interpolation;
    const double others = sums.linear * state.interpolation + sums.omitted +
                          (sums.conjugated + sums.quadratic * (2 * state.norm + error)) * error;
    const double sizes = (sums.linear + sums.conjugated + sums.quadratic * state.norm) * state.norm;
    const double bound = m_.inflation_ * (linear + others) + m_.roundoff_ * sizes + 8 * kEpsilon * sums.constant;
    return {sums.value, error < kInfinity && !std::isnan(bound) ? bound : kInfinity};
  }

  const OnlineModel& m_;
  const Index points_;
  double *scratch_, *inputs_, *coefficients_, *stability_, *solution_, *residual_, *linear_, *quadratic_;
  double *omitted_, *weights_, *dualSolution_, *dualResults_;
  std::optional<ConstraintBound::Evaluator> constraints_;
  std::optional<NonlinearSystem::Solver> newton_;
};

}  // namespace reducta
