#include "../kernels/online_model.hpp"
#include "../kernels/threads.hpp"
#include "constraint_argument.hpp"
#include "nonlinear_argument.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

ReducedSystem::Source systemOf(const Argument& s) {
  return {s["operators"].each(&Argument::dense), s["loads"].dense(), s["residual"].dense(), s["hermitian"].flag(),
          s["minimumResidual"].flag()};
}

OnlineModel::Term termOf(const Argument& t) {
  return {t["kind"].choice<OnlineModel::Term::Kind>({"constant", "linear", "quadratic"}), t["output"].count(),
          t["norm"].number(), t["conjugated"].flag(), t["omitted"].flag()};
}

OnlineModel::DualSource dualOf(const Argument& d) {
  return {d["output"].count(), systemOf(d["system"]), d["correction"].dense()};
}

OnlineModel::Omitted omittedOf(const Argument& o) {
  return {o["operatorTerms"].count(), o["loadTerms"].count(), o["residual"].dense()};
}

OnlineModel::Source modelOf(const Argument& m) {
  return {programOf(m["program"]),
          systemOf(m["system"]),
          m["terms"].each(termOf),
          m["linear"].dense(),
          m["quadratic"].each(&Argument::dense),
          m["compliance"].doubles(),
          m["duals"].each(dualOf),
          m["omitted"].optional(omittedOf),
          m["nonlinear"].optional(nonlinearOf),
          m["constraints"].optional(constraintsOf),
          m["roundoff"].number(),
          m["inflation"].number()};
}

const Operation programEvaluate("programEvaluate", [](const Call& call) -> Job {
  return [source = programOf(call(0, "the program")), points = call(1, "the points").doubles(),
          count = call(2, "the count").count()] { return Program(source).evaluate(points, count); };
});

// A column of results for each column of weights: the ends of the enclosure, and the stability bound.
const Operation constraintsEvaluate("constraintsEvaluate", [](const Call& call) -> Job {
  return [source = constraintsOf(call(0, "the constraints")), z = call(1, "the weights").dense()] {
    constexpr Index kPointsPerTask = 16;
    const ConstraintBound bound(source);
    requireRows(z, bound.terms(), "the weights");
    const Dense results = Dense::uninitialized(3, z.cols, false);
    parallelFor((z.cols + kPointsPerTask - 1) / kPointsPerTask, double(z.cols) * double(bound.bytes()),
                [&](Index task) {
                  ConstraintBound::Evaluator evaluator(bound);
                  for (Index p = task * kPointsPerTask; p < std::min(z.cols, (task + 1) * kPointsPerTask); p++) {
                    const auto [lower, upper, stability] = evaluator.at(z.column(p));
                    std::ranges::copy(std::initializer_list<double>{lower, upper, stability}, results.column(p));
                  }
                });
    return results;
  };
});

const Operation linearPrograms("linearPrograms", [](const Call& call) -> Job {
  return [box = call(0, "the box").dense(), constraints = call(1, "the constraints").dense(),
          b = call(2, "the levels").doubles(), costs = call(3, "the costs").dense(),
          limit = call(4, "the most pivots").optional(&Argument::count)] {
    const LinearProgram program(box, constraints);
    requireRows(costs, program.variables(), "the costs");
    if (b.size() != program.constraints()) fail("SIZE_MISMATCH", "each constraint needs a level");
    LinearProgram::Solver solver(program);
    const Array<double> minima(costs.cols);
    const Dense multipliers = Dense::uninitialized(b.size(), costs.cols, false);
    Index pivots = 0;
    for (Index p = 0; p < costs.cols; p++) {
      minima[p] = solver.minimum(costs.column(p), b.data(), limit.value_or(-1));
      std::copy_n(solver.multipliers(), b.size(), multipliers.column(p));
      pivots += solver.pivots();
    }
    return Result::object({{"minima", minima}, {"multipliers", multipliers}, {"pivots", pivots}});
  };
});

const Operation onlineCreate("onlineCreate", [](const Call& call) -> Job {
  return [source = modelOf(call(0, "the model"))] { return Result::handle(std::make_shared<OnlineModel>(source)); };
});

const Operation onlineEvaluate("onlineEvaluate", [](const Call& call) -> Job {
  return [model = call(0, "the reduced model").held<const OnlineModel>(), points = call(1, "the points").doubles(),
          count = call(2, "the count").count(), withSolution = call(3, "withSolution").flag()] {
    if (points.size() != count * model->variables()) fail("SIZE_MISMATCH", "the points do not fit their count");
    const Array<double> out(count * model->fields(withSolution));
    model->evaluate(points.data(), count, withSolution, out.data());
    return out;
  };
});

// Reads one point from the front of a buffer and writes its fields behind it, which spares allocating a result.
const Operation onlineEvaluateInPlace("onlineEvaluateInPlace", [](const Call& call) -> Job {
  return [model = call(0, "the reduced model").held<const OnlineModel>(), buffer = call(1, "the buffer").doubles()] {
    if (buffer.size() != model->variables() + model->fields(false))
      fail("SIZE_MISMATCH", "the buffer has the wrong size");
    model->evaluate(buffer.data(), 1, false, buffer.data() + model->variables());
    return Result();
  };
});

}  // namespace
}  // namespace reducta::bindings
