// Dense decompositions. None changes its input.
#pragma once

#include <optional>

#include "matrix.hpp"

namespace reducta {

struct Qr {
  Dense q, r;
};

struct Svd {
  Dense u;
  Array<double> values;
  Dense v;
};

struct Eigenpairs {
  Array<double> values;
  Dense vectors;
};

/// Thin: q has min(rows, cols) columns.
Qr qr(const Dense& a);

/// Thin, with decreasing values: a = u · diag(values) · vᴴ.
Svd svd(const Dense& a);

/// a x = λ b x with increasing λ. Only the lower triangles are read.
Eigenpairs hermitianEigenpairs(const Dense& a, const std::optional<Dense>& b);

}  // namespace reducta
