// Included once for each instruction set. Everything here has internal linkage, so the copies cannot be mixed up.
#pragma once

#include "lane_rank_one.hpp"
#include "lane_small.hpp"
#include "lane_substitution.hpp"
#include "lane_system.hpp"
#include "lane_tall.hpp"

namespace reducta::simd {
namespace {

constexpr Kernels table(const char* name) {
  return {name,
          addInnerProducts,
          subtractProducts,
          solve,
          multiply,
          forwardSubstitute,
          subtractAndMeasure,
          addSmallProduct,
          addScaled,
          dot};
}

}  // namespace
}  // namespace reducta::simd
