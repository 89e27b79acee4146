// The twin of src/linalg/newton.ts, which gives the method and says what its constants mean.
#pragma once

#include <vector>

#include "small_algebra.hpp"

namespace reducta {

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

}  // namespace reducta
