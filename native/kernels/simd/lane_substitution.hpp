// Forward substitution with a supernodal factor, a different right-hand side in each lane. Most supernodes of a sparse
// factor are so small that a BLAS call on one costs more than its arithmetic.
#pragma once

#include "lanes.hpp"

namespace reducta::simd {
namespace {

constexpr Index kVectorsPerGroup = kGroup / kLanes;

/// Takes the solved columns `from` … `to` − 1 of a supernode out of R of its rows.
template <int R>
void eliminateFromRows(const double* entries, Index height, const int64_t* rows, const Vector* solved, Index from,
                       Index to, Vector* y) {
  Vector sums[R][kVectorsPerGroup] = {};
  for (Index j = from; j < to; j++) {
    REDUCTA_UNROLL for (int r = 0; r < R; r++) {
      REDUCTA_UNROLL for (int v = 0; v < kVectorsPerGroup; v++) sums[r][v] +=
          solved[j * kVectorsPerGroup + v] * entries[j * height + r];
    }
  }
  REDUCTA_UNROLL for (int r = 0; r < R; r++) {
    REDUCTA_UNROLL for (int v = 0; v < kVectorsPerGroup; v++) y[rows[r] * kVectorsPerGroup + v] -= sums[r][v];
  }
}

void forwardSubstitute(const Supernodes& l, double* data) {
  constexpr Index kStrip = 8;
  constexpr int kRows = 8 / kVectorsPerGroup;
  Vector* y = reinterpret_cast<Vector*>(data);
  for (Index s = 0; s < l.count; s++) {
    const Index width = l.firstCol[s + 1] - l.firstCol[s], height = l.rowStart[s + 1] - l.rowStart[s];
    const double* entries = l.values + l.valueStart[s];
    const int64_t* rows = l.rows + l.rowStart[s];
    Vector* own = y + l.firstCol[s] * kVectorsPerGroup;
    for (Index from = 0; from < width; from += kStrip) {
      const Index to = from + kStrip < width ? from + kStrip : width;
      for (Index j = from; j < to; j++) {
        eliminateFromRows<1>(entries + j, height, rows + j, own, from, j, y);
        const double inverse = 1 / entries[j * height + j];
        REDUCTA_UNROLL for (int v = 0; v < kVectorsPerGroup; v++) own[j * kVectorsPerGroup + v] *= inverse;
      }
      Index i = to;
      for (; i + kRows <= height; i += kRows) eliminateFromRows<kRows>(entries + i, height, rows + i, own, from, to, y);
      for (; i < height; i++) eliminateFromRows<1>(entries + i, height, rows + i, own, from, to, y);
    }
  }
}

}  // namespace
}  // namespace reducta::simd
