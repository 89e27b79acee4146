#include "linear_elements.hpp"

#include <array>
#include <cmath>

#include "sparse.hpp"

namespace reducta {
namespace {

using Small = std::array<std::array<double, 4>, 4>;

/// The inner products of the edges that leave the first vertex, padded with the identity to 3 × 3.
Small metricOf(const Dense& nodes, const int32_t* cell, Index dimension) {
  Small metric{};
  for (Index a = 0; a < 3; a++) {
    if (a >= dimension) metric[a][a] = 1;
    for (Index b = 0; a < dimension && b < dimension; b++) {
      const double *origin = nodes.column(cell[0]), *first = nodes.column(cell[a + 1]),
                   *second = nodes.column(cell[b + 1]);
      for (Index axis = 0; axis < nodes.rows; axis++)
        metric[a][b] += (first[axis] - origin[axis]) * (second[axis] - origin[axis]);
    }
  }
  return metric;
}

double cofactor(const Small& m, Index a, Index b) {
  const Index a1 = (a + 1) % 3, a2 = (a + 2) % 3, b1 = (b + 1) % 3, b2 = (b + 2) % 3;
  return m[a1][b1] * m[a2][b2] - m[a1][b2] * m[a2][b1];
}

Small elementMatrix(BilinearForm form, const Small& metric, Index dimension, Index cell) {
  double determinant = 0;
  for (Index b = 0; b < 3; b++) determinant += metric[0][b] * cofactor(metric, 0, b);
  if (!(determinant > 0)) fail("INVALID_INPUT", "cell ", cell, " has no volume");
  const double volume = std::sqrt(determinant) / std::array{1, 1, 2, 6}[dimension];
  Small element{};
  if (form == BilinearForm::mass) {
    for (Index a = 0; a <= dimension; a++) {
      for (Index b = 0; b <= dimension; b++)
        element[a][b] = volume * (a == b ? 2 : 1) / double((dimension + 1) * (dimension + 2));
    }
    return element;
  }
  // The gradients of the barycentric coordinates have the inverse metric as their inner products, and sum to zero.
  for (Index a = 1; a <= dimension; a++) {
    for (Index b = 1; b <= dimension; b++) {
      element[a][b] = volume * cofactor(metric, std::min(a, b) - 1, std::max(a, b) - 1) / determinant;
      element[a][0] -= element[a][b];
    }
    element[0][a] = element[a][0];
    element[0][0] -= element[a][0];
  }
  return element;
}

}  // namespace

Sparse assembleLinearElements(BilinearForm form, const Dense& nodes, const Array<int32_t>& cells, Index vertices) {
  if (nodes.complex || vertices < 1 || vertices > 4 || cells.size() % vertices != 0) {
    fail("INVALID_INPUT", "a mesh has real coordinates, and cells of 1 to 4 vertices");
  }
  for (const int32_t node : cells) {
    if (node < 0 || node >= nodes.cols) fail("OUT_OF_RANGE", "a cell names node ", node, " of ", nodes.cols);
  }
  const Index most = cells.size() * vertices;
  const Array<int32_t> rows(most), cols(most);
  const Array<double> values(most);
  Index count = 0;
  for (Index c = 0; c < cells.size() / vertices; c++) {
    const int32_t* cell = &cells[c * vertices];
    const Small element = elementMatrix(form, metricOf(nodes, cell, vertices - 1), vertices - 1, c);
    for (Index a = 0; a < vertices; a++) {
      for (Index b = 0; b < vertices; b++) {
        // A right angle couples nothing, and leaving that zero out makes the factors sparser.
        if (element[a][b] == 0) continue;
        rows[count] = cell[a];
        cols[count] = cell[b];
        values[count++] = element[a][b];
      }
    }
  }
  return fromTriplets(nodes.cols, nodes.cols, false, rows.first(count), cols.first(count), values.first(count));
}

}  // namespace reducta
