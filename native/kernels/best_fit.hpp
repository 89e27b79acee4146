#pragma once

#include "matrix.hpp"

namespace reducta {

/// The least ‖r − basis · c‖ in the maximum norm, from above, or some bound on it that is within `enough`. The column r
/// has the scalar type of the basis and vanishes at the `points`, where the basis is unit lower triangular.
double bestFitError(const Dense& basis, const Array<int32_t>& points, const double* r, double enough);

}  // namespace reducta
