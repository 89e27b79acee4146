#include "spectral.hpp"

#include "../products.hpp"
#include "../threads.hpp"

namespace reducta::bem {
namespace {

using Frame = std::array<Vector3, 3>;

Vector3 outOf(const Frame& frame, Vector3 v) { return v.x * frame[0] + v.y * frame[1] + v.z * frame[2]; }
Vector3 into(const Frame& frame, Vector3 v) { return {dot(frame[0], v), dot(frame[1], v), dot(frame[2], v)}; }
void put(double* to, Vector3 v) { std::copy_n(std::array{v.x, v.y, v.z}.begin(), 3, to); }

std::vector<Frame> framesOf(const SphereRule& rule) {
  std::vector<Frame> frames;
  for (Index s = 0; s < rule.latitudes(); s++) {
    for (Index r = 0; r < rule.longitudes(); r++) frames.push_back(rule.frame(s, r));
  }
  return frames;
}

struct SurfacePoint {
  /// The normal has the length of the area element.
  Vector3 position, normal;
};

/// The surface over the nodes of these frames, after the sphere has been turned.
std::vector<SurfacePoint> surfaceAt(const Program& map, const std::vector<Frame>& frames, const Frame& turn) {
  if (map.variables() != 3 || map.results() != 12 || map.complex())
    fail("INVALID_INPUT", "the map must give a real point and its nine derivatives");
  const Index count = Index(frames.size());
  const Array<double> points(3 * count);
  for (Index p = 0; p < count; p++) put(&points[3 * p], outOf(turn, frames[p][2]));
  const Dense jets = map.evaluate(points, count);
  std::vector<SurfacePoint> surface(count);
  for (Index p = 0; p < count; p++) {
    const double* jet = jets.column(p);
    const Frame slopes{Vector3::at(jet + 3), Vector3::at(jet + 6), Vector3::at(jet + 9)};
    const auto along = [&](int axis) { return outOf(slopes, outOf(turn, frames[p][axis])); };
    surface[p] = {Vector3::at(jet), cross(along(0), along(1))};
    if (!std::isfinite(dot(surface[p].position, surface[p].normal))) {
      fail("NOT_FINITE", "the map or its derivative is not finite at (", points[3 * p], ", ", points[3 * p + 1], ", ",
           points[3 * p + 2], ")");
    }
  }
  return surface;
}

constexpr Frame kUnturned{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

/// Applies M to the harmonics at a node, with the sphere turned so that the node, and the singularity, is its north
/// pole.
class PoleIntegrals {
 public:
  PoleIntegrals(const Program& map, const SphereRule& rule, Index degree, double k)
      : map_(map),
        rule_(rule),
        k_(k),
        frames_(framesOf(rule)),
        fourier_(Dense::uninitialized(rule.longitudes(), 2 * degree + 1, true)) {
    for (Index at = 0; at < fourier_.rows * fourier_.cols; at++) {
      const Index m = at / fourier_.rows - degree, r = at % fourier_.rows;
      fourier_.values<Complex>()[at] = phase(rule.phi(m * r % fourier_.rows));
    }
    for (Index m = -degree; m <= degree; m++) profiles_.push_back(profiles(m, rule.thetas, degree));
    // Σ P_l is the weight with which the rule integrates 1/distance times polynomials.
    for (const double theta : rule.thetas) {
      double sum = 0;
      for (const double legendre : wigner(0, 0, theta, rule.latitudes() - 2)) sum += legendre;
      singular_.push_back(2 * std::sin(theta / 2) * sum);
    }
  }

  /// For each m, in rows 3t + o: component o of M on the turned harmonic of type t, with a column for each l from |m|
  /// on.
  std::vector<Dense> at(const SurfacePoint& x, const Frame& turn) const {
    const Dense coefficients = multiply(kernel(x, turn), fourier_);
    std::vector<Dense> integrals;
    for (Index m = 0; m < coefficients.cols; m++) {
      const Dense own{
          {18, rule_.latitudes(), false, Array<double>::borrow(coefficients.column(m), 2 * coefficients.rows)}};
      const Dense sums = multiply(own, profiles_[m]);
      const Dense& result = integrals.emplace_back(Dense::uninitialized(9, sums.cols / 3, true));
      for (Index l = 0; l < result.cols; l++) {
        const Complex *a = sums.values<Complex>() + 27 * l, *b = a + 9, *c = a + 18;
        Complex* out = result.values<Complex>() + 9 * l;
        for (int o = 0; o < 3; o++) {
          out[o] = a[o] + kI * b[3 + o];
          out[3 + o] = a[3 + o] - kI * b[o];
          out[6 + o] = c[6 + o];
        }
      }
    }
    return integrals;
  }

 private:
  /// Rows 9s + 3c + o take component c at the inner node (s, r) to component o at the pole. A column for each r.
  Dense kernel(const SurfacePoint& x, const Frame& turn) const {
    const std::vector<SurfacePoint> surface = surfaceAt(map_, frames_, turn);
    const Dense values = Dense::uninitialized(9 * rule_.latitudes(), rule_.longitudes(), true);
    const Vector3 n = into(turn, 1 / length(x.normal) * x.normal);
    for (Index p = 0; p < Index(surface.size()); p++) {
      const Index s = p / values.cols;
      const Vector3 d = into(turn, x.position - surface[p].position), scaled = into(turn, surface[p].normal);
      const double r = length(d), area = length(scaled), kr = k_ * r, cosine = std::cos(kr), sine = std::sin(kr);
      const Complex factor = rule_.weights[s] * area / (2 * kPi * r * r * r) *
                             Complex(-singular_[s] * (cosine + kr * sine), kr * cosine - sine);
      Complex* out = values.values<Complex>() + p % values.cols * values.rows + 9 * s;
      for (const Vector3 axis : frames_[p]) {
        const Vector3 tangent = axis - dot(axis, scaled) / (area * area) * scaled;
        const Vector3 image = dot(n, tangent) * d - dot(n, d) * tangent;
        for (const double component : {image.x, image.y, image.z}) *out++ = factor * component;
      }
    }
    return values;
  }

  const Program& map_;
  const SphereRule& rule_;
  double k_;
  std::vector<Frame> frames_;
  Dense fourier_;
  std::vector<Dense> profiles_;
  std::vector<double> singular_;
};

/// M on each harmonic, in rows 3 · harmonic + component, at the first `count` nodes of one latitude.
Dense onLatitude(const PoleIntegrals& pole, const Harmonics& harmonics, const SurfacePoint* nodes, Index s,
                 Index count) {
  const Index n = harmonics.degree;
  // A turned harmonic is a combination of those of its degree.
  std::vector<std::vector<double>> mixing;
  for (const Index j : harmonics.orders) {
    for (Index m = -n; m <= n; m++) mixing.push_back(wigner(j, m, harmonics.rule.thetas[s], n));
  }
  const Dense values = Dense::uninitialized(3 * harmonics.size(), count, true);
  std::vector<Complex> sums;
  for (Index r = 0; r < count; r++) {
    const std::vector<Dense> integrals = pole.at(nodes[r], harmonics.rule.frame(s, r));
    for (size_t order = 0; order < harmonics.orders.size(); order++) {
      const Index j = harmonics.orders[order];
      sums.assign(9 * (n + 1), 0);
      for (Index m = -n; m <= n; m++) {
        const std::vector<double>& d = mixing[order * (2 * n + 1) + m + n];
        for (Index l = std::max(std::abs(j), std::abs(m)); l <= n; l++) {
          const Complex* from = integrals[m + n].values<Complex>() + 9 * (l - std::abs(m));
          for (int at = 0; at < 9; at++) sums[9 * l + at] += d[l] * from[at];
        }
      }
      const Complex turned = phase(double(j) * harmonics.rule.phi(r));
      std::transform(sums.begin() + (j == 0 ? 6 : 9 * std::abs(j)), sums.end(),
                     values.values<Complex>() + r * values.rows + 3 * harmonics.starts[order],
                     [&](Complex sum) { return turned * sum; });
    }
  }
  return values;
}

Sparse blockDiagonal(const std::vector<Dense>& blocks, Index size) {
  Index entries = 0;
  for (const Dense& block : blocks) entries += block.rows * block.cols;
  const Sparse matrix{
      {size, size, true, Array<double>(2 * entries)}, Array<int32_t>(size + 1, 0), Array<int32_t>(entries)};
  Index first = 0, at = 0;
  for (const Dense& block : blocks) {
    std::copy(block.data.begin(), block.data.end(), matrix.data.data() + 2 * at);
    for (Index j = 0; j < block.cols; j++) {
      for (Index i = 0; i < block.rows; i++) matrix.rowIndex[at++] = int32_t(first + i);
      matrix.colStart[first + j + 1] = int32_t(at);
    }
    first += block.rows;
  }
  return matrix;
}

}  // namespace

Dense mappedSphere(const Program& map, const SphereRule& rule) {
  const std::vector<Frame> frames = framesOf(rule);
  const std::vector<SurfacePoint> surface = surfaceAt(map, frames, kUnturned);
  const Dense table = Dense::uninitialized(15, Index(frames.size()), false);
  for (Index p = 0; p < table.cols; p++) {
    const Vector3 parts[] = {surface[p].position, surface[p].normal, frames[p][0], frames[p][1], frames[p][2]};
    for (int part = 0; part < 5; part++) put(table.column(p) + 3 * part, parts[part]);
  }
  return table;
}

Matrix spectralMatrix(const Program& map, double orientation, const Harmonics& harmonics, const SphereRule& inner,
                      double k, bool revolution) {
  if (inner.latitudes() < 2) fail("INVALID_INPUT", "the inner rule needs two latitudes");
  const SphereRule& outer = harmonics.rule;
  const Index size = harmonics.size(), around = outer.longitudes(), orders = Index(harmonics.orders.size());
  std::vector<SurfacePoint> nodes = surfaceAt(map, framesOf(outer), kUnturned);
  for (SurfacePoint& node : nodes) node.normal = orientation * node.normal;
  const PoleIntegrals pole(map, inner, harmonics.degree, k);

  // For each order of the tests, the Fourier coefficients of M on the harmonics that it meets.
  const auto firstMet = [&](Index order) { return revolution ? harmonics.starts[order] : 0; };
  std::vector<Dense> blocks;
  for (Index order = 0; order < orders; order++) {
    const Index cols = revolution ? harmonics.starts[order + 1] - firstMet(order) : size;
    blocks.push_back(Dense::uninitialized(3 * outer.latitudes(), cols, true));
  }
  const Dense fourier = harmonics.fourier();
  parallelFor(outer.latitudes(), 1e4 * double(size * size), [&](Index s) {
    const Dense values = onLatitude(pole, harmonics, &nodes[s * around], s, revolution ? 1 : around);
    const Dense coefficients = revolution ? values : multiply(values, fourier);
    for (Index order = 0; order < orders; order++) {
      const Dense& block = blocks[order];
      const Complex* from = coefficients.values<Complex>() + (revolution ? 3 * firstMet(order) : order * 3 * size);
      for (Index at = 0; at < 3 * block.cols; at++)
        block.values<Complex>()[at / 3 * block.rows + 3 * s + at % 3] = (revolution ? double(around) : 1) * from[at];
    }
  });

  const Dense matrix = Dense::uninitialized(size, revolution ? 0 : size, true);
  parallelFor(orders, 1e2 * double(size * size), [&](Index order) {
    const Dense block = multiply(harmonics.tests(order), blocks[order]);
    const Index first = harmonics.starts[order];
    for (Index i = 0; i < block.rows; i++) block.values<Complex>()[(first - firstMet(order) + i) * block.rows + i] += 1;
    for (Index j = 0; j < matrix.cols; j++) std::copy_n(block.column(j), 2 * block.rows, matrix.column(j) + 2 * first);
    blocks[order] = revolution ? block : Dense();
  });
  if (revolution) return blockDiagonal(blocks, size);
  return matrix;
}

}  // namespace reducta::bem
