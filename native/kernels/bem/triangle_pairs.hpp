// Galerkin matrices of integral operators on flat triangles. The rules do not depend on the wavenumber, so that a
// matrix is an analytic function of it.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "vector3.hpp"

namespace reducta::bem {

struct Triangle {
  explicit Triangle(const std::array<Vector3, 3>& corners);

  std::array<Vector3, 3> corners;
  Vector3 centre, normal;
  double area, radius;
};

struct Surface {
  /// 3 × nodes, and three nodes for each triangle.
  Dense nodes;
  Array<int32_t> triangles;
  /// Rules on the unit triangle, with a column (x, y, weight) for each point.
  Dense far, near;
  /// Gauss rules on [0, 1] for triangles that touch, each for thinner ones than the last. The first is the coarse one.
  std::vector<Dense> touching;
};

struct PointPair {
  Vector3 x, y;
  double weight;
};

constexpr Index kMostLocal = 4;
using LocalMatrix = std::array<std::array<Complex, kMostLocal>, kMostLocal>;

/// The integrals over x in triangle i and y in triangle j ≤ i: tested on i in `forward`, and on j in `backward`.
using PairIntegrals =
    std::function<void(Index i, Index j, std::span<const PointPair>, LocalMatrix& forward, LocalMatrix& backward)>;

std::vector<Triangle> trianglesOf(const Surface& surface);

/// Each triangle has as many `unknowns` as any other, where −1 stands for none.
Dense assemblePairs(const Surface& surface, const Array<int32_t>& unknowns, const PairIntegrals& integrals);

/// G = exp(ikr)/4πr, and F with ∇G = F · (x − y), both times the weight.
struct Green {
  Green(double k, double r, double weight) {
    const double inverse = 1 / r, kr = k * r, c = std::cos(kr), s = std::sin(kr), scale = weight * inverse / (4 * kPi);
    value = scale * Complex(c, s);
    slope = scale * inverse * inverse * Complex(-c - kr * s, kr * c - s);
  }
  Complex value, slope;
};

}  // namespace reducta::bem
