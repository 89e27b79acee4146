#pragma once

#include "matrix.hpp"

namespace reducta {

/// form(a) · b. The product is sparse only if both factors are.
Matrix multiply(const Matrix& a, const Matrix& b, Form form = Form::plain);
Dense multiply(const Dense& a, const Dense& b, Form form = Form::plain);
Dense multiply(const Sparse& a, const Dense& b, Form form = Form::plain);

Dense transpose(const Dense& a, bool conjugated);

}  // namespace reducta
