// What the CHOLMOD and UMFPACK wrappers share.
#pragma once

#include <SuiteSparse_config.h>

#include <mutex>

#include "matrix.hpp"

namespace reducta {

/// A sparsity pattern in 64-bit indices. SuiteSparse's 32-bit interface overflows on factors of large 3D problems.
struct WidePattern {
  WidePattern() = default;
  explicit WidePattern(const Sparse& a) : complex(a.complex), colStart(a.cols + 1), rowIndex(a.nonzeros()) {
    std::copy(a.colStart.begin(), a.colStart.end(), colStart.begin());
    std::copy(a.rowIndex.begin(), a.rowIndex.end(), rowIndex.begin());
  }

  bool matches(const Sparse& a) const {
    return complex == a.complex && std::equal(colStart.begin(), colStart.end(), a.colStart.begin(), a.colStart.end()) &&
           std::equal(rowIndex.begin(), rowIndex.end(), a.rowIndex.begin(), a.rowIndex.end());
  }

  Index size() const { return colStart.size() - 1; }
  Index bytes() const { return colStart.bytes() + rowIndex.bytes(); }

  bool complex = false;
  Array<SuiteSparse_long> colStart, rowIndex;
};

/// Held during an analysis, because METIS keeps its random numbers and signal handlers in globals.
inline std::mutex orderingMutex;

/// Operations per entry of a factor above which its dense blocks are large enough to gain from threads.
constexpr double kThreadedIntensity = 1000;

}  // namespace reducta
