#pragma once

#include <complex>
#include <limits>
#include <string>
#include <type_traits>
#include <variant>

#include "array.hpp"
#include "error.hpp"

namespace reducta {

using Complex = std::complex<double>;

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr Index kMaxIndex = std::numeric_limits<int32_t>::max();

template <class T>
constexpr bool isComplex = std::is_same_v<T, Complex>;

inline double conjugate(double x) { return x; }
inline Complex conjugate(Complex z) { return std::conj(z); }

/// Calls `body` with a zero of the scalar type in use, so that real and complex share one template.
template <class Body>
decltype(auto) withScalar(bool complex, Body&& body) {
  return complex ? body(Complex()) : body(0.0);
}

/// What dense and sparse matrices share. Complex data is interleaved.
struct Entries {
  Index rows = 0;
  Index cols = 0;
  bool complex = false;
  Array<double> data;

  Index width() const { return complex ? 2 : 1; }
  Complex entry(Index k) const { return complex ? Complex(data[2 * k], data[2 * k + 1]) : Complex(data[k]); }
  std::string shape() const { return std::to_string(rows) + " × " + std::to_string(cols); }

  template <class T>
  T* values() const {
    return reinterpret_cast<T*>(data.data());
  }
};

/// Column-major.
struct Dense : Entries {
  static Dense uninitialized(Index rows, Index cols, bool complex);
  static Dense zeros(Index rows, Index cols, bool complex);

  double* column(Index j) const { return data.data() + j * rows * width(); }
  Index bytes() const { return data.bytes(); }
};

/// Compressed sparse columns with increasing rows.
struct Sparse : Entries {
  Array<int32_t> colStart;
  Array<int32_t> rowIndex;

  Index nonzeros() const { return rowIndex.size(); }
  Index bytes() const { return data.bytes() + colStart.bytes() + rowIndex.bytes(); }
};

/// How a matrix enters a product or a system.
enum class Form { plain, transpose, adjoint };

using Matrix = std::variant<Dense, Sparse>;

inline const Entries& entriesOf(const Matrix& matrix) {
  return std::visit([](const Entries& entries) -> const Entries& { return entries; }, matrix);
}

/// The same matrix, sharing its memory unless real data has to become complex.
template <class M>
M promoted(M matrix, bool complex) {
  if (!complex || matrix.complex) return matrix;
  Array<double> data(2 * matrix.data.size());
  for (Index k = 0; k < matrix.data.size(); k++) {
    data[2 * k] = matrix.data[k];
    data[2 * k + 1] = 0;
  }
  matrix.complex = true;
  matrix.data = data;
  return matrix;
}

/// A copy that may be overwritten, complex if either the matrix or `complex` says so.
Dense copyOf(const Dense& matrix, bool complex = false);
Sparse owned(Sparse matrix);

/// The real parts of all columns, then the imaginary parts, so that a real operator can act on them.
Dense splitParts(const Dense& matrix);
Dense joinParts(const Dense& parts);

bool allFinite(const Entries& matrix);
void requireFinite(const Entries& matrix, const char* what);
void requireSquare(const Entries& matrix);
void requireRows(const Entries& matrix, Index rows, const char* what);
/// Every kernel may index through a sparse matrix that has passed this check.
void requireWellFormed(const Sparse& matrix);

}  // namespace reducta
