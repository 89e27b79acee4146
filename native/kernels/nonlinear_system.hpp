#pragma once

#include <vector>

#include "program.hpp"
#include "reduced_system.hpp"

namespace reducta {

/// A real reduced system A(μ) c + Σ weight · g(samples · c) = f(μ), and the damped Newton method that solves it.
class NonlinearSystem {
 public:
  /// A function at a few points. Its program reads the model's variables, a column of `fixed`, and the arguments.
  struct SampledSource {
    Program::Source program;
    /// A row for each argument of one point after another; a column for each basis vector, then for each lifting term.
    Dense samples;
    Dense fixed;
  };

  /// A derivative of g with an interpolant of its own: each point has a column of `matrices`, which is N × N.
  struct SlopeSource {
    SampledSource at;
    Dense matrices;
  };

  struct TermSource {
    /// Gives g and then, unless there are `slopes`, its derivative by each argument.
    SampledSource at;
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
  class Solver {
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
    struct Values {
      std::vector<double> inputs, results;
    };

    const double* evaluate(size_t which, const double* x, Index count);
    bool residual(const double* x, double* r);
    void linearize(const double* x);
    bool factor(const double* x);
    double correction(double* step);
    bool newton(double* x);
    Measures measure(const double* linear, const double* x);

    const NonlinearSystem& s_;
    const Index n_;
    std::vector<Values> values_;
    std::vector<double> a_, f_, lu_, state_, step_, trial_, next_, scratch_, product_, total_;
    std::vector<int> pivots_;
    Array<double> lanes_, block_;
  };

 private:
  struct Sampled {
    Sampled(const SampledSource& source, Index columns, Index variables);

    Program program;
    Dense fixed;
    Index points, arguments;
    PanelMatrix samples;
    /// Their transpose, padded with zeros to whole groups of basis vectors.
    Dense rows;
  };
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
  std::vector<Sampled> sampled_;
  std::vector<Term> terms_;
  Dense anchors_, anchorPoints_;
};

}  // namespace reducta
