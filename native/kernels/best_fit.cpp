// Stiefel's exchange method, which is the dual simplex method on: min t with Re(s̄ (r − Qc)_i) ≤ t for all i and |s|
// = 1. Real data has only s = ±1. For complex data each step adds the cut with the phase of the largest residual.
#include "best_fit.hpp"

#include <cmath>
#include <vector>

#include "factorization.hpp"
#include "products.hpp"

namespace reducta {
namespace {

constexpr double kGap = 1e-6;
constexpr Index kStepsPerUnknown = 100;

template <class T>
class Exchange {
 public:
  Exchange(const Dense& basis, const T* r)
      : q_(basis), r_(r), n_(basis.cols * basis.width() + 1), levels_(n_, 0.0), row_(n_), steps_(n_) {}

  double run(const Array<int32_t>& points, double enough) {
    const Dense c = Dense::zeros(q_.cols, 1, q_.complex);
    auto [point, residual] = largestResidual(c);
    double best = std::abs(residual);
    if (q_.cols == 0 || !(best > enough)) return best;
    start(points, point, residual / best);
    for (Index step = 0; step < kStepsPerUnknown * n_; step++) {
      for (Index i = 0; i + 1 < n_; i++) c.data[i] = unknown(i);
      std::tie(point, residual) = largestResidual(c);
      best = std::fmin(best, std::abs(residual));
      if (best <= std::max(enough, unknown(n_ - 1) * (1 + kGap))) break;
      if (!exchange(point, residual / std::abs(residual))) break;
    }
    return best;
  }

 private:
  double unknown(Index i) const {
    double sum = 0;
    for (Index k = 0; k < n_; k++) sum += inverse_.column(k)[i] * levels_[k];
    return sum;
  }

  std::pair<Index, T> largestResidual(const Dense& c) const {
    const Dense fitted = multiply(q_, c);
    Index point = 0;
    double most = 0;
    for (Index i = 0; i < q_.rows; i++) {
      const double square = std::norm(r_[i] - fitted.values<T>()[i]);
      if (square > most) std::tie(point, most) = std::pair(i, square);
    }
    return {point, r_[point] - fitted.values<T>()[point]};
  }

  /// Writes the constraint of a point and a phase to `row_`, and returns its level.
  double constraint(Index point, T phase) {
    for (Index j = 0; j < q_.cols; j++) {
      const T z = conjugate(phase) * q_.values<T>()[j * q_.rows + point];
      row_[j * q_.width()] = std::real(z);
      if constexpr (isComplex<T>) row_[2 * j + 1] = -z.imag();
    }
    row_[n_ - 1] = 1;
    return std::real(conjugate(phase) * r_[point]);
  }

  /// The interpolation points and one more, with the signs that make all multipliers positive.
  void start(const Array<int32_t>& points, Index point, T phase) {
    std::vector<T> y(q_.cols);
    for (Index m = q_.cols - 1; m >= 0; m--) {
      y[m] = conjugate(phase) * q_.values<T>()[m * q_.rows + point];
      for (Index k = m + 1; k < q_.cols; k++) y[m] -= y[k] * q_.values<T>()[m * q_.rows + points[k]];
    }
    const Dense active = Dense::zeros(n_, n_, false), identity = Dense::zeros(n_, n_, false);
    Index k = 0;
    const auto activate = [&](Index at, T sign) {
      levels_[k] = constraint(at, sign);
      for (Index j = 0; j < n_; j++) active.column(j)[k] = row_[j];
      identity.column(k)[k] = 1;
      k++;
    };
    for (Index m = 0; m < q_.cols; m++) {
      activate(points[m], std::real(y[m]) > 0 ? -1.0 : 1.0);
      if constexpr (isComplex<T>) activate(points[m], Complex(0, y[m].imag() > 0 ? 1 : -1));
    }
    activate(point, phase);
    const auto lu = denseLu();
    lu->factor(active);
    inverse_ = lu->solve(identity);
  }

  bool exchange(Index point, T phase) {
    const double level = constraint(point, phase);
    Index leaving = -1;
    double least = INFINITY;
    for (Index k = 0; k < n_; k++) {
      const double* column = inverse_.column(k);
      steps_[k] = 0;
      for (Index i = 0; i < n_; i++) steps_[k] += row_[i] * column[i];
      // The small constant prefers a large pivot among multipliers that are zero.
      const double ratio = (std::max(0.0, column[n_ - 1]) + 1e-13) / steps_[k];
      if (steps_[k] > 1e-9 && ratio < least) std::tie(leaving, least) = std::pair(k, ratio);
    }
    if (leaving < 0) return false;
    double* pivotColumn = inverse_.column(leaving);
    for (Index i = 0; i < n_; i++) pivotColumn[i] /= steps_[leaving];
    for (Index k = 0; k < n_; k++) {
      for (Index i = 0; k != leaving && i < n_; i++) inverse_.column(k)[i] -= steps_[k] * pivotColumn[i];
    }
    levels_[leaving] = level;
    return true;
  }

  const Dense& q_;
  const T* r_;
  const Index n_;
  /// Of the matrix of the active constraints. Its last row holds their multipliers.
  Dense inverse_;
  std::vector<double> levels_, row_, steps_;
};

}  // namespace

double bestFitError(const Dense& basis, const Array<int32_t>& points, const double* r, double enough) {
  return withScalar(basis.complex,
                    [&]<class T>(T) { return Exchange<T>(basis, reinterpret_cast<const T*>(r)).run(points, enough); });
}

}  // namespace reducta
