#include "../kernels/eigensolvers.hpp"
#include "../kernels/reduced_pencil.hpp"
#include "operation.hpp"
#include "program_argument.hpp"

namespace reducta::bindings {
namespace {

KrylovSettings settingsOf(const Argument& s) {
  return {s["count"].count(), s["tolerance"].number(), s["maxIterations"].count(), s["seed"].count()};
}

const Operation eigenpairs("sparseEigenpairs", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").sparse(), b = call(1, "the product").optional(&Argument::sparse),
          c = call(2, "the constraint").optional(&Argument::sparse),
          wanted = call(3, "which").choice<Wanted>({"lowest", "highest", "nearest"}),
          shift = call(4, "the shift").number(), settings = settingsOf(call(5, "the settings"))] {
    const Spectrum s = sparseEigenpairs(a, b, c, wanted, shift, settings);
    return Result::object(
        {{"values", s.values}, {"vectors", s.vectors}, {"residuals", s.residuals}, {"iterations", s.iterations}});
  };
});

const Operation singularTriplets("sparseSingularTriplets", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").sparse(), x = call(1, "the product").optional(&Argument::sparse),
          settings = settingsOf(call(2, "the settings"))] {
    const Spectrum s = smallestSingularTriplets(a, x, settings);
    return Result::object({{"u", s.leftVectors},
                           {"values", s.values},
                           {"v", s.vectors},
                           {"residuals", s.residuals},
                           {"iterations", s.iterations}});
  };
});

const Operation constrainedCreate("constrainedCreate", [](const Call& call) -> Job {
  return [a = call(0, "the matrix").sparse(), c = call(1, "the constraint").sparse()] {
    requireSquare(a);
    const auto solver = std::make_shared<ConstrainedSolver>(owned(c));
    if (!solver->factor(a)) fail("SINGULAR", "the rows of the constraint are linearly dependent");
    return Result::handle(solver);
  };
});

const Operation constrainedSolve("constrainedSolve", [](const Call& call) -> Job {
  return [solver = call(0, "the solver").held<const ConstrainedSolver>(), b = call(1, "the vectors").dense()] {
    return solver->solve(b);
  };
});

const Operation pencilCreate("pencilCreate", [](const Call& call) -> Job {
  const Argument p = call(0, "the reduced eigenproblem");
  return [source = ReducedPencil::Source{programOf(p["program"]), p["terms"].each(&Argument::dense),
                                         p["operatorTerms"].count(), p["residual"].dense(), p["count"].count(),
                                         p["clusterGap"].number(), p["complete"].flag()}] {
    return Result::handle(std::make_shared<ReducedPencil>(source));
  };
});

// Values and estimates have a row for each point, which is padded with NaN to the longest.
const Operation pencilEvaluate("pencilEvaluate", [](const Call& call) -> Job {
  return [pencil = call(0, "the reduced eigenproblem").held<const ReducedPencil>(),
          points = call(1, "the points").doubles(), count = call(2, "the count").count()] {
    const auto answers = pencil->evaluate(points, count, false);
    const Array<int32_t> counts(count);
    const Array<double> relative(count);
    Index most = 0;
    for (const auto& answer : answers) most = std::max(most, Index(answer.values.size()));
    const double nan = std::numeric_limits<double>::quiet_NaN();
    const Array<double> values(count * most, nan), estimates(count * most, nan);
    for (Index p = 0; p < count; p++) {
      counts[p] = int32_t(answers[p].values.size());
      relative[p] = answers[p].relative;
      for (Index k = 0; k < counts[p]; k++) {
        values[k * count + p] = answers[p].values[k];
        estimates[k * count + p] = answers[p].estimates[k];
      }
    }
    return Result::object({{"counts", counts}, {"values", values}, {"estimates", estimates}, {"relative", relative}});
  };
});

const Operation pencilCoordinates("pencilCoordinates", [](const Call& call) -> Job {
  return [pencil = call(0, "the reduced eigenproblem").held<const ReducedPencil>(),
          point = call(1, "the point").doubles()] { return pencil->evaluate(point, 1, true)[0].coordinates; };
});

}  // namespace
}  // namespace reducta::bindings
