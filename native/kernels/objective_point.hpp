// Outputs by the adjoint method, with the correction of Banholzer, Keil, Mechelli, Ohlberger, Schindler and Volkwein,
// "An adaptive projected Newton non-conforming dual approach for trust-region reduced basis approximation of
// PDE-constrained parameter optimization", 2020. A Hessian product is the same computation, with a tangent carried
// beside each quantity.
#pragma once

#include "objective_algebra.hpp"

namespace reducta::objective {

template <class T>
class Point {
 public:
  using Wanted = ObjectiveModel::Wanted;

  Point(const ObjectiveModel& model, Wanted wanted)
      : m_(model),
        n_(model.size),
        all_(model.values.results()),
        wanted_(wanted),
        tangents_(wanted == Wanted::curvatures),
        c_(all_ * (1 + model.dimension)),
        dc_(tangents_ ? c_.size() : 0),
        workspace_(std::max({model.values.workspacePerPoint(), model.slopes.workspacePerPoint(),
                             tangents_ ? model.curvatures->workspacePerPoint() : 0})) {
    if (model.nonlinear) newton_.emplace(*model.nonlinear);
  }

  /// False if the point fails. A `stability` that is NaN is estimated.
  bool evaluate(const double* inputs, double stability, double* out) {
    m_.values.run(inputs, 1, workspace_.data(), reinterpret_cast<double*>(c_.data()));
    if (wanted_ != Wanted::values) m_.slopes.run(inputs, 1, workspace_.data(), reinterpret_cast<double*>(&c_[all_]));
    if (tangents_) m_.curvatures->run(inputs, 1, workspace_.data(), reinterpret_cast<double*>(dc_.data()));
    if (!(newton_ ? solveNonlinear(inputs) : solveLinear())) return false;
    if (bounded()) {
      alpha_ = std::isnan(stability) ? primal_.leastSingularValue(n_) : stability;
      if (!newton_) residual_ = primalResidualNorm();
      std::ranges::copy(std::initializer_list<double>{alpha_, normOf(u_.value), residual_},
                        out + m_.outputs * (m_.dimension + 2));
    }
    for (Index k = 0; k < m_.outputs; k++) output(k, out);
    return true;
  }

 private:
  /// The tangent is empty unless a Hessian product is wanted.
  struct Jet {
    Vector<T> value, tangent;
  };
  struct Scalar {
    T value = 0, tangent = 0;
    Scalar operator-(Scalar other) const { return {value - other.value, tangent - other.tangent}; }
  };

  bool bounded() const { return wanted_ == Wanted::bounds || wanted_ == Wanted::gradientBounds; }
  Jet zeros(Index length) const { return {Vector<T>(length), Vector<T>(tangents_ ? length : 0)}; }
  const T* term(Index c) const { return m_.terms[c].template values<T>(); }

  Jet combination(Index first, Index end, Index owner, Index length, bool conjugated = false) const {
    Jet sum = zeros(length);
    for (Index c = first; c < end; c++) {
      if (m_.owners[c] != owner) continue;
      addScaled(sum.value, conjugated ? conjugate(c_[c]) : c_[c], term(c));
      if (tangents_) addScaled(sum.tangent, conjugated ? conjugate(dc_[c]) : dc_[c], term(c));
    }
    return sum;
  }

  Jet plus(Jet y, T factor, const Jet& x) const {
    addScaled(y.value, factor, x.value.data());
    addScaled(y.tangent, factor, x.tangent.data());
    return y;
  }

  /// y + factor · A x.
  Jet plus(Jet y, T factor, const Jet& a, const Jet& x, bool adjoint = false) const {
    addProduct(y.value, factor, a.value.data(), x.value, adjoint);
    if (!tangents_) return y;
    addProduct(y.tangent, factor, a.value.data(), x.tangent, adjoint);
    addProduct(y.tangent, factor, a.tangent.data(), x.value, adjoint);
    return y;
  }

  Jet solved(const Block<T>& space, Jet b, bool adjoint) const {
    space.solve(b.value, adjoint);
    if (!tangents_) return b;
    addProduct(b.tangent, T(-1), a_.tangent.data(), b.value, adjoint);
    space.solve(b.tangent, adjoint);
    return b;
  }

  Scalar dot(const Jet& x, const Jet& y) const {
    const T value = inner(x.value.data(), y.value.data(), n_);
    if (!tangents_) return {value};
    return {value, inner(x.tangent.data(), y.value.data(), n_) + inner(x.value.data(), y.tangent.data(), n_)};
  }

  /// The vector of a term, or the product of its matrix with x.
  Jet image(Index c, const Jet* x = nullptr) const {
    Jet y = zeros(n_);
    if (!x) addScaled(y.value, T(1), term(c));
    if (x) addProduct(y.value, T(1), term(c), x->value);
    if (x && tangents_) addProduct(y.tangent, T(1), term(c), x->tangent);
    return y;
  }

  bool solveLinear() {
    a_ = combination(0, m_.firstLoad, -1, n_ * n_);
    if (!primal_.factor(a_.value, n_, 0, m_.primalSize)) return false;
    const Jet f = combination(m_.firstLoad, m_.firstLinear, -1, n_);
    u_ = solved(primal_, f, false);
    if (!m_.shared) {
      if (!dual_.factor(a_.value, n_, m_.primalSize, n_ - m_.primalSize)) return false;
      r_ = plus(f, -1, a_, u_);
    }
    return std::isfinite(normOf(u_.value));
  }

  bool solveNonlinear(const double* inputs) {
    if constexpr (!isComplex<T>) {
      u_ = zeros(n_);
      residual_ = newton_->solve(inputs, c_.data(), c_.data() + m_.coefficients, u_.value.data()).residualNorm;
      if (std::isnan(residual_)) return false;
      return wanted_ == Wanted::values || primal_.factor(newton_->jacobian(u_.value.data()), n_, 0, n_);
    }
    return false;
  }

  double primalResidualNorm() const {
    Vector<T> weights(m_.primalResidual.columnNorms.size());
    std::copy(c_.data() + m_.firstLoad, c_.data() + m_.firstLinear, weights.begin());
    subtractImages(m_, weights, c_.data(), u_.value);
    return residualNorm(m_, m_.primalResidual, weights);
  }

  double dualResidualNorm(Index k, const Vector<T>& p) const {
    // The dual residual of a nonlinear model is taken to be as small as the primal one.
    if (newton_) return residual_ == 0 ? 0 : residual_ * normOf(p) / normOf(u_.value);
    Vector<T> weights;
    for (Index c = m_.firstLinear; c < m_.firstForm; c++) weights.push_back(m_.owners[c] == k ? conjugate(c_[c]) : 0);
    for (Index i = 0; i < m_.primalSize; i++) {
      for (Index c = m_.firstForm; c < m_.firstConstant; c++)
        weights.push_back(m_.owners[c] == k ? 2.0 * c_[c] * u_.value[i] : 0);
    }
    for (Index i = m_.shared ? 0 : m_.primalSize; i < n_; i++) {
      for (Index q = 0; q < m_.firstLoad; q++) weights.push_back(-conjugate(c_[q]) * p[i]);
    }
    return residualNorm(m_, m_.dualResidual, weights);
  }

  /// The derivative of an output by each coefficient. z and w are those of the correction, and else zero.
  std::vector<Scalar> sensitivities(Index k, const Jet& p, const Jet& z, const Jet& w) const {
    std::vector<Scalar> s(m_.coefficients);
    const Jet test = plus(p, 1, w), shifted = plus(u_, -1, z), twice = plus(u_, -2, z);
    for (Index c = 0; c < m_.coefficients; c++) {
      if (c < m_.firstLoad) {
        s[c] = (m_.shared ? Scalar() : dot(p, image(c, &z))) - dot(test, image(c, &u_));
      } else if (c < m_.firstLinear) {
        s[c] = dot(test, image(c));
      } else if (m_.owners[c] == k) {
        s[c] = c < m_.firstForm ? dot(image(c), shifted) : c < m_.firstConstant ? dot(twice, image(c, &u_)) : Scalar{1};
      }
    }
    return s;
  }

  void gradient(const std::vector<Scalar>& s, double* out) const {
    for (Index axis = 0, first = all_; axis < m_.dimension; axis++, first += all_) {
      T sum = 0;
      for (Index c = 0; c < m_.coefficients; c++)
        sum += tangents_ ? dc_[first + c] * s[c].value + c_[first + c] * s[c].tangent : c_[first + c] * s[c].value;
      out[axis] = std::real(sum);
    }
  }

  /// Σ |c| ‖term‖ over some of the coefficients that begin at `offset`.
  double weight(Index offset, Index first, Index end, Index owner) const {
    double sum = 0;
    for (Index c = first; c < end; c++) sum += m_.owners[c] == owner ? std::abs(c_[offset + c]) * m_.norms[c] : 0;
    return sum;
  }

  /// What bounds an output's error from one axis, or with the offset 0 its size, given the state's norm and error.
  double outputWeight(Index offset, Index k, double size) const {
    return weight(offset, m_.firstLinear, m_.firstForm, k) + size * weight(offset, m_.firstForm, m_.firstConstant, k);
  }

  double floor(Index offset, Index k, double u, double p) const {
    const double equation = u * weight(offset, 0, m_.firstLoad, -1) + weight(offset, m_.firstLoad, m_.firstLinear, -1);
    return m_.roundoff *
           (u * outputWeight(offset, k, u) + p * equation + weight(offset, m_.firstConstant, m_.coefficients, k));
  }

  void output(Index k, double* out) {
    const Index outputs = m_.outputs, d = m_.dimension;
    const Jet g = combination(m_.firstLinear, m_.firstForm, k, n_, true);
    const Jet form = combination(m_.firstForm, m_.firstConstant, k, n_ * n_);
    const Jet load = plus(g, 2, form, u_);
    double value = std::real(dot(plus(g, 1, load), u_).value) / 2;
    for (Index c = m_.firstConstant; c < m_.coefficients; c++) value += m_.owners[c] == k ? std::real(c_[c]) : 0;
    if (!tangents_) out[k] = value;
    if (wanted_ == Wanted::values && m_.shared) return;

    const Jet p = solved(m_.shared ? primal_ : dual_, load, true), none = zeros(n_);
    const double correction = m_.shared ? 0 : std::real(dot(p, r_).value);
    if (!tangents_ && m_.corrected) out[k] += correction;
    if (wanted_ == Wanted::values) return;

    double* slopes = out + (tangents_ ? 0 : outputs) + k * d;
    if (m_.shared || !m_.corrected) {
      gradient(sensitivities(k, p, none, none), slopes);
    } else {
      const Jet z = solved(dual_, plus(none, -1, r_), false);
      const Jet w = solved(primal_, plus(plus(load, -1, a_, p, true), -2, form, z), true);
      gradient(sensitivities(k, p, z, w), slopes);
    }
    if constexpr (!isComplex<T>) {
      if (newton_)
        newton_->subtractSlopes(m_.nonlinearSlopes, p.value.data(), c_.data() + all_ + m_.coefficients, all_, slopes);
    }
    if (!bounded()) return;

    const double u = normOf(u_.value), adjoint = normOf(p.value), s = dualResidualNorm(k, p.value);
    const double du = residual_ == 0 ? 0 : residual_ / alpha_, gamma = weight(0, m_.firstForm, m_.firstConstant, k);
    const auto finite = [](double bound) { return std::isnan(bound) ? INFINITY : bound; };
    double* bounds = out + outputs * (d + 1);
    bounds[k] = finite(du * (s + gamma * du) + (m_.corrected ? 0 : std::abs(correction)) + floor(0, k, u, adjoint));
    std::ranges::copy(std::initializer_list<double>{correction, adjoint, s}, bounds + outputs + 3 + 3 * k);
    if (wanted_ != Wanted::gradientBounds) return;

    bounds += 4 * outputs + 3 + k * d;
    if (newton_) std::copy_n(slopes, d, bounds);
    if (!newton_) gradient(sensitivities(k, p, none, none), bounds);
    const double dp = (s + 2 * gamma * du) / alpha_;
    for (Index axis = 0, first = all_; axis < d; axis++, first += all_) {
      bounds[axis] =
          finite(std::abs(slopes[axis] - bounds[axis]) + weight(first, m_.firstLoad, m_.firstLinear, -1) * dp +
                 weight(first, 0, m_.firstLoad, -1) * (u * dp + adjoint * du + du * dp) +
                 outputWeight(first, k, 2 * u + du) * du + floor(first, k, u, adjoint));
      if (newton_) bounds[axis] = INFINITY;
    }
  }

  const ObjectiveModel& m_;
  const Index n_, all_;
  const Wanted wanted_;
  const bool tangents_;
  /// The coefficients and then their slopes along each axis; and the tangents of all those.
  Vector<T> c_, dc_;
  Vector<double> workspace_;
  std::optional<NonlinearSystem::Solver> newton_;
  Block<T> primal_, dual_;
  Jet a_, u_, r_;
  double alpha_ = 0, residual_ = 0;
};

}  // namespace reducta::objective
