#include "../kernels/sparse.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

const Operation sparseFromTriplets("sparseFromTriplets", [](const Call& call) -> Job {
  return [rows = call(0, "rows").count(), cols = call(1, "cols").count(), complex = call(2, "complex").flag(),
          i = call(3, "rowIndex").integers(), j = call(4, "colIndex").integers(),
          data = call(5, "data").doubles()] { return fromTriplets(rows, cols, complex, i, j, data); };
});

const Operation sparseFromDense("sparseFromDense", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").dense()] { return toSparse(a); };
});

const Operation sparseSubmatrix("sparseSubmatrix", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").sparse(), rows = call(1, "rows").integers(), cols = call(2, "cols").integers()] {
    return submatrix(a, rows, cols);
  };
});

}  // namespace
}  // namespace reducta::bindings
