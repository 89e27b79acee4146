#pragma once

#include <functional>
#include <vector>

#include "panel_matrix.hpp"
#include "program.hpp"

namespace reducta {

/// Stands in for the program of a function that only the caller can evaluate. It is given the number of the function,
/// the model's variables and the arguments of one point after another, and returns a run for the values and for each
/// slope.
using PointCall =
    std::function<Array<double>(Index which, Array<double> variables, Array<double> arguments, bool withSlopes)>;

/// Makes such a call, and checks that it returns `length` numbers.
Array<double> called(const PointCall& call, Index which, const double* variables, Index variableCount,
                     const double* arguments, Index argumentCount, bool withSlopes, Index length);

/// A real function of a reduced state at a few points.
struct SampledFunction {
  /// The program reads the model's variables, a column of `fixed`, and the arguments.
  struct Source {
    Program::Source program;
    /// A row for each argument of one point after another; a column for each basis vector, then for each lifting term.
    Dense samples;
    Dense fixed;
  };

  SampledFunction(const Source& source, Index columns, Index variables);
  Index bytes() const { return samples.bytes() + rows.bytes() + fixed.bytes(); }

  Program program;
  Dense fixed;
  Index variables, points, arguments;
  PanelMatrix samples;
  /// Their transpose, padded with zeros to whole groups of basis vectors.
  Dense rows;

  /// The working memory of one thread.
  class Evaluator {
   public:
    explicit Evaluator(const SampledFunction& function);

    void setVariables(const double* variables);
    /// A run of `count` values for each result, at the leading points.
    const double* evaluate(const double* state, Index count);
    /// The same from a call in place of the program.
    const double* evaluate(const double* state, Index count, const PointCall& call, Index which, bool withSlopes);
    /// Adds factor · weight · Σ diag(slopes) · samples to a square matrix, from the last results for `count` points.
    void addJacobian(const PanelMatrix& weight, Index count, double factor, Index size, double* jacobian);

    std::vector<double> inputs, results;

   private:
    const SampledFunction& f_;
    std::vector<double> scratch_;
    Array<double> lanes_, block_;
  };
};

}  // namespace reducta
