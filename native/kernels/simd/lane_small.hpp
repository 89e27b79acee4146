// Products of matrices that fit the cache. At these sizes BLAS spends as long on its checks and on packing as on
// arithmetic.
#pragma once

#include "lanes.hpp"

namespace reducta::simd {
namespace {

constexpr int kSmallVectors = kManyRegisters ? 4 : 3, kSmallCols = kManyRegisters ? 6 : 4, kVectorsOfOneCol = 8;

template <int L>
struct Register {
  typedef double Type __attribute__((vector_size(8 * L)));
};

/// `Vectors` registers of `L` rows from `top` on, in `Cols` columns from `first` on. The last register ends at the last
/// row, and leaves alone the rows that it shares with those before.
template <int L, int Vectors, int Cols>
void addSmallTile(const SmallProduct& p, Index top, Index first) {
  using V = typename Register<L>::Type;
  const Index wanted = top + (Vectors - 1) * L, last = wanted + L > p.rows ? p.rows - L : wanted;
  V sums[Cols][Vectors] = {};
  const double *a = p.a, *x = p.x + first * p.xStride;
  for (Index k = 0; k < p.cols; k++, a += p.aStride, x++) {
    V column[Vectors];
    REDUCTA_UNROLL for (int v = 0; v < Vectors; v++) column[v] = load<V>(a + (v + 1 < Vectors ? top + v * L : last));
    REDUCTA_UNROLL for (int c = 0; c < Cols; c++) {
      REDUCTA_UNROLL for (int v = 0; v < Vectors; v++) sums[c][v] += column[v] * x[c * p.xStride];
    }
  }
  static constexpr double kNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
  const auto fresh = load<V>(kNumbers) >= double(wanted - last);
  const double factor = p.factor;
  const Index stride = p.yStride;
  double* y = p.y + first * stride;
  REDUCTA_UNROLL for (int c = 0; c < Cols; c++, y += stride) {
    const V end = load<V>(y + last);
    store(y + last, fresh ? end + factor * sums[c][Vectors - 1] : end);
    REDUCTA_UNROLL for (int v = 0; v + 1 < Vectors; v++)
        store(y + top + v * L, load<V>(y + top + v * L) + factor * sums[c][v]);
  }
}

template <int L, int Vectors, int Cols>
void addSmallTiles(const SmallProduct& p, Index top, Index vectors, Index first) {
  if constexpr (Vectors > 1) {
    if (vectors < Vectors) return addSmallTiles<L, Vectors - 1, Cols>(p, top, vectors, first);
  }
  for (; first + Cols <= p.count; first += Cols) addSmallTile<L, Vectors, Cols>(p, top, first);
  if constexpr (Cols > 1) {
    if (first < p.count) addSmallTiles<L, Vectors, Cols / 2>(p, top, vectors, first);
  }
}

template <int L, int Vectors, int Cols>
void addSmallRows(const SmallProduct& p) {
  const Index vectors = (p.rows + L - 1) / L, tiles = (vectors + Vectors - 1) / Vectors;
  for (Index tile = 0, done = 0; tile < tiles; tile++) {
    const Index own = tile + 1 == tiles ? vectors - done : (vectors - done) / (tiles - tile);
    addSmallTiles<L, Vectors, Cols>(p, done * L, own, 0);
    done += own;
  }
}

template <int L>
void addNarrowProduct(const SmallProduct& p) {
  if (p.rows >= L) return addSmallRows<L, 2, kSmallCols>(p);
  if constexpr (L > 1) addNarrowProduct<L / 2>(p);
}

double dot(const double* x, const double* y, Index length) {
  Vector even = {}, odd = {};
  Index k = 0;
  for (; k + 2 * kLanes <= length; k += 2 * kLanes) {
    even += load<Vector>(x + k) * load<Vector>(y + k);
    odd += load<Vector>(x + k + kLanes) * load<Vector>(y + k + kLanes);
  }
  if (k + kLanes <= length) {
    even += load<Vector>(x + k) * load<Vector>(y + k);
    k += kLanes;
  }
  double sum = sumOfLanes(even + odd);
  for (; k < length; k++) sum += x[k] * y[k];
  return sum;
}

void addSmallProduct(const SmallProduct& p) {
  if (p.rows == 1 && p.aStride == 1) {
    for (Index j = 0; j < p.count; j++) p.y[j * p.yStride] += p.factor * dot(p.a, p.x + j * p.xStride, p.cols);
  } else if (p.rows < kLanes) {
    addNarrowProduct<kLanes / 2>(p);
  } else if (p.count == 1) {
    addSmallRows<kLanes, kVectorsOfOneCol, 1>(p);
  } else {
    addSmallRows<kLanes, kSmallVectors, kSmallCols>(p);
  }
}

void addScaled(double factor, const double* x, Index length, double* y) {
  Index k = 0;
  for (; k + kLanes <= length; k += kLanes) store(y + k, load<Vector>(y + k) + factor * load<Vector>(x + k));
  for (; k < length; k++) y[k] += factor * x[k];
}

}  // namespace
}  // namespace reducta::simd
