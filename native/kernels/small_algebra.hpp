// Real vectors and matrices of the size of a reduced model, for loops that run over them many times.
#pragma once

#include <cmath>
#include <vector>

#include "lapack.hpp"
#include "simd/dispatch.hpp"

namespace reducta {

inline double dotOf(const double* x, const double* y, Index length) { return simd::kernels().dot(x, y, length); }

inline double normOf(const double* x, Index length) {
  const double square = dotOf(x, x, length);
  return square <= 1e-280 || square >= 1e280 ? cblas_dnrm2(int(length), x, 1) : std::sqrt(square);
}

/// y += factor · x.
inline void addScaled(double factor, const double* x, Index length, double* y) {
  simd::kernels().addScaled(factor, x, length, y);
}

/// The LU factors of a small matrix.
class SmallLu {
 public:
  explicit SmallLu(Index size) : entries(size * size), n_(size), pivots_(size) {}

  /// Replaces the entries by their factors. False if they are singular or not finite.
  bool factor();
  void solve(double* b) const;
  /// Replaces the factors by the inverse.
  void invert();

  std::vector<double> entries;

 private:
  Index n_;
  std::vector<int> pivots_;
  std::vector<double> inverse_;
};

}  // namespace reducta
