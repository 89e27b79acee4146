#include "sampled_function.hpp"

namespace reducta {

Array<double> called(const PointCall& call, Index which, const double* variables, Index variableCount,
                     const double* arguments, Index argumentCount, bool withSlopes, Index length) {
  if (!call) fail("INVALID_INPUT", "the model needs its function");
  const Array<double> values = call(which, Array<double>::copy(variables, variableCount),
                                    Array<double>::copy(arguments, argumentCount), withSlopes);
  if (values.size() != length) fail("SIZE_MISMATCH", "the function must give ", length, " numbers");
  return values;
}

SampledFunction::SampledFunction(const Source& source, Index columns, Index variables)
    : program(source.program),
      fixed(copyOf(source.fixed)),
      variables(variables),
      points(fixed.cols),
      arguments(program.variables() - variables - fixed.rows),
      samples(source.samples) {
  const Dense& given = source.samples;
  if (program.complex() || fixed.complex || given.complex || arguments <= 0 || given.rows != points * arguments ||
      given.cols != columns) {
    fail("SIZE_MISMATCH", "the nonlinear terms do not fit the reduced model");
  }
  rows = Dense::zeros(roundUp(columns, simd::kGroup), given.rows, false);
  for (Index j = 0; j < columns; j++) {
    for (Index i = 0; i < given.rows; i++) rows.column(i)[j] = given.column(j)[i];
  }
}

SampledFunction::Evaluator::Evaluator(const SampledFunction& f)
    : inputs(f.points * f.program.variables()),
      results(f.points * std::max(f.program.results(), 1 + f.arguments)),
      f_(f),
      scratch_(std::max(f.samples.paddedRows(), f.points * f.program.workspacePerPoint())),
      lanes_(f.points * simd::kGroup),
      block_(f.rows.rows * simd::kGroup) {
  for (Index p = 0; p < f.points; p++)
    std::copy_n(f.fixed.column(p), f.fixed.rows, inputs.data() + p * f.program.variables() + f.variables);
}

void SampledFunction::Evaluator::setVariables(const double* variables) {
  for (Index v = 0, stride = f_.program.variables(); v < f_.variables && f_.points > 0; v++) {
    if (inputs[v] == variables[v]) continue;
    for (Index p = 0; p < f_.points; p++) inputs[p * stride + v] = variables[v];
  }
}

const double* SampledFunction::Evaluator::evaluate(const double* state, Index count) {
  f_.samples.multiply(state, scratch_.data(), 1);
  for (Index p = 0, stride = f_.program.variables(); p < count; p++) {
    for (Index a = 0; a < f_.arguments; a++)
      inputs[(p + 1) * stride - f_.arguments + a] = scratch_[p * f_.arguments + a];
  }
  f_.program.run(inputs.data(), count, scratch_.data(), results.data());
  return results.data();
}

const double* SampledFunction::Evaluator::evaluate(const double* state, Index count, const PointCall& call, Index which,
                                                   bool withSlopes) {
  if (count == 0) return results.data();
  f_.samples.multiply(state, scratch_.data(), 1);
  std::ranges::copy(called(call, which, inputs.data(), f_.variables, scratch_.data(), count * f_.arguments, withSlopes,
                           count * (withSlopes ? 1 + f_.arguments : 1)),
                    results.begin());
  return results.data();
}

void SampledFunction::Evaluator::addJacobian(const PanelMatrix& weight, Index count, double factor, Index size,
                                             double* jacobian) {
  const double* slopes = results.data() + count;
  // A group of the Jacobian's columns takes the lanes.
  for (Index first = 0; first < size; first += simd::kGroup) {
    for (Index p = 0; p < count; p++) {
      double sums[simd::kGroup] = {};
      for (Index a = 0; a < f_.arguments; a++) {
        const double *row = f_.rows.column(p * f_.arguments + a) + first, slope = factor * slopes[a * count + p];
        for (Index l = 0; l < simd::kGroup; l++) sums[l] += slope * row[l];
      }
      std::copy_n(sums, simd::kGroup, lanes_.data() + p * simd::kGroup);
    }
    weight.multiply(lanes_.data(), block_.data(), simd::kGroup);
    for (Index j = first; j < std::min(size, first + simd::kGroup); j++) {
      for (Index i = 0; i < size; i++) jacobian[j * size + i] += block_[i * simd::kGroup + j - first];
    }
  }
}

}  // namespace reducta
