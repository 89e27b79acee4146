#include <umfpack.h>

#include <array>

#include "factorization.hpp"
#include "suitesparse.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

void requireSuccess(SuiteSparse_long status) {
  if (status == UMFPACK_WARNING_singular_matrix) fail("SINGULAR", "the matrix is singular");
  if (status == UMFPACK_ERROR_out_of_memory) fail("OUT_OF_MEMORY", "the LU factors do not fit in memory");
  if (status < UMFPACK_OK) fail("INTERNAL", "UMFPACK failed with status ", status);
}

Dense filled(const Sparse& a) {
  const Dense dense = Dense::zeros(a.rows, a.cols, a.complex);
  for (Index j = 0; j < a.cols; j++) {
    for (Index k = a.colStart[j]; k < a.colStart[j + 1]; k++)
      std::copy_n(&a.data[k * a.width()], a.width(), dense.column(j) + a.rowIndex[k] * a.width());
  }
  return dense;
}

class SparseLu final : public Factorization {
 public:
  SparseLu() {
    umfpack_dl_defaults(control_.data());
    control_[UMFPACK_ORDERING] = UMFPACK_ORDERING_CHOLMOD;
  }

  ~SparseLu() override {
    freeNumeric();
    freeSymbolic();
  }

  Index bytes() const override { return full_ ? full_->bytes() : pattern_.bytes() + values_.bytes() + numericBytes_; }

 private:
  void freeSymbolic() {
    pattern_.complex ? umfpack_zl_free_symbolic(&symbolic_) : umfpack_dl_free_symbolic(&symbolic_);
  }
  void freeNumeric() { pattern_.complex ? umfpack_zl_free_numeric(&numeric_) : umfpack_dl_free_numeric(&numeric_); }

  void analyze(const Sparse& a) {
    freeSymbolic();
    pattern_ = WidePattern(a);
    const auto n = pattern_.size();
    const auto *p = pattern_.colStart.data(), *i = pattern_.rowIndex.data();
    std::array<double, UMFPACK_INFO> info;
    const std::lock_guard lock(orderingMutex);
    requireSuccess(
        a.complex ? umfpack_zl_symbolic(n, n, p, i, a.data.data(), nullptr, &symbolic_, control_.data(), info.data())
                  : umfpack_dl_symbolic(n, n, p, i, a.data.data(), &symbolic_, control_.data(), info.data()));
    const bool symmetric = info[UMFPACK_STRATEGY_USED] == UMFPACK_STRATEGY_SYMMETRIC;
    const double operations = info[symmetric ? UMFPACK_SYMMETRIC_FLOPS : UMFPACK_FLOPS_ESTIMATE];
    threaded_ = operations > kThreadedIntensity * info[symmetric ? UMFPACK_SYMMETRIC_LUNZ : UMFPACK_UNZ_ESTIMATE];
  }

  void compute(const Matrix& matrix) override {
    const Sparse& a = as<Sparse>(matrix);
    disableOpenMpOnThisThread();
    freeNumeric();
    // Boundary elements leave next to no entry out, and LAPACK solves with those ten times as fast.
    full_ = a.rows >= 100 && double(a.nonzeros()) > 0.9 * double(a.rows * a.rows) ? denseLu() : nullptr;
    if (full_) return full_->factor(filled(a));
    if (!symbolic_ || !pattern_.matches(a)) analyze(a);
    // UMFPACK's iterative refinement reads the matrix again in each solve.
    values_ = a.data.owned();
    const auto *p = pattern_.colStart.data(), *i = pattern_.rowIndex.data();
    std::array<double, UMFPACK_INFO> info;
    const ThreadedBlas threads(threaded_);
    requireSuccess(
        a.complex
            ? umfpack_zl_numeric(p, i, values_.data(), nullptr, symbolic_, &numeric_, control_.data(), info.data())
            : umfpack_dl_numeric(p, i, values_.data(), symbolic_, &numeric_, control_.data(), info.data()));
    numericBytes_ = Index(info[UMFPACK_NUMERIC_SIZE] * info[UMFPACK_SIZE_OF_UNIT]);
  }

  Dense solveAlike(const Dense& b, Form form) const override {
    if (full_) return full_->solve(b, form);
    const Dense x = Dense::uninitialized(b.rows, b.cols, b.complex);
    const int system = form == Form::plain ? UMFPACK_A : form == Form::adjoint ? UMFPACK_At : UMFPACK_Aat;
    const auto *p = pattern_.colStart.data(), *i = pattern_.rowIndex.data();
    parallelFor(b.cols, double(numericBytes_) * double(b.cols), [&](Index j) {
      requireSuccess(b.complex ? umfpack_zl_solve(system, p, i, values_.data(), nullptr, x.column(j), nullptr,
                                                  b.column(j), nullptr, numeric_, control_.data(), nullptr)
                               : umfpack_dl_solve(system, p, i, values_.data(), x.column(j), b.column(j), numeric_,
                                                  control_.data(), nullptr));
    });
    return x;
  }

  std::array<double, UMFPACK_CONTROL> control_;
  std::unique_ptr<Factorization> full_;
  WidePattern pattern_;
  Array<double> values_;
  void* symbolic_ = nullptr;
  void* numeric_ = nullptr;
  Index numericBytes_ = 0;
  bool threaded_ = false;
};

}  // namespace

std::unique_ptr<Factorization> sparseLu() { return std::make_unique<SparseLu>(); }

}  // namespace reducta
