#pragma once

#include <vector>

#include "newton.hpp"
#include "reduced_system.hpp"
#include "sampled_function.hpp"

namespace reducta {

/// A real reduced system A(μ) c + Σ weight · g(samples · c) = f(μ).
class NonlinearSystem {
 public:
  /// A derivative of g with an interpolant of its own: each point has a column of `matrices`, which is N × N.
  struct SlopeSource {
    SampledFunction::Source at;
    Dense matrices;
  };

  struct TermSource {
    /// Gives g and then, unless there are `slopes`, its derivative by each argument.
    SampledFunction::Source at;
    /// A column for each of the leading points: what it adds to the system, and to the rows of the residual's factor.
    Dense weight, residual;
    /// Takes the values at all points to a vector as long as the estimate of the interpolation error.
    Dense omitted;
    std::vector<SlopeSource> slopes;
  };

  struct Source {
    std::vector<TermSource> terms;
    Index liftingTerms;
    /// Known solutions, and a column of coordinates for each. Newton starts from the nearest.
    Dense anchors, anchorPoints;
  };

  struct Measures {
    double residualNorm, residualScale, omitted;
  };

  NonlinearSystem(const Source& source, const ReducedSystem::Source& linear, Index variables);

  /// Beyond those of the linear part: the lifting's, then the coordinates among the anchors.
  Index coefficients() const { return liftingTerms_ + anchorPoints_.rows; }
  double work() const { return 20.0 * double(bytes()); }
  Index bytes() const;
  /// Whether there is a program for each term, with its variables and a result for each axis.
  bool takesSlopes(const std::vector<Program>& slopes, Index dimension) const;

  /// Holds the workspace for one point after another.
  class Solver final : Equations {
   public:
    explicit Solver(const NonlinearSystem& system);

    /// `linear` has θ and φ. The residual norm is NaN if Newton's method fails.
    Measures solve(const double* variables, const double* linear, const double* further, double* solution);

    /// At the solution x of the last point.
    const std::vector<double>& jacobian(const double* x);

    /// Takes pᵀ times the derivative of the nonlinear terms by each parameter, at a fixed state, from the `gradient`.
    /// It follows `jacobian`. The slopes of the lifting's coefficients along an axis begin at axis · `stride`.
    void subtractSlopes(const std::vector<Program>& slopes, const double* p, const double* lifting, Index stride,
                        double* gradient);

   private:
    const double* evaluate(size_t which, const double* x, Index count);
    void residual(const double* x, double* r) override;
    void linearize(const double* x);
    bool factor(const double* x) override;
    void solve(double* r) override { lu_.solve(r); }
    Measures measure(const double* linear, const double* x);

    const NonlinearSystem& s_;
    const Index n_;
    std::vector<SampledFunction::Evaluator> values_;
    std::vector<double> a_, f_, state_, scratch_, product_, total_;
    SmallLu lu_;
    Newton newton_;
  };

 private:
  struct Slope {
    size_t sampled;
    PanelMatrix matrices;
  };
  struct Term {
    size_t sampled;
    Index leading;
    PanelMatrix weight, residual, omitted;
    std::vector<Slope> slopes;
    Dense weights;
  };

  Index size_, operatorTerms_, loadTerms_, liftingTerms_, variables_;
  PanelMatrix operators_, loads_, residual_;
  std::vector<double> columnNorms_;
  std::vector<SampledFunction> sampled_;
  std::vector<Term> terms_;
  Dense anchors_, anchorPoints_;
};

}  // namespace reducta
