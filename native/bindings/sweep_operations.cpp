#include "../kernels/updatable_qr.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

const Operation pairsCreate("pairsCreate", [](const Call& call) -> Job {
  return [imageRows = call(0, "the images' rows").count(), sourceRows = call(1, "the sources' rows").count(),
          complex = call(2, "complex").flag()] {
    return Result::handle(std::make_shared<UpdatableQr>(imageRows, sourceRows, complex));
  };
});

const Operation pairsAppend("pairsAppend", [](const Call& call) -> Job {
  return [pairs = call(0, "the solver").held<UpdatableQr>(), images = call(1, "the images").dense(),
          sources = call(2, "the sources").dense(),
          tolerances = call(3, "the tolerances").doubles()] { return pairs->append(images, sources, tolerances); };
});

const Operation pairsRemove("pairsRemove", [](const Call& call) -> Job {
  return [pairs = call(0, "the solver").held<UpdatableQr>(), pair = call(1, "the pair").count()] {
    pairs->remove(pair);
    return Result();
  };
});

const Operation pairsFit("pairsFit", [](const Call& call) -> Job {
  return [pairs = call(0, "the solver").held<const UpdatableQr>(), b = call(1, "the right-hand sides").dense(),
          withResiduals = call(2, "withResiduals").flag()] {
    const UpdatableQr::Fit fit = pairs->fit(b, withResiduals);
    return Result::object({{"sources", fit.sources},
                           {"norms", fit.norms},
                           {"spreads", fit.spreads},
                           {"residuals", withResiduals ? Result(fit.residuals) : Result()}});
  };
});

const Operation pairsRead("pairsRead", [](const Call& call) -> Job {
  return [pairs = call(0, "the solver").held<const UpdatableQr>()] {
    return Result::object({{"images", pairs->images()}, {"sources", pairs->sources()}});
  };
});

}  // namespace
}  // namespace reducta::bindings
