// One column of a rank-one update, fused with the norms that choose the next pivot.
#pragma once

#include "lanes.hpp"

namespace reducta::simd {
namespace {

Extent subtractAndMeasure(double* y, const double* x, double factor, Index length) {
  constexpr int kInFlight = 4;
  Vector largest[kInFlight] = {}, squares[kInFlight] = {};
  const auto step = [&]<class V>(V& most, V& sum, Index k) {
    const V value = load<V>(y + k) - load<V>(x + k) * factor, size = magnitude(value);
    store(y + k, value);
    most = size > most ? size : most;
    sum += value * value;
  };
  Index k = 0;
  for (; k + kInFlight * kLanes <= length; k += kInFlight * kLanes) {
    REDUCTA_UNROLL for (int v = 0; v < kInFlight; v++) step(largest[v], squares[v], k + v * kLanes);
  }
  Extent extent{0, 0};
  for (; k < length; k++) step(extent.largest, extent.squares, k);
  for (int v = 0; v < kInFlight; v++) {
    extent.squares += sumOfLanes(squares[v]);
    for (Index l = 0; l < kLanes; l++) extent.largest = largest[v][l] > extent.largest ? largest[v][l] : extent.largest;
  }
  return extent;
}

}  // namespace
}  // namespace reducta::simd
