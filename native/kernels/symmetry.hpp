#pragma once

#include <optional>

#include "matrix.hpp"

namespace reducta {

/// For each column, the real part of its diagonal entry and the sum of the moduli of all its entries.
struct Profile {
  Array<double> diagonal, absoluteSums;
};

/// Of S a S, if `scale` gives the diagonal of S.
Profile profileOf(const Sparse& a, const std::optional<Array<double>>& scale);

/// Whether each column of a − aᴴ is within `tolerance` of zero, relative to that column of a.
bool isHermitian(const Matrix& a, double tolerance);

}  // namespace reducta
