#pragma once

#include "../kernels/program.hpp"
#include "call.hpp"

namespace reducta::bindings {

inline Program::Source programOf(const Argument& p) {
  return {p["operations"].each(&Argument::text),
          p["operands"].integers(),
          p["constants"].doubles(),
          p["results"].integers(),
          p["variables"].count(),
          p["complex"].flag()};
}

}  // namespace reducta::bindings
