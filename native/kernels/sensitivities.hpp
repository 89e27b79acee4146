#pragma once

#include <vector>

#include "matrix.hpp"

namespace reducta {

/// A Galerkin system. The factor of its residual norm has a column for each load, then a block for each operator.
struct ProjectedSystem {
  std::vector<Dense> operators;
  Dense loads, residual;
};

/// Norms of reduced solutions and of their residuals, with an entry for each column of the coefficients.
struct Sensitivities {
  Array<double> states, residuals;
  /// For each point, the least singular value of the reduced operator, if that was asked for.
  Array<double> stability;
};

/// `coefficients` has for each point a column with those of the loads and of the operators, then one with their
/// derivatives along each of the `directions`. A point at which the system is singular or not finite gives NaN.
Sensitivities sensitivities(const ProjectedSystem& system, const Dense& coefficients, Index directions,
                            bool withStability);

/// The Euclidean norm of each column of `a`.
Array<double> columnNorms(const Dense& a);

/// Those of a · x, without forming all of it at once.
Array<double> columnNorms(const Dense& a, const Dense& x);

}  // namespace reducta
