// The rule for logarithmic kernels of Kress, "Boundary integral equations in time-harmonic acoustic scattering", 1991.
#include "../threads.hpp"
#include "operators.hpp"

namespace reducta::bem {

Dense nystrom(const Dense& curve, double k) {
  requireReal(curve, 6, "the curve");
  const Index size = curve.cols, half = size / 2;
  if (size == 0 || size % 2 != 0) fail("INVALID_INPUT", "the curve needs an even number of points");
  const double step = kPi / double(half);
  // What the logarithm's own weight adds to that of the trapezoidal rule, by the distance of two points.
  const Array<double> extra(size);
  for (Index j = 0; j < size; j++) {
    double sum = (j % 2 == 0 ? 0.5 : -0.5) / double(half);
    for (Index m = 1; m < half; m++) sum += std::cos(double(m * j) * step) / double(m);
    extra[j] = -2 * step * (sum + (j == 0 ? 0 : std::log(2 * std::sin(double(j) * step / 2))));
  }
  const Dense matrix = Dense::uninitialized(size, size, true);
  parallelFor(size, 500 * double(size * size), [&](Index j) {
    const double* y = curve.column(j);
    const double speed = std::hypot(y[2], y[3]);
    Complex* column = matrix.values<Complex>() + j * size;
    for (Index i = 0; i < size; i++) {
      if (i == j) continue;
      const double dx = curve.column(i)[0] - y[0], dy = curve.column(i)[1] - y[1], r = std::hypot(dx, dy);
      const double slant = (y[3] * dx - y[2] * dy) / r;
      const Complex regular(slant * ::j1(k * r), -speed * ::j0(k * r));
      const Complex singular(slant * ::y1(k * r), -speed * ::y0(k * r));
      column[i] = k / 2 * (step * (kI * regular - singular) - extra[std::abs(i - j)] / kPi * regular);
    }
    const double bend = (y[2] * y[5] - y[3] * y[4]) / (2 * kPi * speed * speed);
    const Complex single = step * Complex(-(std::numbers::egamma + std::log(k * speed / 2)) / kPi, 0.5);
    column[j] = 1 - step * bend - kI * k * speed * (single - extra[0] / (2 * kPi));
  });
  return matrix;
}

}  // namespace reducta::bem
