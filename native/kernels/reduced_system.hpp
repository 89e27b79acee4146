#pragma once

#include <vector>

#include "panel_matrix.hpp"

namespace reducta {

/// A projected affine system with the factor of its residual norm, packed for the vector kernels.
class ReducedSystem {
 public:
  struct Source {
    std::vector<Dense> operators;
    /// A column for each term.
    Dense loads;
    /// A column for each term of the load, then for each basis vector a column for each term of the operator.
    Dense residual;
    bool hermitian;
  };

  ReducedSystem(const Source& source, bool complex);
  ReducedSystem(const ReducedSystem&) = delete;
  ReducedSystem& operator=(const ReducedSystem&) = delete;

  Index size() const { return view_.size; }
  Index coefficients() const { return view_.operatorTerms + view_.loadTerms; }
  Index workspacePerPoint() const { return simd::workspacePerPoint(view_); }
  /// Multiplications for one point.
  double work() const;
  Index bytes() const { return operators_.bytes() + loads_.bytes() + residual_.bytes(); }

  void solve(const simd::SystemFields& fields, Index points, double* workspace) const {
    simd::kernels().solve(view_, fields, points, workspace);
  }

 private:
  Dense loads_;
  PanelMatrix residual_;
  Array<double> operators_, columnNorms_;
  simd::System view_;
};

/// `matrix` as the model's scalar type. A real model refuses complex data.
Dense asScalarType(const Dense& matrix, bool complex);

}  // namespace reducta
