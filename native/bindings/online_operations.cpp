#include "../kernels/online_model.hpp"
#include "operation.hpp"
#include "program_argument.hpp"

namespace reducta::bindings {
namespace {

ReducedSystem::Source systemOf(const Argument& s) {
  return {s["operators"].each(&Argument::dense), s["loads"].dense(), s["residual"].dense(), s["hermitian"].flag()};
}

OnlineModel::Term termOf(const Argument& t) {
  return {t["kind"].choice<OnlineModel::Term::Kind>({"constant", "linear", "quadratic"}), t["output"].count(),
          t["norm"].number(), t["conjugated"].flag()};
}

OnlineModel::Source modelOf(const Argument& m) {
  return {programOf(m["program"]),
          systemOf(m["system"]),
          m["terms"].each(termOf),
          m["linear"].dense(),
          m["quadratic"].each(&Argument::dense),
          m["compliance"].doubles(),
          m["roundoff"].number(),
          m["inflation"].number()};
}

const Operation programEvaluate("programEvaluate", [](const Call& call) -> Job {
  return [source = programOf(call(0, "the program")), points = call(1, "the points").doubles(),
          count = call(2, "the count").count()] { return Program(source).evaluate(points, count); };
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
