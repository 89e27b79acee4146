#include "small_algebra.hpp"

namespace reducta {
namespace {

/// Beyond this size LAPACK's blocks are faster than updates of rank one.
constexpr Index kMostUnblocked = 96;

/// Takes `column` times row `from` of a from its `rows` rows that begin at `to`. It has `cols` columns, n apart.
void eliminate(const double* column, double* a, Index n, Index cols, Index from, Index to, Index rows) {
  if (rows > 0 && cols > 0) simd::kernels().addSmallProduct({-1, column, n, rows, 1, a + from, n, cols, a + to, n});
}

}  // namespace

bool SmallLu::factor() {
  double* const a = entries.data();
  if (!std::isfinite(normOf(a, n_ * n_))) return false;
  if (n_ > kMostUnblocked)
    return LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, int(n_), int(n_), a, int(n_), pivots_.data()) == 0;
  for (Index j = 0; j < n_; j++) {
    double* column = a + j * n_;
    Index pivot = j;
    double largest = 0;
    for (Index i = j; i < n_; i++) {
      if (std::abs(column[i]) > largest) largest = std::abs(column[pivot = i]);
    }
    if (largest == 0) return false;
    pivots_[j] = int(pivot + 1);
    for (Index k = 0; pivot != j && k < n_; k++) std::swap(a[k * n_ + j], a[k * n_ + pivot]);
    const double diagonal = column[j];
    for (Index i = j + 1; i < n_; i++) column[i] /= diagonal;
    eliminate(column + j + 1, column + n_, n_, n_ - j - 1, j, j + 1, n_ - j - 1);
  }
  return true;
}

void SmallLu::solve(double* b) const {
  for (Index j = 0; j < n_; j++) std::swap(b[j], b[pivots_[j] - 1]);
  for (Index j = 0; j < n_; j++) {
    const double value = b[j];
    for (Index i = j + 1; i < n_; i++) b[i] -= entries[j * n_ + i] * value;
  }
  for (Index j = n_ - 1; j >= 0; j--) {
    const double value = b[j] /= entries[j * n_ + j];
    for (Index i = 0; i < j; i++) b[i] -= entries[j * n_ + i] * value;
  }
}

void SmallLu::invert() {
  inverse_.assign(n_ * n_, 0.0);
  double* const x = inverse_.data();
  if (n_ > kMostUnblocked) {
    LAPACKE_dgetri_work(LAPACK_COL_MAJOR, int(n_), entries.data(), int(n_), pivots_.data(), x, int(n_ * n_));
    return;
  }
  for (Index j = 0; j < n_; j++) x[j * n_ + j] = 1;
  for (Index j = 0; j < n_; j++) eliminate(&entries[j * n_ + j] + 1, x, n_, j + 1, j, j + 1, n_ - j - 1);
  for (Index j = n_ - 1; j >= 0; j--) {
    const double reciprocal = 1 / entries[j * n_ + j];
    for (Index k = 0; k < n_; k++) x[k * n_ + j] *= reciprocal;
    eliminate(&entries[j * n_], x, n_, n_, j, 0, j);
  }
  for (Index j = n_ - 1; j >= 0; j--) {
    if (pivots_[j] != j + 1) std::swap_ranges(x + j * n_, x + (j + 1) * n_, x + (pivots_[j] - 1) * n_);
  }
  entries.swap(inverse_);
}

}  // namespace reducta
