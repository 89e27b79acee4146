#pragma once

#include <string>
#include <vector>

#include "matrix.hpp"

namespace reducta {

/// A list of expressions compiled to straight-line code, in which each instruction reads only earlier ones.
class Program {
 public:
  struct Source {
    std::vector<std::string> operations;
    /// Three per instruction: earlier instructions, or the position of a variable.
    Array<int32_t> operands;
    /// A real and an imaginary part per instruction.
    Array<double> constants;
    Array<int32_t> results;
    Index variables;
    /// Whether the results are complex. Where they are not, one that comes out complex is NaN.
    bool complex;
  };

  explicit Program(const Source& source);

  Index variables() const { return variables_; }
  Index results() const { return Index(results_.size()); }
  bool complex() const { return complex_; }
  Index bytes() const { return Index(code_.size() * sizeof(Instruction)); }

  /// Doubles of workspace that `run` needs for each point.
  Index workspacePerPoint() const { return 2 * Index(code_.size()); }

  /// Evaluates `count` points. Each real number of the results is written as a run of `count` values.
  void run(const double* points, Index count, double* workspace, double* out) const;

  /// A column of results for each of `count` points.
  Dense evaluate(const Array<double>& points, Index count) const;

 private:
  enum class Operation : int;
  struct Instruction {
    Operation operation;
    int32_t a, b, c;
    Complex constant;
  };

  template <class T>
  void interpret(const double* points, Index count, T* registers) const;

  std::vector<Instruction> code_;
  std::vector<int32_t> results_;
  Index variables_;
  bool complex_;
  bool complexArithmetic_;
};

}  // namespace reducta
