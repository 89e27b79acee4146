// The small dense algebra of an objective model at one point.
#pragma once

#include <cmath>
#include <vector>

#include "lapack.hpp"
#include "objective_model.hpp"

namespace reducta::objective {

template <class T>
using Vector = std::vector<T>;

template <class T>
T inner(const T* x, const T* y, Index length) {
  T sum = 0;
  for (Index i = 0; i < length; i++) sum += conjugate(x[i]) * y[i];
  return sum;
}

template <class T>
double normOf(const Vector<T>& x) {
  return std::sqrt(std::real(inner(x.data(), x.data(), Index(x.size()))));
}

template <class T>
void addScaled(Vector<T>& y, T factor, const T* x) {
  if (factor == T(0)) return;
  for (size_t i = 0; i < y.size(); i++) y[i] += factor * x[i];
}

/// y += factor · A x, or with the adjoint of the square A.
template <class T>
void addProduct(Vector<T>& y, T factor, const T* a, const Vector<T>& x, bool adjoint = false) {
  const Index n = Index(x.size());
  for (Index j = 0; j < n; j++) {
    if (adjoint) {
      y[j] += factor * inner(a + j * n, x.data(), n);
    } else {
      addScaled(y, factor * x[j], a + j * n);
    }
  }
}

/// The factors of a diagonal block, which solve on the space that its rows stand for.
template <class T>
class Block {
 public:
  bool factor(const Vector<T>& a, Index rows, Index first, Index size) {
    first_ = first;
    n_ = size;
    // LAPACK may read one element past a strided complex vector.
    lu_.resize((n_ + 1) * (n_ + 1));
    pivots_.resize(n_);
    for (Index j = 0; j < n_; j++) std::copy_n(a.data() + (first + j) * rows + first, n_, lu_.data() + j * n_);
    return n_ == 0 || lapack::call<T>(LAPACKE_dgetrf_work, LAPACKE_zgetrf_work, int(n_), int(n_), lu_.data(), int(n_),
                                      pivots_.data()) == 0;
  }

  void solve(Vector<T>& b, bool adjoint) const {
    std::fill(b.begin(), b.begin() + first_, T(0));
    std::fill(b.begin() + first_ + n_, b.end(), T(0));
    T* x = b.data() + first_;
    const auto column = [&](Index j) { return lu_.data() + j * n_; };
    if (adjoint) {
      for (Index j = 0; j < n_; j++) x[j] = (x[j] - inner(column(j), x, j)) / conjugate(column(j)[j]);
      for (Index j = n_ - 1; j >= 0; j--) x[j] -= inner(column(j) + j + 1, x + j + 1, n_ - j - 1);
      for (Index j = n_ - 1; j >= 0; j--) std::swap(x[j], x[pivots_[j] - 1]);
      return;
    }
    for (Index j = 0; j < n_; j++) std::swap(x[j], x[pivots_[j] - 1]);
    for (Index j = 0; j < n_; j++) {
      for (Index i = j + 1; i < n_; i++) x[i] -= column(j)[i] * x[j];
    }
    for (Index j = n_ - 1; j >= 0; j--) {
      x[j] /= column(j)[j];
      for (Index i = 0; i < j; i++) x[i] -= column(j)[i] * x[j];
    }
  }

  /// Its least singular value from above, by inverse iteration.
  double leastSingularValue(Index rows) const {
    Vector<T> x(rows);
    for (Index i = 0; i < n_; i++) x[first_ + i] = 1 / (1 + 0.1 * double(i));
    for (int step = 0; step < 4 && n_ > 0; step++) {
      const double size = normOf(x);
      for (T& value : x) value /= size;
      solve(x, step % 2);
    }
    return n_ > 0 ? 1 / normOf(x) : 1;
  }

 private:
  Index first_ = 0, n_ = 0;
  Vector<T> lu_;
  std::vector<int> pivots_;
};

/// The norm of a combination of a residual's columns, with what rounding may have taken from it.
template <class T>
double residualNorm(const ObjectiveModel& model, const ObjectiveModel::Residual& residual, const Vector<T>& weights) {
  Vector<double> image(residual.panels.paddedRows());
  residual.panels.multiply(reinterpret_cast<const double*>(weights.data()), image.data(), 1);
  double scale = 0;
  for (size_t j = 0; j < weights.size(); j++) scale += std::abs(weights[j]) * residual.columnNorms[j];
  return (normOf(image) + model.roundoff * scale) * model.inflation;
}

/// Adds −u ⊗ θ behind the weights of the loads.
template <class T>
void subtractImages(const ObjectiveModel& model, Vector<T>& weights, const T* theta, const Vector<T>& u) {
  const Index terms = model.firstLoad, loads = model.firstLinear - terms;
  for (Index k = 0; k < model.primalSize * terms; k++) weights[loads + k] -= u[k / terms] * theta[k % terms];
}

}  // namespace reducta::objective
