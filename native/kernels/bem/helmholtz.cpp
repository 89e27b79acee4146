#include "operators.hpp"

namespace reducta::bem {
namespace {

using Triple = std::array<double, 3>;

/// n × ∇λ of the linear function that is 1 at a corner.
Vector3 curlOf(const Triangle& t, int corner) {
  return 0.5 / t.area * (t.corners[(corner + 1) % 3] - t.corners[(corner + 2) % 3]);
}

class Barycentric {
 public:
  explicit Barycentric(const Triangle& t) : centre_(t.centre) {
    for (int a = 0; a < 3; a++) gradients_[a] = cross(curlOf(t, a), t.normal);
  }
  Triple operator()(Vector3 x) const {
    const auto one = [&](int a) { return 1.0 / 3 + dot(gradients_[a], x - centre_); };
    return {one(0), one(1), one(2)};
  }

 private:
  Vector3 centre_;
  std::array<Vector3, 3> gradients_;
};

}  // namespace

Dense helmholtzBlocks(const Surface& surface, double k) {
  const std::vector<Triangle> triangles = trianglesOf(surface);
  const Array<int32_t> unknowns(4 * Index(triangles.size()));
  for (Index at = 0; at < unknowns.size(); at++)
    unknowns[at] = at % 4 < 3 ? surface.triangles[at - at / 4] : int32_t(surface.nodes.cols + at / 4);
  return assemblePairs(surface, unknowns, [&](Index i, Index j, auto points, LocalMatrix& block, LocalMatrix& mirror) {
    const Triangle &s = triangles[i], &t = triangles[j];
    const Barycentric onS(s), onT(t);
    block = {};
    for (const auto& [x, y, weight] : points) {
      const Green green(k, length(x - y), weight);
      const Triple test = onS(x), trial = onT(y);
      block[3][3] -= green.value;
      for (int a = 0; a < 3; a++) {
        for (int b = 0; b < 3; b++) block[a][b] += green.value * (test[a] * trial[b]);
        if (i == j) continue;
        block[a][3] += green.slope * (dot(s.normal, x - y) * test[a]);
        block[3][a] -= green.slope * (dot(t.normal, x - y) * trial[a]);
      }
    }
    // Maue's identity takes the derivatives off the hypersingular kernel.
    for (int a = 0; a < 3; a++) {
      for (int b = 0; b < 3; b++)
        block[a][b] = -dot(curlOf(s, a), curlOf(t, b)) * block[3][3] - k * k * dot(s.normal, t.normal) * block[a][b];
    }
    for (int at = 0; at < 16; at++) mirror[at % 4][at / 4] = block[at / 4][at % 4];
  });
}

}  // namespace reducta::bem
