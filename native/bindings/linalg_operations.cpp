#include "../kernels/decompositions.hpp"
#include "../kernels/factorization.hpp"
#include "../kernels/products.hpp"
#include "../kernels/sparse.hpp"
#include "../kernels/symmetry.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

/// Cholesky and the Hermitian eigensolver read one triangle, and would answer wrongly for any other matrix.
void requireHermitian(const Matrix& a, const char* what) {
  requireSquare(entriesOf(a));
  if (!isHermitian(a, 1e-10)) fail("INVALID_INPUT", what, " is not symmetric (Hermitian)");
}

const Operation product("multiply", [](const Call& call) -> Job {
  return [a = call(0, "the left factor").matrix(), b = call(1, "the right factor").matrix(),
          form = call(2, "the form").form()] { return multiply(a, b, form); };
});

const Operation transposed("transpose", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").matrix(), conjugated = call(1, "conjugated").flag()] {
    return std::visit([&](const auto& either) { return Result(transpose(either, conjugated)); }, a);
  };
});

const Operation qrFactors("qr", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").dense()] {
    const Qr factors = qr(a);
    return Result::object({{"q", factors.q}, {"r", factors.r}});
  };
});

const Operation singularValues("svd", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").dense()] {
    const Svd factors = svd(a);
    return Result::object({{"u", factors.u}, {"values", factors.values}, {"v", factors.v}});
  };
});

const Operation eigenpairs("eigh", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").dense(), b = call(1, "the product").optional(&Argument::dense)] {
    requireHermitian(a, "the matrix");
    if (b) requireHermitian(*b, "the product");
    const Eigenpairs pairs = hermitianEigenpairs(a, b);
    return Result::object({{"values", pairs.values}, {"vectors", pairs.vectors}});
  };
});

const Operation factorCreate("factorCreate", [](const Call& call) -> Job {
  return [cholesky = call(0, "cholesky").flag(), sparse = call(1, "sparse").flag()] {
    const auto make = sparse ? (cholesky ? sparseCholesky : sparseLu) : (cholesky ? denseCholesky : denseLu);
    return Result::handle<Factorization>(make());
  };
});

const Operation factorCompute("factorCompute", [](const Call& call) -> Job {
  return [factor = call(0, "the factorization").held<Factorization>(), a = call(1, "the matrix").matrix(),
          hermitian = call(2, "hermitian").flag()] {
    if (hermitian) requireHermitian(a, "the matrix");
    factor->factor(a);
    return Result();
  };
});

const Operation factorSolve("factorSolve", [](const Call& call) -> Job {
  return [factor = call(0, "the factorization").held<const Factorization>(), b = call(1, "the right-hand side").dense(),
          form = call(2, "the form").form()] { return factor->solve(b, form); };
});

}  // namespace
}  // namespace reducta::bindings
