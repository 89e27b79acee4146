// Assembles and solves reduced systems and measures their residuals, a different point in each lane.
#pragma once

#include "lane_elimination.hpp"

namespace reducta::simd {
namespace {

/// Hands `sink` the kPanelRows entries of each panel of matrix · x. The numbers of x lie `step` apart.
template <class Sink>
void multiplyPanels(const Panels& matrix, const Vector* x, Index step, Sink sink) {
  const double* entry = matrix.data;
  for (Index panel = 0; panel < matrix.count; panel++) {
    Vector sums[kPanelRows] = {};
    for (Index j = matrix.firstCol[panel]; j < matrix.cols; j++, entry += kPanelRows) {
      const Vector xs = x[j * step];
      REDUCTA_UNROLL for (int r = 0; r < kPanelRows; r++) sums[r] += xs * entry[r];
    }
    REDUCTA_UNROLL for (int r = 0; r < kPanelRows; r++) sink(panel * kPanelRows + r, sums[r]);
  }
}

/// For a single point the lanes take the rows of a panel, and several columns are in flight.
template <class Sink>
void multiplyPanels(const Panels& matrix, const double* x, Index, Sink sink) {
  constexpr int kParts = kPanelRows / kLanes, kColumns = 8 / kParts;
  const double* entry = matrix.data;
  for (Index panel = 0; panel < matrix.count; panel++) {
    Vector sums[kColumns][kParts] = {};
    const auto addColumn = [&](Vector(&sum)[kParts], Index j) {
      REDUCTA_UNROLL for (int p = 0; p < kParts; p++, entry += kLanes) sum[p] += load<Vector>(entry) * x[j];
    };
    Index j = matrix.firstCol[panel];
    for (; j + kColumns <= matrix.cols; j += kColumns) {
      REDUCTA_UNROLL for (int c = 0; c < kColumns; c++) addColumn(sums[c], j + c);
    }
    for (; j < matrix.cols; j++) addColumn(sums[0], j);
    REDUCTA_UNROLL for (int p = 0; p < kParts; p++) {
      Vector total = sums[0][p];
      REDUCTA_UNROLL for (int c = 1; c < kColumns; c++) total += sums[c][p];
      REDUCTA_UNROLL for (int l = 0; l < kLanes; l++) sink(panel * kPanelRows + p * kLanes + l, total[l]);
    }
  }
}

/// V is a real number in lanes, T a number of the system in lanes, and S a stored number of the system.
template <class V, class T, class S>
class LaneSystem {
 public:
  LaneSystem(const System& system, double* workspace)
      : s_(system),
        n_(system.paddedSize),
        a_(reinterpret_cast<T*>(workspace), n_),
        solution_(a_[n_]),
        weights_(solution_ + n_),
        theta_(weights_ + system.matrixTerms + system.vectorTerms),
        x_(theta_ + system.operatorTerms) {}

  /// The fields hold `points` values each, of which this call takes those from `first` on.
  void run(const double* weights, const SystemFields& fields, Index points, Index first) const {
    for (Index k = 0; k < (s_.matrixTerms + s_.vectorTerms) * kWidth; k++)
      reals(weights_)[k] = load<V>(weights + k * points + first);
    // The load's coefficients follow θ, and so land where x begins.
    for (Index k = 0; k < (s_.operatorTerms + s_.loadTerms) * kWidth; k++) {
      reals(theta_)[k] = load<V>(fields.coefficients + k * points + first);
    }
    if (s_.hermitian) assemble(true);
    if (!s_.hermitian || !a_.eliminateHermitian()) {
      assemble(false);
      a_.eliminate();
    }
    a_.backSubstitute(solution_);
    for (Index k = 0; k < s_.size * kWidth; k++) store(fields.solution + k * points + first, reals(solution_)[k]);
    measureResidual(fields.residualNorm + first, fields.residualScale + first);
  }

 private:
  static constexpr Index kWidth = sizeof(T) / sizeof(V);
  static V* reals(T* numbers) { return reinterpret_cast<V*>(numbers); }

  void assemble(bool upperOnly) const {
    constexpr int kTile = kTileRows * kTileCols;
    const Index terms = s_.matrixTerms;
    const T* weights = weights_;
    for (Index i = 0; i < n_; i += kTileRows) {
      const Index firstCol = upperOnly ? i / kTileCols * kTileCols : 0;
      const S* entry = reinterpret_cast<const S*>(s_.matrices) + (i * n_ + firstCol * kTileRows) * terms;
      T* row = a_[i];
      for (Index j = firstCol; j < n_; j += kTileCols) {
        T sums[kTile] = {};
        for (Index q = 0; q < terms; q++, entry += kTile) {
          REDUCTA_UNROLL for (int t = 0; t < kTile; t++) addProduct(sums[t], weights[q], entry[t]);
        }
        REDUCTA_UNROLL for (int t = 0; t < kTile; t++) row[t / kTileCols * (n_ + 1) + j + t % kTileCols] = sums[t];
      }
    }
    const S* vectors = reinterpret_cast<const S*>(s_.vectors);
    for (Index i = 0; i < n_; i++) {
      T sum{};
      for (Index q = 0; q < s_.vectorTerms && i < s_.size; q++)
        addProduct(sum, weights[terms + q], vectors[q * s_.size + i]);
      a_[i][n_] = sum;
      if (i >= s_.size) realPart(a_[i][i]) = V() + 1.0;
    }
  }

  void measureResidual(double* norm, double* scale) const {
    V total{};
    const double* columnNorm = s_.columnNorms;
    T* x = x_;
    for (Index q = 0; q < s_.loadTerms; q++) total += magnitude(*x++) * *columnNorm++;
    for (Index i = 0; i < s_.size; i++) {
      const T negated = -solution_[i];
      V part{};
      for (Index q = 0; q < s_.operatorTerms; q++) part += magnitude(*x++ = negated * theta_[q]) * *columnNorm++;
      total += part;
    }
    // Squares are taken relative to the scale, where they neither overflow nor vanish.
    const V unit = total + __DBL_MIN__, inverse = 1.0 / unit;
    V squares[2] = {};
    multiplyPanels(s_.residual, reals(x_), 1,
                   [&](Index row, V entry) { squares[row % 2] += (entry * inverse) * (entry * inverse); });
    V root = squares[0] + squares[1];
    for (Index l = 0; l < lanesOf<V>; l++) lane(root, l) = __builtin_sqrt(lane(root, l));
    store(norm, root * unit);
    store(scale, total);
  }

  const System& s_;
  const Index n_;
  const AugmentedMatrix<V, T> a_;
  T* const solution_;
  T* const weights_;
  T* const theta_;
  T* const x_;
};

template <class V>
void solveInLanes(const System& system, const double* weights, const SystemFields& fields, Index points,
                  double* workspace) {
  for (Index first = 0; first < points; first += lanesOf<V>) {
    if (system.complex) {
      LaneSystem<V, Pair<V>, Pair<double>>(system, workspace).run(weights, fields, points, first);
    } else {
      LaneSystem<V, V, double>(system, workspace).run(weights, fields, points, first);
    }
  }
}

void solve(const System& system, const double* weights, const SystemFields& fields, Index points, double* workspace) {
  if (points == 1) return solveInLanes<double>(system, weights, fields, points, workspace);
  solveInLanes<Vector>(system, weights, fields, points, workspace);
}

void multiply(const Panels& matrix, const double* x, double* y, Index points) {
  if (points == 1) return multiplyPanels(matrix, x, 1, [=](Index row, double entry) { y[row] = entry; });
  for (Index first = 0; first < kGroup; first += kLanes) {
    multiplyPanels(matrix, reinterpret_cast<const Vector*>(x + first), kGroup / kLanes,
                   [=](Index row, Vector entry) { store(y + row * kGroup + first, entry); });
  }
}

}  // namespace
}  // namespace reducta::simd
