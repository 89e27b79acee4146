#include "../kernels/schur.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

const Operation schurForm("schur", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").dense(), stableFirst = call(1, "stableFirst").flag()] {
    const Schur form = schur(a, stableFirst);
    return Result::object({{"t", form.t}, {"right", form.right}, {"left", form.left}, {"values", form.values}});
  };
});

const Operation eigenvalues("eig", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").dense(), withVectors = call(1, "withVectors").flag()] {
    const ComplexPairs pairs = spectrum(a, withVectors);
    return Result::object({{"values", pairs.values}, {"vectors", pairs.vectors}});
  };
});

const Operation sylvester("schurSylvester", [](const Call& call) -> Job {
  return [t = call(0, "the matrix").dense(), s = call(1, "the second matrix").dense(),
          c = call(2, "the right-hand side").dense()] { return schurSylvester(t, s, c); };
});

const Operation lyapunov("schurLyapunov", [](const Call& call) -> Job {
  return
      [t = call(0, "the matrix").dense(), b = call(1, "the right-hand side").dense()] { return schurLyapunov(t, b); };
});

const Operation solves("schurSolves", [](const Call& call) -> Job {
  return [t = call(0, "the matrix").dense(), b = call(1, "the right-hand side").dense(),
          shifts = call(2, "the shifts").dense()] { return schurSolves(t, b, shifts); };
});

const Operation response("schurResponse", [](const Call& call) -> Job {
  return [t = call(0, "the matrix").dense(), b = call(1, "the input matrix").dense(),
          c = call(2, "the output matrix").dense(),
          shifts = call(3, "the shifts").dense()] { return schurResponse(t, b, c, shifts); };
});

}  // namespace
}  // namespace reducta::bindings
