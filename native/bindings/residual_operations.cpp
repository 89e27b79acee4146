// Other forms of the residual norm, and its derivatives.
#include "../kernels/extended_gram.hpp"
#include "../kernels/sensitivities.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

const Operation norms("columnNorms", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").dense(), x = call(1, "the weights").optional(&Argument::dense)] {
    return x ? columnNorms(a, *x) : columnNorms(a);
  };
});

const Operation gramMatrix("extendedGram", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").dense()] {
    const ExtendedGram gram = extendedGram(a);
    return Result::object({{"high", gram.high}, {"low", gram.low}});
  };
});

const Operation gramForms("extendedForms", [](const Call& call) -> Job {
  const Argument gram = call(0, "the Gram matrix");
  return [gram = ExtendedGram{gram["high"].dense(), gram["low"].dense()}, x = call(1, "the weights").dense()] {
    return quadraticForms(gram, x);
  };
});

const Operation derivatives("sensitivities", [](const Call& call) -> Job {
  const Argument system = call(0, "the reduced system");
  return [system = ProjectedSystem{system["operators"].each(&Argument::dense), system["loads"].dense(),
                                   system["residual"].dense()},
          coefficients = call(1, "the coefficients").dense(), directions = call(2, "directions").count(),
          withStability = call(3, "withStability").flag()] {
    const Sensitivities found = sensitivities(system, coefficients, directions, withStability);
    return Result::object({{"states", found.states}, {"residuals", found.residuals}, {"stability", found.stability}});
  };
});

}  // namespace
}  // namespace reducta::bindings
