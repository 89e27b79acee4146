#pragma once

#include "../kernels/constraint_bound.hpp"
#include "call.hpp"

namespace reducta::bindings {

inline ConstraintBound::Subspace subspaceOf(const Argument& s) {
  return {s["projected"].dense(),  s["residual"].dense(), s["vectors"].dense(), s["owners"].doubles(),
          s["deficits"].doubles(), s["rest"].doubles(),   s["complete"].flag()};
}

inline ConstraintBound::Source constraintsOf(const Argument& c) {
  return {c["squared"].flag(),    c["box"].dense(),           c["samples"].dense(),
          c["values"].doubles(),  c["attained"].dense(),      c["gap"].number(),
          c["roundoff"].number(), c["perturbation"].number(), c["subspace"].optional(subspaceOf)};
}

}  // namespace reducta::bindings
