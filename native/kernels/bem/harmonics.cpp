#include "harmonics.hpp"

#include "../products.hpp"
#include "../threads.hpp"

namespace reducta::bem {
namespace {

/// Beyond it the first terms of Wigner's recurrence underflow.
constexpr Index kMostDegree = 200;

}  // namespace

std::vector<double> wigner(Index j, Index m, double theta, Index degree) {
  std::vector<double> d(degree + 1);
  const Index first = std::max(std::abs(j), std::abs(m)), apart = std::abs(j - m), together = std::abs(j + m);
  if (first > degree) return d;
  double binomial = 1;
  for (Index k = 1; k <= apart; k++) binomial *= double(together + k) / double(k);
  d[first] = (m < j && apart % 2 == 1 ? -1 : 1) * std::sqrt(binomial) * std::pow(std::sin(theta / 2), apart) *
             std::pow(std::cos(theta / 2), together);
  const auto root = [&](Index l) { return std::sqrt(double((l * l - j * j) * (l * l - m * m))); };
  const double cosine = std::cos(theta);
  for (Index l = first; l < degree; l++) {
    d[l + 1] = l == 0 ? cosine
                      : (double(2 * l + 1) * (double(l * (l + 1)) * cosine - double(j * m)) * d[l] -
                         double(l + 1) * root(l) * d[l - 1]) /
                            (double(l) * root(l + 1));
  }
  return d;
}

Dense profiles(Index m, const std::vector<double>& thetas, Index degree) {
  const Dense table = Dense::uninitialized(Index(thetas.size()), 3 * (degree + 1 - std::abs(m)), false);
  for (Index s = 0; s < table.rows; s++) {
    const auto up = wigner(m, 1, thetas[s], degree), down = wigner(m, -1, thetas[s], degree);
    const auto level = wigner(m, 0, thetas[s], degree);
    for (Index l = std::abs(m), column = 0; l <= degree; l++) {
      const double scale = std::sqrt(double(2 * l + 1) / (4 * kPi));
      for (const double value : {(down[l] - up[l]) / 2, -(down[l] + up[l]) / 2, level[l]})
        table.column(column++)[s] = scale * value;
    }
  }
  return table;
}

SphereRule::SphereRule(const Dense& gauss) {
  requireReal(gauss, 2, "the rule");
  if (gauss.cols < 1 || gauss.cols > 2 * kMostDegree + 2) fail("LIMIT_EXCEEDED", "the rule has too many or no points");
  for (Index s = 0; s < gauss.cols; s++) {
    thetas.push_back(2 * std::asin(std::sqrt(gauss.column(s)[0])));
    weights.push_back(2 * kPi * gauss.column(s)[1] / double(gauss.cols));
  }
}

std::array<Vector3, 3> SphereRule::frame(Index s, Index r) const {
  const double c = std::cos(thetas[s]), h = std::sin(thetas[s]), x = std::cos(phi(r)), y = std::sin(phi(r));
  return {{{c * x, c * y, -h}, {-y, x, 0}, {h * x, h * y, c}}};
}

Harmonics::Harmonics(Index degree, const Array<int32_t>& given, const Dense& gauss)
    : degree(degree), orders(given.begin(), given.end()), rule(gauss) {
  if (degree > kMostDegree) fail("LIMIT_EXCEEDED", "the degree is at most ", kMostDegree);
  for (const Index j : orders) {
    if (std::abs(j) > degree) fail("OUT_OF_RANGE", "the order ", j, " is beyond the degree");
    starts.push_back(size() + 3 * (degree + 1 - std::abs(j)) - (j == 0 ? 2 : 0));
  }
}

Dense Harmonics::tests(size_t order) const {
  const Dense table = profiles(orders[order], rule.thetas, degree);
  const Dense tests = Dense::zeros(starts[order + 1] - starts[order], 3 * table.rows, true);
  const Index missing = table.cols - tests.rows;
  for (Index s = 0; s < table.rows; s++) {
    const auto set = [&](Index harmonic, Index component, Complex value) {
      if (harmonic < missing) return;
      tests.values<Complex>()[(3 * s + component) * tests.rows + harmonic - missing] = rule.weights[s] * value;
    };
    for (Index u = 0; u < table.cols; u += 3) {
      const double a = table.column(u)[s], b = table.column(u + 1)[s];
      set(u, 0, a);
      set(u, 1, -kI * b);
      set(u + 1, 0, kI * b);
      set(u + 1, 1, a);
      set(u + 2, 2, table.column(u + 2)[s]);
    }
  }
  return tests;
}

Dense Harmonics::fourier() const {
  const Dense table = Dense::uninitialized(rule.longitudes(), Index(orders.size()), true);
  for (Index at = 0; at < table.rows * table.cols; at++)
    table.values<Complex>()[at] = phase(-rule.phi(orders[at / table.rows] * (at % table.rows) % table.rows));
  return table;
}

Dense Harmonics::analyse(const Dense& given) const {
  const Index around = rule.longitudes(), rows = 3 * rule.latitudes();
  requireRows(given, rows * around, "the samples");
  const Dense samples = promoted(given, true), rings = Dense::uninitialized(rows * samples.cols, around, true);
  for (Index at = 0; at < samples.rows * samples.cols; at++) {
    const Index node = at / 3;
    rings.values<Complex>()[node % around * rings.rows + 3 * (node / around) + at % 3] = samples.values<Complex>()[at];
  }
  const Dense coefficients = multiply(rings, fourier()), result = Dense::uninitialized(size(), samples.cols, true);
  parallelFor(coefficients.cols, 100 * double(size() * rows), [&](Index order) {
    const Dense own{{rows, samples.cols, true, Array<double>::borrow(coefficients.column(order), 2 * rings.rows)}};
    const Dense block = multiply(tests(order), own);
    for (Index j = 0; j < block.cols; j++)
      std::copy_n(block.column(j), 2 * block.rows, result.column(j) + 2 * starts[order]);
  });
  return result;
}

}  // namespace reducta::bem
