#include "symmetry.hpp"

namespace reducta {

Profile profileOf(const Sparse& a, const std::optional<Array<double>>& scale) {
  requireSquare(a);
  if (scale && scale->size() != a.rows) fail("SIZE_MISMATCH", "the scale must have ", a.rows, " entries");
  const Profile profile{Array<double>(a.cols, 0.0), Array<double>(a.cols, 0.0)};
  withScalar(a.complex, [&]<class T>(T) {
    for (Index j = 0; j < a.cols; j++) {
      for (Index k = a.colStart[j]; k < a.colStart[j + 1]; k++) {
        const T value = a.values<T>()[k] * (scale ? (*scale)[a.rowIndex[k]] * (*scale)[j] : 1.0);
        if (a.rowIndex[k] == j) profile.diagonal[j] = std::real(value);
        profile.absoluteSums[j] += std::abs(value);
      }
    }
  });
  return profile;
}

bool isHermitian(const Matrix& matrix, double tolerance) {
  const Entries& entries = entriesOf(matrix);
  if (entries.rows != entries.cols) return false;
  return withScalar(entries.complex, [&]<class T>(T zero) {
    const T* values = entries.values<T>();
    const auto* sparse = std::get_if<Sparse>(&matrix);
    const Index n = entries.rows;
    const auto mirrored = [&](Index i, Index j) {
      if (!sparse) return values[i * n + j];
      const int32_t* rows = sparse->rowIndex.data();
      const int32_t* end = rows + sparse->colStart[i + 1];
      const int32_t* found = std::lower_bound(rows + sparse->colStart[i], end, j);
      return found != end && *found == j ? values[found - rows] : zero;
    };
    for (Index j = 0; j < n; j++) {
      const Index begin = sparse ? sparse->colStart[j] : j * n, end = sparse ? sparse->colStart[j + 1] : begin + n;
      double size = 0, defect = 0;
      for (Index k = begin; k < end; k++) {
        size += std::abs(values[k]);
        defect += std::abs(values[k] - conjugate(mirrored(sparse ? sparse->rowIndex[k] : k - begin, j)));
      }
      if (defect > tolerance * size) return false;
    }
    return true;
  });
}

}  // namespace reducta
