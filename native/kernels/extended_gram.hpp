// Gram matrices and their quadratic forms in double-double arithmetic. A sum of k terms is wrong by at most 4kε² times
// the sum of their moduli.
#pragma once

#include "matrix.hpp"

namespace reducta {

/// The real symmetric matrix high + low.
struct ExtendedGram {
  Dense high, low;
};

/// S with xᵀSx = ‖a x‖². If `a` is complex, S has twice the size and acts on the interleaved parts of x.
ExtendedGram extendedGram(const Dense& a);

/// xᵀSx for each column x.
Array<double> quadraticForms(const ExtendedGram& gram, const Dense& x);

}  // namespace reducta
