#include "decompositions.hpp"

#include <cmath>

#include "lapack.hpp"
#include "products.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

/// Divide and conquer needs a few times n² of workspace, which LAPACK counts in 32 bits.
void requireCountableWorkspace(Index n) {
  if (n > 20000) fail("LIMIT_EXCEEDED", "a dense decomposition has at most 20000 values, not ", n);
}

}  // namespace

Qr qr(const Dense& a) {
  requireFinite(a, "the matrix");
  const int m = int(a.rows), n = int(a.cols), k = std::min(m, n);
  Dense q = lapack::scratchCopy(a);
  const Dense r = Dense::zeros(k, n, a.complex), tau = lapack::scratch(k, 1, a.complex);
  const ThreadedBlas threads(lapack::large(m, n, k));
  if (k > 0) {
    withScalar(a.complex, [&]<class T>(T) {
      lapack::call<T>(LAPACKE_dgeqrf, LAPACKE_zgeqrf, m, n, q.values<T>(), m, tau.values<T>());
      for (Index j = 0; j < n; j++) std::copy_n(q.column(j), std::min<Index>(j + 1, k) * a.width(), r.column(j));
      if (!allFinite(q) || !allFinite(tau)) fail("NOT_FINITE", "the QR decomposition overflows");
      lapack::call<T>(LAPACKE_dorgqr, LAPACKE_zungqr, m, k, k, q.values<T>(), m, tau.values<T>());
    });
  }
  q.cols = k;
  q.data = q.data.first(q.rows * q.cols * q.width());

  return {q, r};
}

Svd svd(const Dense& a) {
  requireFinite(a, "the matrix");
  const int m = int(a.rows), n = int(a.cols), k = std::min(m, n);
  requireCountableWorkspace(k);
  if (a.complex && 2.0 * k * (double(m) + n + 1) > double(kMaxIndex)) {
    fail("LIMIT_EXCEEDED", "a complex ", a.shape(), " matrix is too large for the workspace that LAPACK can count");
  }
  const Dense u = lapack::scratch(m, k, a.complex), vh = lapack::scratch(k, n, a.complex);
  const Array<double> values(k), unconverged(k);
  const ThreadedBlas threads(lapack::large(m, n, k));
  const bool converged =
      k == 0 || withScalar(a.complex, [&]<class T>(T) {
        const auto run = [&](auto real, auto complex, auto... jobs) {
          return [=, &a](auto... more) {
            return lapack::call<T>(real, complex, jobs..., m, n, lapack::scratchCopy(a).values<T>(), m, values.data(),
                                   u.values<T>(), m, vh.values<T>(), k, more...) == 0;
          };
        };
        // The QR iteration is slower than divide and conquer, but succeeds on the rare matrices where that fails.
        return run(LAPACKE_dgesdd, LAPACKE_zgesdd, 'S')() ||
               run(LAPACKE_dgesvd, LAPACKE_zgesvd, 'S', 'S')(unconverged.data());
      });
  if (!converged) fail("NOT_CONVERGED", "the singular value decomposition did not converge");
  return {u, values, transpose(vh, true)};
}

Eigenpairs hermitianEigenpairs(const Dense& a, const std::optional<Dense>& b) {
  requireSquare(a);
  requireFinite(a, "the matrix");
  requireCountableWorkspace(a.rows);
  if (b) {
    requireSquare(*b);
    requireRows(*b, a.rows, "the product");
    requireFinite(*b, "the product");
  }
  const int n = int(a.rows), ld = lapack::leading(a);
  const Dense vectors = lapack::scratchCopy(a, b && b->complex);
  const Array<double> values(n);
  const ThreadedBlas threads(lapack::large(n, n, n));
  const int info = withScalar(vectors.complex, [&]<class T>(T) {
    if (!b) return lapack::call<T>(LAPACKE_dsyevd, LAPACKE_zheevd, 'V', 'L', n, vectors.values<T>(), ld, values.data());
    return lapack::call<T>(LAPACKE_dsygvd, LAPACKE_zhegvd, 1, 'V', 'L', n, vectors.values<T>(), ld,
                           lapack::scratchCopy(*b, vectors.complex).values<T>(), ld, values.data());
  });
  if (b && info > n) fail("NOT_POSITIVE_DEFINITE", "the product is not positive definite");
  if (info > 0) fail("NOT_CONVERGED", "the eigenvalues did not converge");
  if (!allFinite(vectors) || !std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); })) {
    fail("NOT_FINITE", "the eigenvalues overflow");
  }
  return {values, vectors};
}

}  // namespace reducta
