#include "triangle_pairs.hpp"

#include "../threads.hpp"

namespace reducta::bem {
namespace {

/// Distances of two centres, over the sum of the radii, from which the far and the near rule serve.
constexpr double kFar = 2.5, kNear = 1;
constexpr int kMostHalvings = 10;
constexpr Index kBatch = 32;

/// Two points of the triangle 0 ≤ second ≤ first ≤ 1, and their weight.
using ReferencePair = std::array<double, 5>;
using PairRule = std::vector<ReferencePair>;

/// The maps of Sauter and Schwab, "Boundary element methods", 2011, section 5.2, whose Jacobians cancel the
/// singularity.
PairRule touchingRule(int shared, const Dense& radial, const Dense& angular) {
  PairRule rule;
  const Index m = angular.cols;
  for (Index point = 0; point < radial.cols * m * m * m; point++) {
    const double *p = radial.column(point / (m * m * m)), *p1 = angular.column(point / (m * m) % m);
    const double *p2 = angular.column(point / m % m), *p3 = angular.column(point % m);
    const double s = p[0], a = p1[0], b = p2[0], c = p3[0], weight = p[1] * p1[1] * p2[1] * p3[1] * s * s * s;
    const auto add = [&](double x1, double x2, double y1, double y2, double jacobian, bool mirrored) {
      rule.push_back({s * x1, s * x2, s * y1, s * y2, weight * jacobian});
      if (mirrored) rule.push_back({s * y1, s * y2, s * x1, s * x2, weight * jacobian});
    };
    if (shared == 1) {
      add(1, a, b, b * c, b, true);
    } else if (shared == 2) {
      add(1, a * c, 1 - a * b, a * (1 - b), a * a, false);
      add(1, a, 1 - a * b * c, a * b * (1 - c), a * a * b, true);
      add(1 - a * b, a * (1 - b), 1, a * b * c, a * a * b, false);
      add(1 - a * b * c, a * (1 - b * c), 1, a * b, a * a * b, false);
    } else {
      add(1, 1 - a + a * b, 1 - a * b * c, 1 - a, a * a * b, true);
      add(1, a * (1 - b + b * c), 1 - a * b, a * (1 - b), a * a * b, true);
      add(1 - a * b * c, a * (1 - b * c), 1, a * (1 - b), a * a * b, true);
    }
  }
  return rule;
}

class PairPoints {
 public:
  explicit PairPoints(const Surface& surface) : surface_(surface), triangles_(trianglesOf(surface)) {
    requireReal(surface.far, 3, "the far rule");
    requireReal(surface.near, 3, "the near rule");
    if (surface.touching.size() < 2) fail("INVALID_INPUT", "touching triangles need at least two rules");
    for (const Dense& rule : surface.touching) {
      requireReal(rule, 2, "a rule for touching triangles");
      if (rule.cols > 32) fail("LIMIT_EXCEEDED", "a rule for touching triangles has at most 32 points");
    }
    // The square of the radius over the area is 0.77 at best, and 1.1 for half a square.
    for (const Triangle& t : triangles_) {
      size_t tier = 0;
      for (double limit = 1.6; t.radius * t.radius > limit * t.area && tier + 2 < surface.touching.size(); limit *= 2)
        tier++;
      tiers_.push_back(tier);
    }
    const auto& gauss = surface.touching;
    for (size_t tier = 0; tier <= *std::max_element(tiers_.begin(), tiers_.end()); tier++) {
      rules_.push_back({touchingRule(1, gauss[0], gauss[tier]), touchingRule(2, gauss[0], gauss[tier + 1]),
                        touchingRule(3, gauss[0], gauss[tier + 1])});
    }
  }

  void collect(Index i, Index j, std::vector<PointPair>& points) const {
    points.clear();
    std::array<int, 3> own{0, 1, 2}, other{0, 1, 2};
    int shared = 0;
    for (int a = 0; a < 3; a++) {
      for (int b = shared; b < 3; b++) {
        if (surface_.triangles[3 * i + own[a]] != surface_.triangles[3 * j + other[b]]) continue;
        std::swap(own[shared], own[a]);
        std::swap(other[shared++], other[b]);
        break;
      }
    }
    const Triangle &s = triangles_[i], &t = triangles_[j];
    if (shared == 0) return addApart(s, t, 0, points);
    const auto place = [](const Triangle& on, const std::array<int, 3>& order, double u, double v) {
      return (1 - u) * on.corners[order[0]] + (u - v) * on.corners[order[1]] + v * on.corners[order[2]];
    };
    for (const auto& [x1, x2, y1, y2, weight] : rules_[std::max(tiers_[i], tiers_[j])][shared - 1])
      points.push_back({place(s, own, x1, x2), place(t, other, y1, y2), 4 * s.area * t.area * weight});
  }

 private:
  static std::array<Triangle, 2> halves(const Triangle& t) {
    const auto side = [&](int k) { return length(t.corners[(k + 1) % 3] - t.corners[(k + 2) % 3]); };
    const int top = side(0) >= std::max(side(1), side(2)) ? 0 : side(1) >= side(2) ? 1 : 2;
    const Vector3 a = t.corners[top], b = t.corners[(top + 1) % 3], c = t.corners[(top + 2) % 3];
    return {Triangle({a, b, 0.5 * (b + c)}), Triangle({a, 0.5 * (b + c), c})};
  }

  void addApart(const Triangle& s, const Triangle& t, int halvings, std::vector<PointPair>& points) const {
    const double apart = length(s.centre - t.centre) / (s.radius + t.radius);
    if (apart < kNear && halvings < kMostHalvings) {
      const bool first = s.radius >= t.radius;
      for (const Triangle& half : halves(first ? s : t))
        addApart(first ? half : s, first ? t : half, halvings + 1, points);
      return;
    }
    const Dense& rule = apart < kFar ? surface_.near : surface_.far;
    const auto place = [](const Triangle& on, const double* p) {
      return (1 - p[0] - p[1]) * on.corners[0] + p[0] * on.corners[1] + p[1] * on.corners[2];
    };
    for (const double* p = rule.data.begin(); p != rule.data.end(); p += 3) {
      const Vector3 x = place(s, p);
      for (const double* q = rule.data.begin(); q != rule.data.end(); q += 3)
        points.push_back({x, place(t, q), 4 * s.area * t.area * p[2] * q[2]});
    }
  }

  const Surface& surface_;
  std::vector<Triangle> triangles_;
  std::vector<size_t> tiers_;
  std::vector<std::array<PairRule, 3>> rules_;
};

}  // namespace

Triangle::Triangle(const std::array<Vector3, 3>& c) : corners(c), centre(1.0 / 3 * (c[0] + c[1] + c[2])) {
  const Vector3 product = cross(c[1] - c[0], c[2] - c[0]);
  area = length(product) / 2;
  normal = 0.5 / area * product;
  radius = std::max({length(c[0] - centre), length(c[1] - centre), length(c[2] - centre)});
}

std::vector<Triangle> trianglesOf(const Surface& surface) {
  requireReal(surface.nodes, 3, "the nodes");
  const Array<int32_t>& nodes = surface.triangles;
  if (nodes.size() == 0 || nodes.size() % 3 != 0) fail("SIZE_MISMATCH", "a triangle has three nodes");
  const auto corner = [&](Index k) {
    if (nodes[k] < 0 || nodes[k] >= surface.nodes.cols) fail("OUT_OF_RANGE", "there is no node ", nodes[k]);
    return Vector3::at(surface.nodes.column(nodes[k]));
  };
  std::vector<Triangle> triangles;
  for (Index k = 0; k < nodes.size(); k += 3) triangles.push_back(Triangle({corner(k), corner(k + 1), corner(k + 2)}));
  return triangles;
}

Dense assemblePairs(const Surface& surface, const Array<int32_t>& unknowns, const PairIntegrals& integrals) {
  const PairPoints pairs(surface);
  const Index count = surface.triangles.size() / 3, local = unknowns.size() / count;
  if (local < 1 || local > kMostLocal || local * count != unknowns.size())
    fail("SIZE_MISMATCH", "each triangle needs its unknowns");
  const auto [least, most] = std::minmax_element(unknowns.begin(), unknowns.end());
  if (*least < -1 || *most >= unknowns.size()) fail("OUT_OF_RANGE", "the unknowns are not numbered from 0");
  const Index n = *most + 1;
  const Dense matrix = Dense::zeros(n, n, true);
  // Each task fills its own strips, which are then added in order: the sums do not depend on the threads.
  const Dense rows = Dense::uninitialized(n, kBatch * local, true), cols = Dense::uninitialized(n, rows.cols, true);
  for (Index first = 0; first < count; first += kBatch) {
    const Index batch = std::min(kBatch, count - first);
    parallelFor(batch, 1e3 * double(batch * (first + 100)), [&](Index task) {
      const Index i = first + task;
      Complex *row = rows.values<Complex>() + task * local * n, *col = cols.values<Complex>() + task * local * n;
      std::fill_n(row, local * n, 0);
      std::fill_n(col, local * n, 0);
      std::vector<PointPair> points;
      LocalMatrix forward, backward;
      for (Index j = 0; j <= i; j++) {
        pairs.collect(i, j, points);
        integrals(i, j, points, forward, backward);
        for (Index b = 0; b < local; b++) {
          const Index unknown = unknowns[local * j + b];
          for (Index a = 0; a < local && unknown >= 0; a++) {
            row[a * n + unknown] += forward[a][b];
            if (j < i) col[a * n + unknown] += backward[b][a];
          }
        }
      }
    });
    const int32_t* own = unknowns.data() + first * local;
    parallelFor(n, 20.0 * double(n * batch * local), [&](Index j) {
      Complex* column = matrix.values<Complex>() + j * n;
      for (Index strip = 0; strip < batch * local; strip++) {
        if (own[strip] >= 0) column[own[strip]] += rows.values<Complex>()[strip * n + j];
        for (Index i = 0; own[strip] == j && i < n; i++) column[i] += cols.values<Complex>()[strip * n + i];
      }
    });
  }
  return matrix;
}

}  // namespace reducta::bem
