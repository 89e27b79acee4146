#include "../kernels/time/full_dynamics.hpp"
#include "../kernels/time/trajectory_model.hpp"
#include "constraint_argument.hpp"
#include "nonlinear_argument.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

Scheme schemeOf(const Argument& s) {
  return {s["scheme"].choice<Scheme::Kind>(
              {"backward-euler", "crank-nicolson", "semi-implicit", "rk4", "runge-kutta-nystrom"}),
          s["step"].number()};
}

PointCall callOf(const Argument& given) {
  if (given.absent()) return {};
  return [function = given.function()](Index which, Array<double> variables, Array<double> arguments, bool withSlopes) {
    const Napi::Env env = function.Env();
    const Napi::HandleScope scope(env);
    const Napi::Value result = function.Call({Result(which).toJs(env), Result(variables).toJs(env),
                                              Result(arguments).toJs(env), Result(withSlopes).toJs(env)});
    Operands copies(true);
    return Argument(copies, result, "the function's result").doubles();
  };
}

FullDynamics::TermSource fullTermOf(const Argument& t) {
  return {t["weight"].sparse(), t["samples"].each(&Argument::sparse), t["fixed"].dense(),
          t["values"].optional(programOf), t["slopes"].optional(programOf)};
}

const Operation dynamicsCreate("dynamicsCreate", [](const Call& call) -> Job {
  const Argument d = call(0, "the model");
  return [source = FullDynamics::Source{schemeOf(d), d["masses"].each(&Argument::sparse),
                                        d["operators"].each(&Argument::sparse), d["loads"].dense(),
                                        d["terms"].each(fullTermOf), d["poles"].count(), d["variables"].count()}] {
    return Result::handle(std::make_shared<FullDynamics>(source));
  };
});

const Operation dynamicsRun("dynamicsRun", [](const Call& call) -> Job {
  return [dynamics = call(0, "the model").held<FullDynamics>(), coefficients = call(1, "the coefficients").dense(),
          variables = call(2, "the variables").dense(), step = call(3, "the step").count(),
          carry = call(4, "the carry").doubles(), function = callOf(call(5, "the function"))] {
    const auto [carries, failure] = dynamics->run({copyOf(coefficients), copyOf(variables)}, step, carry, function);
    return Result::object({{"carries", carries}, {"failure", Index(failure)}});
  };
});

SampledTerm::Source sampledTermOf(const Argument& s) { return {sampledOf(s), s["call"].optional(&Argument::count)}; }

ProjectedDynamics::Source systemOf(const Argument& s) {
  const auto termOf = [](const Argument& t) -> ProjectedDynamics::TermSource {
    return {sampledTermOf(t), t["weight"].dense(), t["from"].count(), t["to"].count()};
  };
  return {s["masses"].each(&Argument::dense),
          s["operators"].each(&Argument::dense),
          s["loads"].dense(),
          s["initial"].dense(),
          s["velocity"].dense(),
          s["terms"].each(termOf),
          s["poles"].count()};
}

StepResiduals::Source residualsOf(const Argument& r) {
  const auto partOf = [](const Argument& p) -> StepResiduals::PartSource {
    return {p["masses"].each(&Argument::dense), p["operators"].each(&Argument::dense), p["loads"].dense(),
            p["terms"].each(&Argument::dense)};
  };
  const auto coefficientOf = [](const Argument& c) -> StepResiduals::CoefficientSource {
    return {sampledOf(c), c["cardinal"].dense(), c["points"].integers(), c["form"].dense()};
  };
  return {partOf(r["kept"]), partOf(r["omitted"]), r["coefficients"].each(coefficientOf), r["roundoff"].number()};
}

ErrorGrowth::Source growthOf(const Argument& g) {
  const auto jacobianOf = [](const Argument& j) -> ErrorGrowth::JacobianSource {
    return {sampledTermOf(j), j["matrices"].dense()};
  };
  return {g["kind"].choice<ErrorGrowth::Kind>({"energy", "energy-of-squares", "lipschitz", "logarithmic-norm"}),
          g["shift"].number(),
          g["fixedNorm"].flag(),
          g["steadyMass"].flag(),
          g["implicitGrowth"].number(),
          g["explicitGrowth"].number(),
          g["inflation"].number(),
          g["initialInMass"].each(&Argument::dense),
          g["initialInBasis"].dense(),
          g["velocityInBasis"].dense(),
          g["jacobians"].each(jacobianOf),
          g["constraints"].optional(constraintsOf)};
}

OutputSeries::Source outputsOf(const Argument& o) {
  const auto termOf = [](const Argument& t) -> OutputSeries::Term {
    return {t["kind"].choice<OutputSeries::Term::Kind>({"constant", "linear", "quadratic"}), t["output"].count(),
            t["inBasis"].number(), t["inMass"].number(), t["omitted"].flag()};
  };
  return {o["terms"].each(termOf), o["linear"].dense(), o["quadratic"].each(&Argument::dense), o["count"].count()};
}

SpaceTimeBasis::Source spaceTimeOf(const Argument& s) {
  return {programOf(s["program"]), s["trajectories"].dense(), s["terms"].each(&Argument::dense), s["loads"].dense(),
          s["roundoff"].number()};
}

const Operation trajectoriesCreate("trajectoriesCreate", [](const Call& call) -> Job {
  const Argument m = call(0, "the model");
  return [source = TrajectoryModel::Source{schemeOf(m), m["times"].doubles(), programOf(m["program"]),
                                           m["parameters"].count(), systemOf(m["system"]), residualsOf(m["residuals"]),
                                           growthOf(m["growth"]), outputsOf(m["outputs"]),
                                           m["reference"].optional(systemOf), m["spaceTime"].optional(spaceTimeOf)}] {
    return Result::handle(std::make_shared<TrajectoryModel>(source));
  };
});

const Operation trajectoriesEvaluate("trajectoriesEvaluate", [](const Call& call) -> Job {
  return [model = call(0, "the reduced model").held<const TrajectoryModel>(), points = call(1, "the points").doubles(),
          count = call(2, "the count").count(), detailed = call(3, "detailed").flag(),
          function = callOf(call(4, "the function"))] {
    return Result(model->evaluate(function ? points.clone() : points, count, detailed, function).all);
  };
});

}  // namespace
}  // namespace reducta::bindings
