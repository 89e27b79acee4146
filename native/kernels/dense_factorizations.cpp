#include "factorization.hpp"
#include "lapack.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

class DenseCholesky final : public Factorization {
 public:
  Index bytes() const override { return factor_.bytes(); }

 private:
  void compute(const Matrix& a) override {
    factor_ = lapack::scratchCopy(as<Dense>(a));
    const int n = int(factor_.rows);
    const ThreadedBlas threads(lapack::large(n, n, n));
    const int info = withScalar(factor_.complex, [&]<class T>(T) {
      return lapack::call<T>(LAPACKE_dpotrf_work, LAPACKE_zpotrf_work, 'L', n, factor_.values<T>(), n);
    });
    // A pivot that is NaN after an overflow passes the test in potrf.
    if (info > 0 || !allFinite(factor_)) fail("NOT_POSITIVE_DEFINITE", "the matrix is not positive definite");
  }

  Dense solveAlike(const Dense& b, Form form) const override {
    if (form == Form::transpose && b.complex) return solveConjugated(b);
    const Dense x = lapack::scratchCopy(b);
    const int n = int(b.rows);
    const ThreadedBlas threads(lapack::large(n, n, b.cols));
    withScalar(b.complex, [&]<class T>(T) {
      lapack::call<T>(LAPACKE_dpotrs_work, LAPACKE_zpotrs_work, 'L', n, int(b.cols), factor_.values<T>(), n,
                      x.values<T>(), n);
    });
    return x;
  }

  Dense factor_;
};

class DenseLu final : public Factorization {
 public:
  Index bytes() const override { return factor_.bytes() + pivots_.bytes(); }

 private:
  void compute(const Matrix& a) override {
    factor_ = lapack::scratchCopy(as<Dense>(a));
    const int n = int(factor_.rows);
    pivots_ = Array<lapack_int>(n);
    const ThreadedBlas threads(lapack::large(n, n, n));
    const int info = withScalar(factor_.complex, [&]<class T>(T) {
      return lapack::call<T>(LAPACKE_dgetrf_work, LAPACKE_zgetrf_work, n, n, factor_.values<T>(), n, pivots_.data());
    });
    if (info > 0) fail("SINGULAR", "the matrix is singular");
  }

  Dense solveAlike(const Dense& b, Form form) const override {
    const Dense x = lapack::scratchCopy(b);
    const int n = int(b.rows);
    const char op = form == Form::plain ? 'N' : form == Form::adjoint && b.complex ? 'C' : 'T';
    const ThreadedBlas threads(lapack::large(n, n, b.cols));
    withScalar(b.complex, [&]<class T>(T) {
      lapack::call<T>(LAPACKE_dgetrs_work, LAPACKE_zgetrs_work, op, n, int(b.cols), factor_.values<T>(), n,
                      pivots_.data(), x.values<T>(), n);
    });
    return x;
  }

  Dense factor_;
  Array<lapack_int> pivots_;
};

}  // namespace

std::unique_ptr<Factorization> denseCholesky() { return std::make_unique<DenseCholesky>(); }
std::unique_ptr<Factorization> denseLu() { return std::make_unique<DenseLu>(); }

}  // namespace reducta
