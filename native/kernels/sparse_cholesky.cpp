#include <cholmod.h>

#include "factorization.hpp"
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

class SparseCholesky final : public Factorization {
 public:
  ~SparseCholesky() override { cholmod_l_free_factor(&factor_, common_.get()); }

  Index bytes() const override {
    if (!factor_) return 0;
    const Index indices = Index(factor_->is_super ? factor_->ssize : factor_->nzmax) + 2 * Index(factor_->n);
    return pattern_.bytes() + 8 * (indices + storedEntries() * (pattern_.complex ? 2 : 1));
  }

 private:
  Index storedEntries() const { return Index(factor_->is_super ? factor_->xsize : factor_->nzmax); }

  cholmod_sparse upperTriangle(const Sparse& a) const {
    cholmod_sparse view{};
    view.nrow = view.ncol = a.rows;
    view.nzmax = a.nonzeros();
    view.p = pattern_.colStart.data();
    view.i = pattern_.rowIndex.data();
    view.x = a.data.data();
    view.stype = 1;
    view.itype = CHOLMOD_LONG;
    view.xtype = a.complex ? CHOLMOD_COMPLEX : CHOLMOD_REAL;
    view.dtype = CHOLMOD_DOUBLE;
    view.sorted = view.packed = true;
    return view;
  }

  void analyze(const Sparse& a) {
    cholmod_l_free_factor(&factor_, common_.get());
    pattern_ = WidePattern(a);
    cholmod_sparse view = upperTriangle(a);
    const std::lock_guard lock(orderingMutex);
    factor_ = cholmod_l_analyze(&view, common_.get());
    common_.requireSuccess();
    threaded_ = common_.get()->fl > kThreadedIntensity * common_.get()->lnz;
  }

  void compute(const Matrix& matrix) override {
    const Sparse& a = as<Sparse>(matrix);
    disableOpenMpOnThisThread();
    if (!factor_ || !pattern_.matches(a)) analyze(a);
    cholmod_sparse view = upperTriangle(a);
    const ThreadedBlas threads(threaded_);
    cholmod_l_factorize(&view, factor_, common_.get());
    common_.requireSuccess();
    if (factor_->minor < factor_->n) fail("NOT_POSITIVE_DEFINITE", "the matrix is not positive definite");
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
    return form == Form::transpose && b.complex ? solveConjugated(b) : solveAll({CHOLMOD_A}, b);
  }

  Dense whitenAlike(const Dense& b) const override { return solveAll({CHOLMOD_P, CHOLMOD_L}, b); }

  Common common_;
  WidePattern pattern_;
  cholmod_factor* factor_ = nullptr;
  bool threaded_ = false;
};

}  // namespace

std::unique_ptr<Factorization> sparseCholesky() { return std::make_unique<SparseCholesky>(); }

}  // namespace reducta
