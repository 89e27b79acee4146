#include "../kernels/bem/operators.hpp"
#include "../kernels/bem/spectral.hpp"
#include "operation.hpp"
#include "program_argument.hpp"

namespace reducta::bindings {
namespace {

bem::Surface surfaceOf(const Argument& s) {
  return {s["nodes"].dense(), s["triangles"].integers(), s["far"].dense(), s["near"].dense(),
          s["touching"].each(&Argument::dense)};
}

/// The harmonics are built inside the job, where their arrays may be read.
auto harmonicsOf(const Argument& h) {
  return [degree = h["degree"].count(), orders = h["orders"].integers(), rule = h["rule"].dense()] {
    return bem::Harmonics(degree, orders, rule);
  };
}

Result kept(Dense matrix) { return Result::handle(std::make_shared<Dense>(std::move(matrix))); }

const Operation combinedField("combinedField", [](const Call& call) -> Job {
  return [surface = surfaceOf(call(0, "the surface")), edges = call(1, "the edges").integers(),
          scales = call(2, "the scales").doubles(), k = call(3, "the wavenumber").number(),
          magnetic = call(4, "the share").number()] {
    return kept(bem::combinedField(surface, edges, scales, k, magnetic));
  };
});

const Operation helmholtzBlocks("helmholtzBlocks", [](const Call& call) -> Job {
  return [surface = surfaceOf(call(0, "the surface")), k = call(1, "the wavenumber").number()] {
    return kept(bem::helmholtzBlocks(surface, k));
  };
});

const Operation nystrom("nystrom", [](const Call& call) -> Job {
  return [curve = call(0, "the curve").dense(), k = call(1, "the wavenumber").number()] {
    return kept(bem::nystrom(curve, k));
  };
});

const Operation planeWaves("planeWaves", [](const Call& call) -> Job {
  return [points = call(0, "the points").dense(), weights = call(1, "the weights").sparse(),
          waveVectors = call(2, "the wave vectors").dense(), amplitudes = call(3, "the amplitudes").dense()] {
    return bem::planeWaves(points, weights, waveVectors, amplitudes);
  };
});

const Operation mappedSphere("mappedSphere", [](const Call& call) -> Job {
  return [map = programOf(call(0, "the map")), rule = call(1, "the rule").dense()] {
    return bem::mappedSphere(Program(map), bem::SphereRule(rule));
  };
});

const Operation harmonicAnalysis("harmonicAnalysis", [](const Call& call) -> Job {
  return [harmonics = harmonicsOf(call(0, "the harmonics")), samples = call(1, "the samples").dense()] {
    return harmonics().analyse(samples);
  };
});

const Operation spectralMatrix("spectralMatrix", [](const Call& call) -> Job {
  return [map = programOf(call(0, "the map")), orientation = call(1, "the orientation").number(),
          harmonics = harmonicsOf(call(2, "the harmonics")), inner = call(3, "the inner rule").dense(),
          k = call(4, "the wavenumber").number(), revolution = call(5, "revolution").flag()] {
    const Matrix matrix =
        bem::spectralMatrix(Program(map), orientation, harmonics(), bem::SphereRule(inner), k, revolution);
    return revolution ? Result(matrix) : kept(std::get<Dense>(matrix));
  };
});

}  // namespace
}  // namespace reducta::bindings
