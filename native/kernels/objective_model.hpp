#pragma once

#include <optional>
#include <vector>

#include "nonlinear_system.hpp"
#include "program.hpp"

namespace reducta {

/// Real outputs J = Re Σ c gᴴu + Σ κ uᴴHu + Re Σ c₀ of a reduced model, with derivatives and error bounds. The state u
/// lies in a space V, and the adjoints in a space W. docs/optimization.md has the formulas.
struct ObjectiveModel {
  struct Source {
    /// The coefficients: of the operator, the load, the vectors g, the forms H and the constants, and then what a
    /// nonlinear system needs. `slopes` gives those again for each axis. `curvatures` differentiates both along the
    /// direction that its last variables hold.
    Program::Source values, slopes;
    std::optional<Program::Source> curvatures;
    Index dimension, outputs;
    /// On the basis of V, followed by that of W unless the two are one. Each basis is orthonormal.
    std::vector<Dense> operators;
    Dense loads, linear;
    std::vector<Dense> forms;
    Index primalSize;
    bool shared;
    /// The output of each vector, form and constant.
    Array<int32_t> owners;
    /// A proven continuity constant for each term of the operator and each form. Without, they are estimated.
    std::optional<Array<double>> continuity;
    /// Factors of the residuals' norms. The columns of the dual one stand for each g, each Hv, and each Aᴴw.
    Dense primalResidual, dualResidual;
    double roundoff, inflation;
    /// Whether the outputs include the correction pᴴr.
    bool corrected;
    /// With a program for each term, which gives the derivative of its function by each parameter.
    std::optional<NonlinearSystem::Source> nonlinear;
    std::vector<Program::Source> nonlinearSlopes;
    /// How many of the inputs those terms read.
    Index variables;
  };

  /// Each includes those before it, but for the last. A column of results has, in this order: the values; each output's
  /// gradient; the values' bounds; α, ‖u‖ and ‖r‖; each output's correction, ‖p‖ and ‖s‖; the bounds of the gradients.
  /// For `curvatures` it has the product of each output's Hessian with the direction.
  enum class Wanted { values, gradients, bounds, gradientBounds, curvatures };

  explicit ObjectiveModel(const Source& source);

  Index rows(Wanted wanted) const;
  Index bytes() const;

  /// `inputs` has a column for each point, and `stability` a lower bound on α for each, or nothing to have it
  /// estimated. A point that fails has NaN.
  Dense evaluate(const Dense& inputs, const Array<double>& stability, Wanted wanted) const;

  /// Taylor coefficients on V. `jets` has a column for each point, with all coefficients of one multi-index after those
  /// of another. `pairs` lists each m, a, b with m = a + b, by rising m. A column of results has for each multi-index
  /// the outputs, their bounds, ‖u‖ and its bound.
  Dense expand(const Dense& jets, const Array<int32_t>& pairs, const Array<double>& stability) const;

  Program values, slopes;
  std::optional<Program> curvatures;
  bool complex, shared, corrected;
  Index dimension, outputs, size, primalSize;
  /// Where the coefficients of each kind begin.
  Index firstLoad, firstLinear, firstForm, firstConstant, coefficients;
  /// The matrix or vector of each coefficient but the constants, its norm, and its output or −1.
  std::vector<Dense> terms;
  std::vector<double> norms;
  std::vector<Index> owners;

  struct Residual {
    Residual(const Dense& factor, bool complex);

    PanelMatrix panels;
    std::vector<double> columnNorms;
  };
  Residual primalResidual, dualResidual;
  double roundoff, inflation;
  std::optional<NonlinearSystem> nonlinear;
  std::vector<Program> nonlinearSlopes;
};

}  // namespace reducta
