// Gaussian elimination on as many small systems at once as a number of type T has lanes.
#pragma once

#include "lanes.hpp"

namespace reducta::simd {
namespace {

/// Row-major, n rows of n + 1 numbers: the matrix and its right-hand side. n is a multiple of kRank.
/// Elimination leaves the reciprocals of the pivots on the diagonal.
template <class V, class T>
class AugmentedMatrix {
 public:
  AugmentedMatrix(T* data, Index n) : data_(data), n_(n) {}

  T* operator[](Index row) const { return data_ + row * (n_ + 1); }

  /// LDLᴴ on the upper triangle. False if the matrix of some lane is not positive definite.
  bool eliminateHermitian() const {
    const AugmentedMatrix& a = *this;
    for (Index k0 = 0; k0 < n_; k0 += kRank) {
      V lowest = V() + 1.0;
      for (Index k = k0; k < k0 + kRank; k++) {
        const V pivot = realPart(a[k][k]);
        lowest = pivot < lowest ? pivot : lowest;
        a[k][k] = T();
        realPart(a[k][k]) = 1.0 / pivot;
        for (Index i = k + 1; i < k0 + kRank; i++) addRow(i, -(conj(a[k][i]) * a[k][k]), k, i, n_ + 1);
      }
      for (Index l = 0; l < lanesOf<V>; l++) {
        if (lane(lowest, l) <= 0) return false;
      }
      for (Index i = k0 + kRank; i < n_; i += kRows) {
        updateRows(k0, i, i, [&](Index row, Index k) { return -(conj(a[k][row]) * a[k][k]); });
      }
    }
    return true;
  }

  /// LU with partial pivoting, each lane choosing its own rows.
  void eliminate() const {
    const AugmentedMatrix& a = *this;
    for (Index k0 = 0; k0 < n_; k0 += kRank) {
      const Index next = k0 + kRank;
      for (Index k = k0; k < next; k++) {
        pivot(k, k0);
        a[k][k] = reciprocal(a[k][k]);
        for (Index i = k + 1; i < n_; i++) {
          a[i][k] = -(a[i][k] * a[k][k]);
          addRow(i, a[i][k], k, k + 1, next);
        }
      }
      for (Index k = k0; k < next; k++) {
        for (Index i = k + 1; i < next; i++) addRow(i, a[i][k], k, next, n_ + 1);
      }
      for (Index i = next; i < n_; i += kRows) updateRows(k0, i, next, [&](Index row, Index k) { return a[row][k]; });
    }
  }

  /// Uses up the right-hand side.
  void backSubstitute(T* x) const {
    const AugmentedMatrix& a = *this;
    for (Index k = n_ - 1; k >= 0; k--) {
      x[k] = a[k][n_] * a[k][k];
      const T negated = -x[k];
      for (Index i = k - 1; i >= 0; i--) addProduct(a[i][n_], negated, a[i][k]);
    }
  }

 private:
  static constexpr int kRank = kTileCols;
  static constexpr int kRows = (kManyRegisters ? 4 : 2) * sizeof(V) / sizeof(T);

  void addRow(Index to, T factor, Index from, Index begin, Index end) const {
    T* __restrict target = (*this)[to];
    const T* __restrict source = (*this)[from];
    for (Index j = begin; j < end; j++) addProduct(target[j], factor, source[j]);
  }

  /// Adds multiples of kRank rows from k0 on to kRows rows from i0 on, with the multipliers held in registers.
  template <class Multiplier>
  void updateRows(Index k0, Index i0, Index firstCol, Multiplier multiplier) const {
    T factors[kRows][kRank];
    REDUCTA_UNROLL for (int r = 0; r < kRows; r++) {
      REDUCTA_UNROLL for (int k = 0; k < kRank; k++) factors[r][k] = multiplier(i0 + r, k0 + k);
    }
    const Index stride = n_ + 1;
    T* target = (*this)[i0];
    const T* source = (*this)[k0];
    Index j = firstCol;
    // A single real system fills the lanes with neighbouring columns instead.
    if constexpr (sizeof(T) == sizeof(double)) {
      typedef double Quad __attribute__((vector_size(8 * (kLanes < 4 ? kLanes : 4))));
      for (; j + lanesOf<Quad> <= n_; j += lanesOf<Quad>) updateColumn<Quad>(factors, source + j, target + j, stride);
    }
    for (; j < stride; j++) updateColumn<T>(factors, source + j, target + j, stride);
  }

  template <class U>
  static void updateColumn(const T (&factors)[kRows][kRank], const T* source, T* target, Index stride) {
    U pivots[kRank];
    REDUCTA_UNROLL for (int k = 0; k < kRank; k++) pivots[k] =
        load<U>(reinterpret_cast<const double*>(source + k * stride));
    REDUCTA_UNROLL for (int r = 0; r < kRows; r++) {
      double* place = reinterpret_cast<double*>(target + r * stride);
      U sum = load<U>(place);
      REDUCTA_UNROLL for (int k = 0; k < kRank; k++) addProduct(sum, pivots[k], factors[r][k]);
      store(place, sum);
    }
  }

  void pivot(Index k, Index firstCol) const {
    const AugmentedMatrix& a = *this;
    // A swap is scalar work, so the diagonal stays unless another entry is clearly larger.
    V largest = 2.0 * magnitude(a[k][k]), chosen = V() + double(k);
    for (Index i = k + 1; i < n_; i++) {
      const V size = magnitude(a[i][k]);
      chosen = size > largest ? V() + double(i) : chosen;
      largest = size > largest ? size : largest;
    }
    for (Index l = 0; l < lanesOf<V>; l++) {
      const Index other = Index(lane(chosen, l));
      if (other == k) continue;
      V* first = reinterpret_cast<V*>(a[k] + firstCol);
      V* second = reinterpret_cast<V*>(a[other] + firstCol);
      for (; first < reinterpret_cast<V*>(a[k + 1]); first++, second++) {
        const double kept = lane(*first, l);
        lane(*first, l) = lane(*second, l);
        lane(*second, l) = kept;
      }
    }
  }

  T* data_;
  Index n_;
};

}  // namespace
}  // namespace reducta::simd
