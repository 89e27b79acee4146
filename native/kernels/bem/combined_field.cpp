#include "operators.hpp"

namespace reducta::bem {
namespace {

struct ComplexVector {
  void add(Complex factor, Vector3 v) {
    x += factor * v.x;
    y += factor * v.y;
    z += factor * v.z;
  }
  Complex dot(Vector3 v) const { return x * v.x + y * v.y + z * v.z; }

  Complex x, y, z;
};

/// The moments from which ∬ G (x − v) · (y − w) follows for any corners v and w.
struct ElectricMoments {
  void add(Complex g, Vector3 x, Vector3 y) {
    plain += g;
    both += g * dot(x, y);
    ofX.add(g, x);
    ofY.add(g, y);
  }
  Complex at(Vector3 v, Vector3 w) const { return both - ofX.dot(w) - ofY.dot(v) + plain * dot(v, w); }

  Complex plain, both;
  ComplexVector ofX, ofY;
};

/// The same for ∬ F ((x − v) × n) · (d × (y − w)), where d leads from the source to the test point.
struct MagneticMoments {
  void add(Complex f, Vector3 x, Vector3 n, Vector3 d, Vector3 y) {
    const Vector3 test = cross(x, n), source = cross(d, y);
    both += f * dot(test, source);
    ofTest.add(f, cross(test, d));
    ofSource.add(f, source);
    plain.add(f, d);
  }
  Complex at(Vector3 v, Vector3 n, Vector3 w) const {
    const Vector3 turned = cross(v, n);
    return both - ofTest.dot(w) - ofSource.dot(turned) + plain.dot(cross(w, turned));
  }

  Complex both;
  ComplexVector ofTest, ofSource, plain;
};

}  // namespace

Dense combinedField(const Surface& surface, const Array<int32_t>& edges, const Array<double>& scales, double k,
                    double magnetic) {
  const std::vector<Triangle> triangles = trianglesOf(surface);
  if (edges.size() != surface.triangles.size() || scales.size() != edges.size())
    fail("SIZE_MISMATCH", "each triangle needs three edges and three scales");
  return assemblePairs(surface, edges, [&](Index i, Index j, auto points, LocalMatrix& forward, LocalMatrix& backward) {
    const Triangle &s = triangles[i], &t = triangles[j];
    const bool withMagnetic = magnetic != 0 && i != j;
    ElectricMoments electric;
    MagneticMoments onS, onT;
    for (const PointPair& pair : points) {
      // Positions count from each triangle's centre, so that a body far from the origin loses no digits.
      const Vector3 d = pair.x - pair.y, x = pair.x - s.centre, y = pair.y - t.centre;
      const Green green(k, length(d), pair.weight);
      electric.add(green.value, x, y);
      if (!withMagnetic) continue;
      onS.add(green.slope, x, s.normal, d, y);
      onT.add(-green.slope, y, t.normal, d, x);
    }
    double spread = 0;
    for (const Vector3 corner : s.corners) spread += dot(corner - s.centre, corner - s.centre) / 12;
    for (int a = 0; a < 3; a++) {
      for (int b = 0; b < 3; b++) {
        const Vector3 v = s.corners[a] - s.centre, w = t.corners[b] - t.centre;
        const Complex potentials = 4 / k * electric.plain - k * electric.at(v, w);
        Complex shared = (1 - magnetic) * Complex(-potentials.imag(), potentials.real());
        if (i == j) shared += magnetic / 2 * s.area * (spread + dot(v, w));
        const double scale = scales[3 * i + a] * scales[3 * j + b];
        forward[a][b] = scale * (withMagnetic ? shared - magnetic * onS.at(v, s.normal, w) : shared);
        backward[b][a] = scale * (withMagnetic ? shared - magnetic * onT.at(w, t.normal, v) : shared);
      }
    }
  });
}

}  // namespace reducta::bem
