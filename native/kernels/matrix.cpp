#include "matrix.hpp"

#include <bit>

namespace reducta {

Dense Dense::uninitialized(Index rows, Index cols, bool complex) {
  if (rows > kMaxIndex || cols > kMaxIndex)
    fail("LIMIT_EXCEEDED", "a matrix has at most ", kMaxIndex, " rows or columns");
  return {{rows, cols, complex, Array<double>(rows * cols * (complex ? 2 : 1))}};
}

Dense Dense::zeros(Index rows, Index cols, bool complex) {
  Dense matrix = uninitialized(rows, cols, complex);
  std::fill(matrix.data.begin(), matrix.data.end(), 0.0);
  return matrix;
}

Dense copyOf(const Dense& matrix, bool complex) {
  if (complex && !matrix.complex) return promoted(matrix, true);
  return {{matrix.rows, matrix.cols, matrix.complex, matrix.data.clone()}};
}

Sparse owned(Sparse matrix) {
  matrix.data = matrix.data.owned();
  matrix.colStart = matrix.colStart.owned();
  matrix.rowIndex = matrix.rowIndex.owned();
  return matrix;
}

Dense splitParts(const Dense& matrix) {
  const Dense parts = Dense::uninitialized(matrix.rows, 2 * matrix.cols, false);
  const Index count = matrix.rows * matrix.cols;
  for (Index k = 0; k < count; k++) {
    parts.data[k] = matrix.data[2 * k];
    parts.data[count + k] = matrix.data[2 * k + 1];
  }
  return parts;
}

Dense joinParts(const Dense& parts) {
  const Dense matrix = Dense::uninitialized(parts.rows, parts.cols / 2, true);
  const Index count = matrix.rows * matrix.cols;
  for (Index k = 0; k < count; k++) {
    matrix.data[2 * k] = parts.data[k];
    matrix.data[2 * k + 1] = parts.data[count + k];
  }
  return matrix;
}

bool allFinite(const Entries& matrix) {
  // Adding 1 to an exponent of all ones carries into the sign bit. Unlike a comparison with an early exit, this
  // vectorizes.
  constexpr uint64_t kExponent = uint64_t(0x7ff) << 52, kUnit = uint64_t(1) << 52;
  uint64_t carries = 0;
  for (const double x : matrix.data) carries |= (std::bit_cast<uint64_t>(x) & kExponent) + kUnit;
  return carries >> 63 == 0;
}

void requireFinite(const Entries& matrix, const char* what) {
  if (!allFinite(matrix)) fail("NOT_FINITE", what, " has an entry that is NaN or infinite");
}

void requireSquare(const Entries& matrix) {
  if (matrix.rows != matrix.cols) fail("SIZE_MISMATCH", "the matrix must be square, but is ", matrix.shape());
}

void requireRows(const Entries& matrix, Index rows, const char* what) {
  if (matrix.rows != rows) fail("SIZE_MISMATCH", what, " must have ", rows, " rows, but is ", matrix.shape());
}

void requireWellFormed(const Sparse& a) {
  if (a.colStart.size() != a.cols + 1 || a.colStart[0] != 0 || a.colStart[a.cols] != a.nonzeros() ||
      a.data.size() != a.nonzeros() * a.width() || !std::is_sorted(a.colStart.begin(), a.colStart.end())) {
    fail("INVALID_INPUT", "the arrays of a sparse ", a.shape(), " matrix do not fit together");
  }
  for (Index j = 0; j < a.cols; j++) {
    int32_t previous = -1;
    for (Index k = a.colStart[j]; k < a.colStart[j + 1]; k++) {
      if (a.rowIndex[k] <= previous || a.rowIndex[k] >= a.rows) {
        fail("INVALID_INPUT", "the row indices of column ", j, " must increase and stay below ", a.rows);
      }
      previous = a.rowIndex[k];
    }
  }
}

}  // namespace reducta
