#include "cells.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "sparse.hpp"

namespace reducta {
namespace {

using Small = double[3][3];

/// Returns the determinant, and writes the cofactors.
double cofactors(const Small& a, Index n, Small& c) {
  if (n == 0) return 1;
  if (n == 1) c[0][0] = 1;
  for (Index i = 0; n > 1 && i < n; i++) {
    for (Index j = 0; j < n; j++) {
      const Index i1 = (i + 1) % n, i2 = (i + 2) % n, j1 = (j + 1) % n, j2 = (j + 2) % n;
      c[i][j] = n == 2 ? (i == j ? a[i1][j1] : -a[i1][j1]) : a[i1][j1] * a[i2][j2] - a[i1][j2] * a[i2][j1];
    }
  }
  return std::inner_product(a[0], a[0] + n, c[0], 0.0);
}

/// Checks the cells, and gives the shape functions at one point of one cell after another.
class CellMap {
 public:
  explicit CellMap(const Cells& cells)
      : c_(cells),
        space(cells.coordinates.rows),
        rule(cells.weights.size()),
        corners(cells.geometry.table.rows / (cells.dimension + 1)),
        size(cells.element.table.rows / (cells.dimension + 1)),
        count(corners > 0 ? cells.geometry.nodes.size() / corners : 0),
        unknowns(cells.nodeCount * cells.components),
        shapes_(4 * size) {
    const auto fits = [&](const Cells::Functions& f, Index nodes, Index limit) {
      return !f.table.complex && nodes > 0 && f.table.rows == nodes * (c_.dimension + 1) && f.table.cols == rule &&
             f.nodes.size() == count * nodes &&
             std::ranges::all_of(f.nodes, [&](int32_t node) { return node >= 0 && node < limit; });
    };
    if (space < 1 || space > 3 || c_.dimension > space || c_.coordinates.complex || c_.components < 1 ||
        c_.components > 3 || !fits(c_.geometry, corners, c_.coordinates.cols) ||
        !fits(c_.element, size, c_.nodeCount)) {
      fail("INVALID_INPUT", "the cells, their nodes and their tables do not fit together");
    }
    if (unknowns > kMaxIndex || count * rule > kMaxIndex) fail("LIMIT_EXCEEDED", "the mesh is too large");
  }

  void require(Factor factor) const {
    if (factor.component >= c_.components || factor.derivative > space)
      fail("OUT_OF_RANGE", "there is no such component or derivative");
  }

  /// Whether any coefficient is complex.
  bool require(const std::vector<Integrand>& integrands) const {
    for (const auto& [test, trial, coefficient] : integrands) {
      require(test);
      require(trial);
      if (coefficient.cols != 1 || (coefficient.rows != 1 && coefficient.rows != count * rule))
        fail("SIZE_MISMATCH", "a coefficient cannot be ", coefficient.shape());
    }
    return std::ranges::any_of(integrands, [](const Integrand& one) { return one.coefficient.complex; });
  }

  const int32_t* nodes(Index cell) const { return c_.element.nodes.data() + cell * size; }
  const double* position() const { return position_; }
  /// Of each shape function, at the point last entered.
  const double* shapes(Index derivative) const { return derivative == 0 ? values_ : &shapes_[derivative * size]; }

  /// Returns the signed weight of the point.
  double map(Index cell, Index point) {
    const Index r = c_.dimension;
    const double* table = c_.geometry.table.column(point);
    for (Index i = 0; i < space; i++) {
      position_[i] = jacobian_[i][0] = jacobian_[i][1] = jacobian_[i][2] = 0;
      // Differences from the first node keep a small cell far from the origin accurate.
      const double origin = c_.coordinates.column(c_.geometry.nodes[cell * corners])[i];
      for (Index a = 1; a < corners; a++) {
        const double x = c_.coordinates.column(c_.geometry.nodes[cell * corners + a])[i] - origin;
        position_[i] += x * table[a];
        for (Index j = 0; j < r; j++) jacobian_[i][j] += x * table[(j + 1) * corners + a];
      }
      position_[i] += origin;
    }
    if (r == space) return c_.weights[point] * (determinant_ = cofactors(jacobian_, r, cofactors_));
    Small metric = {}, inverse = {};
    for (Index j = 0; j < r * r; j++) {
      for (Index i = 0; i < space; i++) metric[j / r][j % r] += jacobian_[i][j / r] * jacobian_[i][j % r];
    }
    determinant_ = cofactors(metric, r, inverse);
    for (Index i = 0; i < space; i++) {
      for (Index j = 0; j < r; j++)
        cofactors_[i][j] = std::inner_product(inverse[j], inverse[j] + r, jacobian_[i], 0.0);
    }
    return c_.weights[point] * std::sqrt(std::max(0.0, determinant_));
  }

  /// Returns the weight of the point.
  double enter(Index cell, Index point) {
    const double weight = std::abs(map(cell, point));
    const bool folded = point > 0 && std::signbit(determinant_) != turned_;
    turned_ = std::signbit(determinant_);
    if (folded || !(weight > 0 && weight < INFINITY)) {
      std::ostringstream place;
      for (Index i = 0; i < space; i++) place << (i > 0 ? ", " : "") << position_[i];
      fail("INVALID_INPUT", "the cell at (", place.str(), ") ",
           folded ? "crosses itself. Are its nodes out of order?" : "has no volume");
    }
    values_ = c_.element.table.column(point);
    const double inverse = 1 / determinant_;
    for (Index i = 0; i < space; i++) {
      double* gradient = &shapes_[(i + 1) * size];
      std::fill_n(gradient, size, 0.0);
      for (Index j = 0; j < c_.dimension; j++) {
        for (Index a = 0; a < size; a++) gradient[a] += cofactors_[i][j] * inverse * values_[(j + 1) * size + a];
      }
    }
    return weight;
  }

 private:
  const Cells& c_;

 public:
  const Index space, rule, corners, size, count, unknowns;

 private:
  std::vector<double> shapes_;
  const double* values_ = nullptr;
  bool turned_ = false;
  double position_[3] = {}, determinant_ = 0;
  Small jacobian_ = {}, cofactors_ = {};
};

template <class T>
T valueAt(const Dense& coefficient, Index point) {
  const Complex value = coefficient.entry(coefficient.rows == 1 ? 0 : point);
  return *reinterpret_cast<const T*>(&value);
}

/// Zeros for all pairs of unknowns whose nodes share a cell.
Sparse patternOf(const Cells& cells, const CellMap& map, bool complex) {
  const Array<int32_t>& nodes = cells.element.nodes;
  const Array<Index> start(cells.nodeCount + 2, 0);
  for (const int32_t node : nodes) start[node + 2]++;
  std::partial_sum(start.begin(), start.end(), start.begin());
  const Array<int32_t> touching(nodes.size()), lastSeenIn(cells.nodeCount, -1), colStart(map.unknowns + 1, 0);
  for (Index k = 0; k < nodes.size(); k++) touching[start[nodes[k] + 1]++] = int32_t(k / map.size);
  std::vector<int32_t> rows, neighbours;
  rows.reserve(size_t(nodes.size() * cells.components * cells.components * 3 / 2));
  for (Index node = 0, col = 0; node < cells.nodeCount; node++) {
    neighbours.clear();
    for (Index k = start[node]; k < start[node + 1]; k++) {
      for (Index a = 0; a < map.size; a++) {
        const int32_t other = map.nodes(touching[k])[a];
        if (std::exchange(lastSeenIn[other], int32_t(node)) != node) neighbours.push_back(other);
      }
    }
    std::ranges::sort(neighbours);
    for (Index j = 0; j < cells.components; j++) {
      for (const int32_t other : neighbours) {
        for (Index i = 0; i < cells.components; i++) rows.push_back(int32_t(other * cells.components + i));
      }
      if (Index(rows.size()) > kMaxIndex) fail("LIMIT_EXCEEDED", "a sparse matrix has at most ", kMaxIndex, " entries");
      colStart[++col] = int32_t(rows.size());
    }
  }
  const Index count = Index(rows.size());
  return {{map.unknowns, map.unknowns, complex, Array<double>(count * (complex ? 2 : 1), 0.0)},
          colStart,
          Array<int32_t>::copy(rows.data(), count)};
}

}  // namespace

CellPoints pointsOf(const Cells& cells) {
  CellMap map(cells);
  const CellPoints points{Dense::uninitialized(map.space, map.count * map.rule, false),
                          Array<double>(map.count * map.rule)};
  for (Index p = 0; p < points.weights.size(); p++) {
    points.weights[p] = map.map(p / map.rule, p % map.rule);
    std::copy_n(map.position(), map.space, points.coordinates.column(p));
  }
  return points;
}

Sparse assembleMatrix(const Cells& cells, const std::vector<Integrand>& integrands, bool symmetric) {
  CellMap map(cells);
  const Sparse matrix = patternOf(cells, map, map.require(integrands));
  withScalar(matrix.complex, [&]<class T>(T zero) {
    const Index size = map.size, components = cells.components, n = size * components;
    std::vector<T> local(n * n);
    for (Index cell = 0; cell < map.count; cell++) {
      std::ranges::fill(local, zero);
      for (Index point = 0; point < map.rule; point++) {
        const double weight = map.enter(cell, point);
        for (const auto& [test, trial, coefficient] : integrands) {
          const T scale = weight * valueAt<T>(coefficient, cell * map.rule + point);
          const double *v = map.shapes(test.derivative), *u = map.shapes(trial.derivative);
          for (Index b = 0; b < size; b++) {
            T* column = &local[(trial.component * size + b) * n + test.component * size];
            for (Index a = 0; a < size; a++) column[a] += scale * u[b] * v[a];
          }
        }
      }
      const int32_t* nodes = map.nodes(cell);
      for (Index j = 0; j < n; j++) {
        const Index col = nodes[j % size] * components + j / size;
        const int32_t *rows = matrix.rowIndex.data(), *end = rows + matrix.colStart[col + 1];
        for (Index a = 0; a < size; a++) {
          T* entry =
              matrix.values<T>() + (std::lower_bound(rows + matrix.colStart[col], end, nodes[a] * components) - rows);
          for (Index i = a; i < n; i += size) *entry++ += symmetric && i > j ? local[i * n + j] : local[j * n + i];
        }
      }
    }
  });
  return matrix;
}

Dense assembleVector(const Cells& cells, const std::vector<Integrand>& integrands) {
  CellMap map(cells);
  const Dense vector = Dense::zeros(map.unknowns, 1, map.require(integrands));
  withScalar(vector.complex, [&]<class T>(T) {
    for (Index p = 0; p < map.count * map.rule; p++) {
      const double weight = map.enter(p / map.rule, p % map.rule);
      const int32_t* nodes = map.nodes(p / map.rule);
      for (const auto& [test, trial, coefficient] : integrands) {
        const T scale = weight * valueAt<T>(coefficient, p);
        for (Index a = 0; a < map.size; a++)
          vector.values<T>()[nodes[a] * cells.components + test.component] += scale * map.shapes(test.derivative)[a];
      }
    }
  });
  return vector;
}

Sparse sampleAtPoints(const Cells& cells, Factor factor, bool weighted) {
  CellMap map(cells);
  map.require(factor);
  const Index points = map.count * map.rule, entries = points * map.size;
  if (entries > kMaxIndex) fail("LIMIT_EXCEEDED", "a sparse matrix has at most ", kMaxIndex, " entries");
  const Array<int32_t> rows(entries), cols(entries);
  const Array<double> data(entries);
  for (Index p = 0, k = 0; p < points; p++) {
    const double weight = map.enter(p / map.rule, p % map.rule);
    for (Index a = 0; a < map.size; a++, k++) {
      rows[k] = int32_t(map.nodes(p / map.rule)[a] * cells.components + factor.component);
      cols[k] = int32_t(p);
      data[k] = (weighted ? weight : 1.0) * map.shapes(factor.derivative)[a];
    }
  }
  return fromTriplets(map.unknowns, points, false, rows, cols, data);
}

}  // namespace reducta
