// Vector spherical harmonics U = Grad Y/√(l(l + 1)), V = x × U and W = xY, in the frame (e_θ, e_φ, e_r).
#pragma once

#include <array>
#include <vector>

#include "vector3.hpp"

namespace reducta::bem {

/// Wigner's d^l_jm(θ) for l = 0 … degree, which is zero below |j| and |m|.
std::vector<double> wigner(Index j, Index m, double theta, Index degree);

/// A row for each angle, and for each l from |m| on the columns a, b, c, where without the factor exp(imφ)
/// U = (a, ib, 0), V = (−ib, a, 0) and W = (0, 0, c).
Dense profiles(Index m, const std::vector<double>& thetas, Index degree);

/// Gauss's nodes in cos θ, each with twice as many even ones in φ.
struct SphereRule {
  /// From a rule on [0, 1] with a column (x, weight) for each point.
  explicit SphereRule(const Dense& gauss);

  Index latitudes() const { return Index(thetas.size()); }
  Index longitudes() const { return 2 * latitudes(); }
  double phi(Index r) const { return kPi * double(r) / double(latitudes()); }
  /// e_θ, e_φ and e_r.
  std::array<Vector3, 3> frame(Index s, Index r) const;

  /// A weight is that of one node of its latitude.
  std::vector<double> thetas, weights;
};

/// The harmonics of some orders j up to a degree, numbered by order, then by degree, then as U, V, W. Degree 0 has only
/// W.
class Harmonics {
 public:
  Harmonics(Index degree, const Array<int32_t>& orders, const Dense& gauss);

  Index size() const { return starts.back(); }

  /// Takes fields' Fourier coefficients of one order, in rows 3s + component, to their products with its harmonics.
  Dense tests(size_t order) const;
  /// exp(−ijφ), with a row for each longitude and a column for each order.
  Dense fourier() const;
  /// The products with all harmonics of fields that are sampled at the nodes, component after component of each.
  Dense analyse(const Dense& samples) const;

  Index degree;
  std::vector<Index> orders, starts{0};
  SphereRule rule;
};

}  // namespace reducta::bem
