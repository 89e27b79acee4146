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
    /// Whether the solution minimizes the residual norm, in place of solving the Galerkin system.
    bool minimumResidual;
  };

  ReducedSystem(const Source& source, bool complex);
  ReducedSystem(const ReducedSystem&) = delete;
  ReducedSystem& operator=(const ReducedSystem&) = delete;

  Index size() const { return view_.size; }
  Index operatorTerms() const { return view_.operatorTerms; }
  Index coefficients() const { return view_.operatorTerms + view_.loadTerms; }
  /// The length of x = (φ, −c ⊗ θ), whose product with the residual's columns is the residual.
  Index residualColumns() const { return view_.loadTerms + view_.size * view_.operatorTerms; }
  Index workspacePerPoint() const;
  /// Multiplications for one point.
  double work() const;
  Index bytes() const { return operators_.bytes() + loads_.bytes() + residual_.bytes() + factor_.bytes(); }

  /// `stability` has a lower bound on the operator's least singular value, or 0, for each point.
  void solve(const simd::SystemFields& fields, const double* stability, Index points, double* workspace) const;

 private:
  void packNormalEquations();
  void solveByQr(const simd::SystemFields& fields, Index points, Index p) const;

  Dense loads_;
  PanelMatrix residual_;
  /// The residual's factor as given, kept only for minimum residuals.
  Dense factor_;
  bool minimumResidual_;
  Array<double> operators_, columnNorms_;
  simd::System view_;
};

/// `matrix` as the model's scalar type. A real model refuses complex data.
Dense asScalarType(const Dense& matrix, bool complex);

/// Numbers k = 0, 1, … of a group of points, stored as fields.
struct Fields {
  double* data;
  Index points;
  bool complex;

  Complex get(Index k, Index p) const {
    return complex ? Complex(data[2 * k * points + p], data[(2 * k + 1) * points + p]) : data[k * points + p];
  }
  void set(Index k, Index p, Complex value) const {
    data[(complex ? 2 * k : k) * points + p] = value.real();
    if (complex) data[(2 * k + 1) * points + p] = value.imag();
  }
  /// Those from number k on.
  Fields from(Index k) const { return {data + (complex ? 2 * k : k) * points, points, complex}; }
};

/// Writes the fields of x = (φ, −c ⊗ θ). The `coefficients` are θ and then φ.
void residualWeights(const Fields& coefficients, Index operatorTerms, Index loadTerms, const Fields& solution,
                     Index size, const Fields& x);

}  // namespace reducta
