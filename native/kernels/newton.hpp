// The twin of src/linalg/newton.ts, which gives the method and says what its constants mean.
#pragma once

#include <cmath>
#include <vector>

#include "lapack.hpp"

namespace reducta {

inline double normOf(const double* x, Index length) {
  double square = 0;
  for (Index i = 0; i < length; i++) square += x[i] * x[i];
  if (!(square <= 1e-280 || square >= 1e280)) return std::sqrt(square);
  return cblas_dnrm2(int(length), x, 1);
}

class Equations {
 public:
  /// Writes the negative of the function whose root is sought. It need not be finite.
  virtual void residual(const double* x, double* r) = 0;
  /// Factors the Jacobian at x, where the last residual was taken. False if it is singular.
  virtual bool factor(const double* x) = 0;
  virtual void solve(double* r) = 0;

 protected:
  ~Equations() = default;
};

class Newton {
 public:
  explicit Newton(Index size) : n_(size), step_(size), trial_(size), next_(size), correction_(size) {}

  /// Takes x to a root, or fails. If the equations are `factored` already, those factors serve as long as they are
  /// good.
  bool solve(Equations& equations, double* x, bool factored = false);

 private:
  Index n_;
  std::vector<double> step_, trial_, next_, correction_;
};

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
};

}  // namespace reducta
