// Sensitivities of any order with their bounds: Alla, Hinze, Kolvenbach, Lass and Ulbrich, "A certified model reduction
// approach for robust parameter optimization with PDE constraints", 2019. Taylor coefficients need no binomial factors.
#pragma once

#include "objective_algebra.hpp"

namespace reducta::objective {

/// As `ObjectiveModel::expand`, for one point with `count` multi-indices. False if it fails.
template <class T>
bool expand(const ObjectiveModel& m, const T* jets, Index count, const Array<int32_t>& pairs, double alpha,
            double* out) {
  const Index n = m.size, stride = 2 * m.outputs + 2;
  const auto term = [&](Index c) { return m.terms[c].template values<T>(); };
  std::vector<Vector<T>> a(count, Vector<T>(n * n)), u(count, Vector<T>(n));
  std::vector<double> gamma(count), size(count), error(count);
  for (Index i = 0; i < count; i++) {
    for (Index q = 0; q < m.firstLoad; q++) {
      addScaled(a[i], jets[i * m.coefficients + q], term(q));
      gamma[i] += std::abs(jets[i * m.coefficients + q]) * m.norms[q];
    }
  }
  Block<T> space;
  if (!space.factor(a[0], n, 0, m.primalSize)) return false;
  if (std::isnan(alpha)) alpha = space.leastSingularValue(n);

  // The series of each term of an output, without its coefficient, and the bounds of that.
  Vector<T> series(count * m.coefficients);
  std::vector<double> bounds(series.size());
  std::fill_n(out, count * stride, 0.0);
  for (Index i = 0, first = 0, end = 0; i < count; i++, first = end) {
    while (end < pairs.size() && pairs[end] == i) end += 3;
    const auto forEachPair = [&](auto use) {
      for (Index k = first; k < end; k += 3) use(pairs[k + 1], pairs[k + 2]);
    };
    Vector<T> b(n), weights(m.primalResidual.columnNorms.size());
    for (Index c = m.firstLoad; c < m.firstLinear; c++)
      addScaled(b, weights[c - m.firstLoad] = jets[i * m.coefficients + c], term(c));
    double carried = 0;
    forEachPair([&](Index left, Index right) {
      if (left == 0) return;
      addProduct(b, T(-1), a[left].data(), u[right]);
      carried += gamma[left] * error[right];
    });
    space.solve(b, false);
    u[i] = b;
    forEachPair([&](Index left, Index right) { subtractImages(m, weights, jets + left * m.coefficients, u[right]); });
    const double numerator = residualNorm(m, m.primalResidual, weights) + carried;
    out[(i + 1) * stride - 2] = size[i] = normOf(b);
    out[(i + 1) * stride - 1] = error[i] = numerator == 0 ? 0 : numerator / alpha;

    for (Index c = m.firstLinear; c < m.coefficients; c++) {
      T& y = series[i * m.coefficients + c];
      double& bound = bounds[i * m.coefficients + c];
      if (c < m.firstForm) {
        y = inner(term(c), b.data(), n);
        bound = m.norms[c] * (error[i] + m.roundoff * size[i]);
      } else if (c < m.firstConstant) {
        forEachPair([&](Index left, Index right) {
          Vector<T> image(n);
          addProduct(image, T(1), term(c), u[right]);
          y += inner(u[left].data(), image.data(), n);
          bound += m.norms[c] * (size[left] * (error[right] + m.roundoff * size[right]) +
                                 error[left] * (size[right] + error[right]));
        });
      } else if (i == 0) {
        y = 1;
        bound = m.roundoff;
      }
      forEachPair([&](Index left, Index right) {
        const T coefficient = jets[left * m.coefficients + c];
        if (coefficient == T(0)) return;
        out[i * stride + m.owners[c]] += std::real(coefficient * series[right * m.coefficients + c]);
        out[i * stride + m.outputs + m.owners[c]] += std::abs(coefficient) * bounds[right * m.coefficients + c];
      });
    }
  }
  return std::isfinite(size[0]);
}

}  // namespace reducta::objective
