#include <cholmod.h>

#include <cmath>
#include <optional>
#include <vector>

#include "factorization.hpp"
#include "row_cholesky.hpp"
#include "simd/dispatch.hpp"
#include "suitesparse.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

/// CHOLMOD's settings and workspace, which one thread may use at a time.
class Common {
 public:
  Common() {
    cholmod_l_start(&common_);
    common_.print = 0;
    // The default for small factors, LDLᴴ, would accept indefinite matrices.
    common_.final_ll = true;
    common_.quick_return_if_not_posdef = true;
    // No factor is updated, so its columns need no room to grow.
    common_.grow2 = 0;
  }
  ~Common() { cholmod_l_finish(&common_); }
  Common(const Common&) = delete;
  Common& operator=(const Common&) = delete;

  cholmod_common* get() { return &common_; }

  void requireSuccess() const {
    if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE) {
      fail("OUT_OF_MEMORY", "the Cholesky factor does not fit in memory");
    }
    if (common_.status < CHOLMOD_OK) fail("INTERNAL", "CHOLMOD failed with status ", common_.status);
  }

 private:
  cholmod_common common_;
};

/// The upper triangle of a matrix with that pattern, as CHOLMOD takes it.
cholmod_sparse upperTriangle(const WidePattern& pattern, const Sparse& a) {
  cholmod_sparse view{};
  view.nrow = view.ncol = a.rows;
  view.nzmax = a.nonzeros();
  view.p = pattern.colStart.data();
  view.i = pattern.rowIndex.data();
  view.x = a.data.data();
  view.stype = 1;
  view.itype = CHOLMOD_LONG;
  view.xtype = a.complex ? CHOLMOD_COMPLEX : CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  view.sorted = view.packed = true;
  return view;
}

Sparse withRealDiagonal(Sparse a) {
  const Array<double> values(a.data.size());
  std::copy(a.data.begin(), a.data.end(), values.begin());
  for (Index j = 0; j < a.cols; j++) {
    for (Index k = a.colStart[j]; k < a.colStart[j + 1]; k++) values[2 * k + 1] *= a.rowIndex[k] != j;
  }
  a.data = values;
  return a;
}

/// A pivot that is NaN after an overflow passes CHOLMOD's test.
bool hasFinitePivots(const cholmod_factor& l) {
  const auto at = [](const void* indices, size_t k) { return static_cast<const int64_t*>(indices)[k]; };
  const auto finite = [&](int64_t place) {
    return std::isfinite(static_cast<const double*>(l.x)[place * (l.xtype == CHOLMOD_COMPLEX ? 2 : 1)]);
  };
  for (size_t s = 0; s < (l.is_super ? l.nsuper : l.n); s++) {
    // A NaN spreads to the last pivot of its supernode.
    const int64_t last = l.is_super ? at(l.super, s + 1) - at(l.super, s) - 1 : 0;
    if (!finite(l.is_super ? at(l.px, s) + last * (at(l.pi, s + 1) - at(l.pi, s) + 1) : at(l.p, s))) return false;
  }
  return true;
}

/// The ordering and the structure of the factor for one pattern.
struct Analysis {
  explicit Analysis(const Sparse& a) : pattern(a) {
    cholmod_sparse view = upperTriangle(pattern, a);
    symbolic = cholmod_l_analyze(&view, common.get());
    common.requireSuccess();
    threaded = common.get()->fl > kThreadedIntensity * common.get()->lnz;
    if (!symbolic->is_super && !a.complex && common.get()->lnz < double(kMaxIndex)) {
      const auto* order = static_cast<const SuiteSparse_long*>(symbolic->Perm);
      rows.emplace(a, RowPattern::Indices(order, order + a.rows));
    }
    cholmod_l_free_work(common.get());
  }
  ~Analysis() { cholmod_l_free_factor(&symbolic, common.get()); }

  /// The operator, the norm and the tests of definiteness mostly have one pattern, so a living analysis is shared.
  static std::shared_ptr<const Analysis> of(const Sparse& a) {
    static auto* const living = new std::vector<std::weak_ptr<const Analysis>>;
    const std::lock_guard lock(orderingMutex);
    std::erase_if(*living, [](const auto& entry) { return entry.expired(); });
    for (const auto& entry : *living) {
      if (const auto known = entry.lock(); known && known->pattern.matches(a)) return known;
    }
    const auto analysis = std::make_shared<const Analysis>(a);
    living->push_back(analysis);
    return analysis;
  }

  Common common;
  WidePattern pattern;
  cholmod_factor* symbolic;
  /// Present if the factor is so sparse that CHOLMOD would use no dense blocks.
  std::optional<RowPattern> rows;
  bool threaded;
};

class SparseCholesky final : public Factorization {
 public:
  ~SparseCholesky() override { cholmod_l_free_factor(&factor_, common_.get()); }

  Index bytes() const override {
    if (byRows_) return analysis_->pattern.bytes() + analysis_->rows->bytes() + byRows_->bytes();
    if (!factor_) return 0;
    const Index indices = Index(factor_->is_super ? factor_->ssize : factor_->nzmax) + 2 * Index(factor_->n);
    return analysis_->pattern.bytes() + 8 * (indices + storedEntries() * (analysis_->pattern.complex ? 2 : 1));
  }

 private:
  Index storedEntries() const { return Index(factor_->is_super ? factor_->xsize : factor_->nzmax); }

  void compute(const Matrix& matrix) override {
    const Sparse& a = as<Sparse>(matrix);
    disableOpenMpOnThisThread();
    if (!(factor_ || byRows_) || !analysis_->pattern.matches(a)) {
      cholmod_l_free_factor(&factor_, common_.get());
      byRows_.reset();
      analysis_ = Analysis::of(a);
      if (analysis_->rows)
        byRows_.emplace(*analysis_->rows);
      else
        factor_ = cholmod_l_copy_factor(analysis_->symbolic, common_.get());
      if (!byRows_) common_.requireSuccess();
    }
    if (!(byRows_ ? byRows_->factor(a) : factorInBlocks(a)))
      fail("NOT_POSITIVE_DEFINITE", "the matrix is not positive definite");
  }

  bool factorInBlocks(const Sparse& a) {
    // Without dense blocks CHOLMOD takes any round-off in the imaginary part of the diagonal for indefiniteness.
    const Sparse given = a.complex && !factor_->is_super ? withRealDiagonal(a) : a;
    cholmod_sparse view = upperTriangle(analysis_->pattern, given);
    const ThreadedBlas threads(analysis_->threaded);
    cholmod_l_factorize(&view, factor_, common_.get());
    common_.requireSuccess();
    return factor_->minor == factor_->n && hasFinitePivots(*factor_);
  }

  /// Applies CHOLMOD's `systems` in turn to `count` columns of b, starting at `first`.
  void solveColumns(std::initializer_list<int> systems, const Dense& b, const Dense& x, Index first,
                    Index count) const {
    Common common;
    cholmod_dense view{};
    view.nrow = view.d = b.rows;
    view.ncol = count;
    view.nzmax = b.rows * count;
    view.x = b.column(first);
    view.xtype = b.complex ? CHOLMOD_COMPLEX : CHOLMOD_REAL;
    view.dtype = CHOLMOD_DOUBLE;
    for (const int system : systems) {
      cholmod_dense* solved = cholmod_l_solve(system, factor_, &view, common.get());
      common.requireSuccess();
      std::copy_n(static_cast<double*>(solved->x), b.rows * count * b.width(), x.column(first));
      cholmod_l_free_dense(&solved, common.get());
      view.x = x.column(first);
    }
  }

  Dense solveAll(std::initializer_list<int> systems, const Dense& b) const {
    constexpr Index kColumnsPerTask = 16;
    const Dense x = Dense::uninitialized(b.rows, b.cols, b.complex);
    parallelFor((b.cols + kColumnsPerTask - 1) / kColumnsPerTask, double(storedEntries() * b.cols), [&](Index task) {
      const Index first = task * kColumnsPerTask;
      solveColumns(systems, b, x, first, std::min(kColumnsPerTask, b.cols - first));
    });
    return x;
  }

  Dense solveAlike(const Dense& b, Form form) const override {
    if (byRows_) return byRows_->solve(b, true, true);
    return form == Form::transpose && b.complex ? solveConjugated(b) : solveAll({CHOLMOD_A}, b);
  }

  Dense whitenAlike(const Dense& b, bool adjoint) const override {
    if (byRows_) return byRows_->solve(b, !adjoint, adjoint);
    if (adjoint) return solveAll({CHOLMOD_Lt, CHOLMOD_Pt}, b);
    if (b.complex || !factor_->is_super) return solveAll({CHOLMOD_P, CHOLMOD_L}, b);
    const auto indices = [](void* array) { return static_cast<const int64_t*>(array); };
    const simd::Supernodes l{Index(factor_->nsuper), indices(factor_->super), indices(factor_->pi),
                             indices(factor_->px),   indices(factor_->s),     static_cast<const double*>(factor_->x)};
    const int64_t* order = indices(factor_->Perm);
    const Dense x = Dense::uninitialized(b.rows, b.cols, false);
    const Index groups = (b.cols + simd::kGroup - 1) / simd::kGroup;
    parallelFor(groups, double(storedEntries() * b.cols), [&](Index group) {
      const Index first = group * b.cols / groups, count = (group + 1) * b.cols / groups - first;
      const Array<double> y(b.rows * simd::kGroup);
      for (Index i = 0; i < b.rows; i++) {
        for (Index j = 0; j < simd::kGroup; j++)
          y[i * simd::kGroup + j] = j < count ? b.column(first + j)[order[i]] : 0;
      }
      simd::kernels().forwardSubstitute(l, y.data());
      for (Index i = 0; i < b.rows; i++) {
        for (Index j = 0; j < count; j++) x.column(first + j)[i] = y[i * simd::kGroup + j];
      }
    });
    return x;
  }

  Common common_;
  std::shared_ptr<const Analysis> analysis_;
  cholmod_factor* factor_ = nullptr;
  std::optional<RowCholesky> byRows_;
};

}  // namespace

std::unique_ptr<Factorization> sparseCholesky() { return std::make_unique<SparseCholesky>(); }

}  // namespace reducta
