// Register tiles for products of long columns.
#pragma once

#include "lanes.hpp"

namespace reducta::simd {
namespace {

constexpr int kTallRows = 4;
constexpr int kTallCols = kManyRegisters ? 6 : 3;

template <int I, int J>
struct InnerProductTile {
  static void run(const TallSlice& s, Index i0, Index j0, double* h) {
    const double *w[I], *y[J];
    REDUCTA_UNROLL for (int i = 0; i < I; i++) w[i] = s.w[i0 + i] + s.offset;
    REDUCTA_UNROLL for (int j = 0; j < J; j++) y[j] = s.y[j0 + j];
    Vector sums[I][J] = {};
    const Index whole = s.length / kLanes * kLanes;
    for (Index k = 0; k < whole; k += kLanes) {
      Vector ws[I];
      REDUCTA_UNROLL for (int i = 0; i < I; i++) ws[i] = load<Vector>(w[i] + k);
      REDUCTA_UNROLL for (int j = 0; j < J; j++) {
        const Vector ys = load<Vector>(y[j] + k);
        REDUCTA_UNROLL for (int i = 0; i < I; i++) sums[i][j] += ws[i] * ys;
      }
    }
    REDUCTA_UNROLL for (int j = 0; j < J; j++) {
      REDUCTA_UNROLL for (int i = 0; i < I; i++) {
        double sum = sumOfLanes(sums[i][j]);
        for (Index k = whole; k < s.length; k++) sum += w[i][k] * y[j][k];
        h[(j0 + j) * s.wCount + i0 + i] += sum;
      }
    }
  }
};

template <int I, int J>
struct SubtractionTile {
  static void run(const TallSlice& s, Index i0, Index j0, const double* h) {
    const double* w[I];
    double *y[J], weights[I][J];
    REDUCTA_UNROLL for (int i = 0; i < I; i++) w[i] = s.w[i0 + i] + s.offset;
    REDUCTA_UNROLL for (int j = 0; j < J; j++) {
      y[j] = s.y[j0 + j];
      REDUCTA_UNROLL for (int i = 0; i < I; i++) weights[i][j] = h[(j0 + j) * s.wCount + i0 + i];
    }
    const auto step = [&]<class V>(V, Index k) {
      V ws[I];
      REDUCTA_UNROLL for (int i = 0; i < I; i++) ws[i] = load<V>(w[i] + k);
      REDUCTA_UNROLL for (int j = 0; j < J; j++) {
        V ys = load<V>(y[j] + k);
        REDUCTA_UNROLL for (int i = 0; i < I; i++) ys -= ws[i] * weights[i][j];
        store(y[j] + k, ys);
      }
    };
    const Index length = s.length, whole = length / kLanes * kLanes;
    for (Index k = 0; k < whole; k += kLanes) step(Vector(), k);
    for (Index k = whole; k < length; k++) step(0.0, k);
  }
};

template <template <int, int> class Tile, int I, int J = kTallCols, class H>
void alongRowOfTiles(const TallSlice& s, Index i, Index j, H* h) {
  for (; j + J <= s.yCount; j += J) Tile<I, J>::run(s, i, j, h);
  if constexpr (J > 1) alongRowOfTiles<Tile, I, J - 1>(s, i, j, h);
}

template <template <int, int> class Tile, class H>
void overTiles(const TallSlice& s, H* h) {
  Index i = 0;
  for (; i + kTallRows <= s.wCount; i += kTallRows) alongRowOfTiles<Tile, kTallRows>(s, i, 0, h);
  for (; i < s.wCount; i++) alongRowOfTiles<Tile, 1>(s, i, 0, h);
}

void addInnerProducts(const TallSlice& slice, double* h) { overTiles<InnerProductTile>(slice, h); }
void subtractProducts(const TallSlice& slice, const double* h) { overTiles<SubtractionTile>(slice, h); }

}  // namespace
}  // namespace reducta::simd
