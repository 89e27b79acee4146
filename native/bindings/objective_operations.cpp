#include "../kernels/objective_model.hpp"
#include "nonlinear_argument.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

ObjectiveModel::Source objectiveOf(const Argument& o) {
  return {programOf(o["values"]),
          programOf(o["slopes"]),
          o["curvatures"].optional(programOf),
          o["dimension"].count(),
          o["outputs"].count(),
          o["operators"].each(&Argument::dense),
          o["loads"].dense(),
          o["linear"].dense(),
          o["forms"].each(&Argument::dense),
          o["primalSize"].count(),
          o["shared"].flag(),
          o["owners"].integers(),
          o["continuity"].optional(&Argument::doubles),
          o["primalResidual"].dense(),
          o["dualResidual"].dense(),
          o["roundoff"].number(),
          o["inflation"].number(),
          o["corrected"].flag(),
          o["nonlinear"].optional(nonlinearOf),
          o["nonlinearSlopes"].each(programOf),
          o["variables"].count()};
}

const Operation objectiveCreate("objectiveCreate", [](const Call& call) -> Job {
  return [source = objectiveOf(call(0, "the objective"))] {
    return Result::handle(std::make_shared<ObjectiveModel>(source));
  };
});

const Operation objectiveEvaluate("objectiveEvaluate", [](const Call& call) -> Job {
  const auto wanted =
      call(3, "what is wanted")
          .choice<ObjectiveModel::Wanted>({"values", "gradients", "bounds", "gradientBounds", "curvatures"});
  return [model = call(0, "the objective").held<const ObjectiveModel>(), inputs = call(1, "the points").dense(),
          stability = call(2, "the stability bounds").doubles(),
          wanted] { return model->evaluate(inputs, stability, wanted); };
});

const Operation objectiveExpand("objectiveExpand", [](const Call& call) -> Job {
  return [model = call(0, "the objective").held<const ObjectiveModel>(), jets = call(1, "the coefficients").dense(),
          pairs = call(2, "the pairs").integers(),
          stability = call(3, "the stability bounds").doubles()] { return model->expand(jets, pairs, stability); };
});

}  // namespace
}  // namespace reducta::bindings
