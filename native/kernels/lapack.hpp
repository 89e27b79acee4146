// BLAS and LAPACK under one name for real and complex scalars.
#pragma once

#include "matrix.hpp"

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#include <cblas.h>
#include <lapacke.h>

namespace reducta::lapack {

/// LAPACK wants a leading dimension of at least 1, even for an empty matrix.
inline int leading(const Dense& a) { return int(std::max<Index>(a.rows, 1)); }

/// Calls the real or the complex routine, column-major, and returns LAPACK's `info` unless it reports misuse.
template <class T, class Real, class Cplx, class... Arguments>
int call(Real real, Cplx complex, Arguments... arguments) {
  int info;
  if constexpr (isComplex<T>) {
    info = complex(LAPACK_COL_MAJOR, arguments...);
  } else {
    info = real(LAPACK_COL_MAJOR, arguments...);
  }
  if (info == LAPACK_WORK_MEMORY_ERROR) fail("OUT_OF_MEMORY", "LAPACK could not allocate its workspace");
  if (info < 0) fail("INTERNAL", "LAPACK refused its argument number ", -info);
  return info;
}

/// A matrix for LAPACK to overwrite. It has a spare column behind it: some OpenBLAS kernels for strided complex vectors
/// read one element past the last.
inline Dense scratch(Index rows, Index cols, bool complex) {
  Dense a = Dense::zeros(rows + 1, cols + 1, complex);
  a.rows = rows;
  a.cols = cols;
  a.data = a.data.first(rows * cols * a.width());
  return a;
}

inline Dense scratchCopy(const Dense& a, bool complex = false) {
  const Dense source = promoted(a, complex);
  const Dense copy = scratch(a.rows, a.cols, source.complex);
  std::copy(source.data.begin(), source.data.end(), copy.data.begin());
  return copy;
}

/// Whether a level-3 operation on these dimensions gains from threads.
inline bool large(Index m, Index n, Index k) { return double(m) * double(n) * double(k) > 3e7; }

}  // namespace reducta::lapack
