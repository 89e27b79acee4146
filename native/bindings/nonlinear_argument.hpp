#pragma once

#include "../kernels/nonlinear_system.hpp"
#include "program_argument.hpp"

namespace reducta::bindings {

inline SampledFunction::Source sampledOf(const Argument& s) {
  return {programOf(s["program"]), s["samples"].dense(), s["fixed"].dense()};
}

inline NonlinearSystem::Source nonlinearOf(const Argument& n) {
  const auto slopeOf = [&](const Argument& s) -> NonlinearSystem::SlopeSource {
    return {sampledOf(s), s["matrices"].dense()};
  };
  const auto termOf = [&](const Argument& t) -> NonlinearSystem::TermSource {
    return {sampledOf(t), t["weight"].dense(), t["residual"].dense(), t["omitted"].dense(), t["slopes"].each(slopeOf)};
  };
  return {n["terms"].each(termOf), n["liftingTerms"].count(), n["anchors"].dense(), n["anchorPoints"].dense()};
}

}  // namespace reducta::bindings
