#include "../kernels/sparse.hpp"
#include "../kernels/symmetry.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

const Operation sparseFromTriplets("sparseFromTriplets", [](const Call& call) -> Job {
  return [rows = call(0, "rows").count(), cols = call(1, "cols").count(), complex = call(2, "complex").flag(),
          i = call(3, "rowIndex").integers(), j = call(4, "colIndex").integers(),
          data = call(5, "data").doubles()] { return fromTriplets(rows, cols, complex, i, j, data); };
});

// Reading a sparse argument is what checks it.
const Operation sparseValidate("sparseValidate", [](const Call& call) -> Job {
  call(0, "the matrix").sparse();
  return [] { return Result(); };
});

const Operation sparseFromDense("sparseFromDense", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").dense()] { return toSparse(a); };
});

const Operation sparseSubmatrix("sparseSubmatrix", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").sparse(), rows = call(1, "rows").integers(), cols = call(2, "cols").integers()] {
    return submatrix(a, rows, cols);
  };
});

const Operation sparseSum("sparseSum", [](const Call& call) -> Job {
  return [terms = call(0, "a term").each(&Argument::sparse), weights = call(1, "the weights").dense()] {
    return SparseSum(terms).assemble(weights);
  };
});

const Operation sparseProfile("sparseProfile", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").sparse(), scale = call(1, "the scale").optional(&Argument::doubles)] {
    const Profile profile = profileOf(a, scale);
    return Result::object({{"diagonal", profile.diagonal}, {"absoluteSums", profile.absoluteSums}});
  };
});

const Operation hermitian("isHermitian", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").matrix(), tolerance = call(1, "the tolerance").number()] {
    return isHermitian(a, tolerance);
  };
});

}  // namespace
}  // namespace reducta::bindings
