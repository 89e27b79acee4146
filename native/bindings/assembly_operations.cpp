#include "../kernels/cells.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

Cells::Functions functionsOf(const Argument& f) { return {f["nodes"].integers(), f["table"].dense()}; }

Cells cellsOf(const Argument& c) {
  return {c["coordinates"].dense(),  c["dimension"].count(), c["weights"].doubles(), functionsOf(c["geometry"]),
          functionsOf(c["element"]), c["nodeCount"].count(), c["components"].count()};
}

Factor factorOf(const Argument& f) { return {f["component"].count(), f["derivative"].count()}; }

Integrand integrandOf(const Argument& i) {
  return {factorOf(i["test"]), i["trial"].optional(factorOf).value_or(Factor{}), i["coefficient"].dense()};
}

const Operation cellPoints("cellPoints", [](const Call& call) -> Job {
  return [cells = cellsOf(call(0, "the cells"))] {
    const auto [coordinates, weights] = pointsOf(cells);
    return Result::object({{"coordinates", coordinates}, {"weights", weights}});
  };
});

const Operation cellMatrix("cellMatrix", [](const Call& call) -> Job {
  return [cells = cellsOf(call(0, "the cells")), integrands = call(1, "an integrand").each(integrandOf),
          symmetric = call(2, "symmetric").flag()] { return assembleMatrix(cells, integrands, symmetric); };
});

const Operation cellVector("cellVector", [](const Call& call) -> Job {
  return [cells = cellsOf(call(0, "the cells")), integrands = call(1, "an integrand").each(integrandOf)] {
    return assembleVector(cells, integrands);
  };
});

const Operation cellSample("cellSample", [](const Call& call) -> Job {
  return [cells = cellsOf(call(0, "the cells")), factor = factorOf(call(1, "the factor")),
          weighted = call(2, "weighted").flag()] { return sampleAtPoints(cells, factor, weighted); };
});

}  // namespace
}  // namespace reducta::bindings
