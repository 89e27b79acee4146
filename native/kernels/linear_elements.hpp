#pragma once

#include "matrix.hpp"

namespace reducta {

enum class BilinearForm { stiffness, mass };

/// Assembles ∫∇u·∇v or ∫uv with continuous piecewise linear functions.
///
/// `nodes` has a column of coordinates for each node, and `cells` lists `vertices` nodes for each simplex. The
/// simplices may have fewer dimensions than the space, as boundary facets do.
Sparse assembleLinearElements(BilinearForm form, const Dense& nodes, const Array<int32_t>& cells, Index vertices);

}  // namespace reducta
