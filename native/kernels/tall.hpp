// Products of long, thin sets of columns. GEMM spends more time packing such operands than multiplying them.
#pragma once

#include <span>

#include "matrix.hpp"

namespace reducta {

using Columns = std::span<double* const>;

/// wᴴy for columns of `rows` entries. The result does not depend on the number of threads.
Dense innerProducts(Columns w, Columns y, Index rows, bool complex);

/// y −= w · h.
void subtractProducts(Columns w, const Dense& h, Columns y, Index rows);

}  // namespace reducta
