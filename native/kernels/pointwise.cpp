#include "pointwise.hpp"

#include <utility>

#include "products.hpp"
#include "sparse.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

constexpr Index kBatch = 128, kPointsPerTask = 32 * kBatch;

void requireReal(const Entries& matrix) {
  if (matrix.complex) fail("INVALID_INPUT", "a pointwise term takes real data");
}

}  // namespace

PointwiseOperator::PointwiseOperator(const Sparse& weight, const std::vector<Sparse>& samples)
    : weight_(owned(weight)) {
  requireReal(weight);
  if (samples.empty()) fail("INVALID_INPUT", "a pointwise term needs an argument");
  for (const Sparse& sample : samples) {
    requireReal(sample);
    if (sample.rows != weight.cols || sample.cols != weight.rows)
      fail("SIZE_MISMATCH", "a ", sample.shape(), " sample does not fit a ", weight.shape(), " weight");
    samples_.push_back(owned(sample));
    transposed_.push_back(transpose(sample, false));
  }
  const Sparse all = SparseSum(samples_).assemble(Dense::zeros(arguments(), 1, false));
  pattern_ = std::get<Sparse>(multiply(Matrix(weight_), Matrix(all)));
}

void PointwiseOperator::requireFields(const Dense& fields) const {
  requireReal(fields);
  requireRows(fields, weight_.rows, "a field");
}

Dense PointwiseOperator::sample(const Dense& fields, const Array<int32_t>& at) const {
  requireFields(fields);
  const Dense values = Dense::uninitialized(at.size() * arguments(), fields.cols, false);
  for (Index k = 0; k < at.size(); k++) {
    if (at[k] < 0 || at[k] >= points()) fail("OUT_OF_RANGE", "there is no point ", at[k]);
  }
  parallelFor(fields.cols, 8.0 * double(values.data.size()), [&](Index j) {
    double* out = values.column(j);
    for (const int32_t p : at) {
      for (Index a = 0; a < arguments(); a++) *out++ = sample(a, p, fields.column(j));
    }
  });
  return values;
}

Sparse PointwiseOperator::jacobian(const Dense& slopes) const {
  requireReal(slopes);
  if (slopes.rows != points() || slopes.cols != arguments())
    fail("SIZE_MISMATCH", "the slopes cannot be ", slopes.shape());
  Sparse result = pattern_;
  result.data = Array<double>(pattern_.nonzeros());
  const Index parts = std::max(1, threadBudget()), n = result.cols;
  parallelFor(parts, 16.0 * double(weight_.nonzeros()), [&](Index part) {
    const Array<double> sums(n, 0.0);
    for (Index j = n * part / parts; j < n * (part + 1) / parts; j++) {
      for (Index a = 0; a < arguments(); a++) {
        const Sparse& s = samples_[a];
        for (Index k = s.colStart[j]; k < s.colStart[j + 1]; k++) {
          const Index p = s.rowIndex[k];
          const double factor = slopes.column(a)[p] * s.data[k];
          for (Index m = weight_.colStart[p]; m < weight_.colStart[p + 1]; m++)
            sums[weight_.rowIndex[m]] += weight_.data[m] * factor;
        }
      }
      for (Index k = result.colStart[j]; k < result.colStart[j + 1]; k++)
        result.data[k] = std::exchange(sums[result.rowIndex[k]], 0.0);
    }
  });
  return result;
}

Index PointwiseOperator::bytes() const {
  Index total = weight_.bytes() + pattern_.bytes();
  for (const Sparse& sample : samples_) total += 2 * sample.bytes();
  return total;
}

Dense evaluateOnPoints(const Program& program, const Dense& shared, const Dense& fixed,
                       const PointwiseOperator* samples, const Dense& fields) {
  requireReal(shared);
  requireReal(fixed);
  const Index count = fixed.cols, arguments = samples ? samples->arguments() : 0, variables = program.variables();
  if (samples) samples->requireFields(fields);
  if (variables != shared.rows + fixed.rows + arguments ||
      (samples && (samples->points() != count || fields.cols != shared.cols))) {
    fail("SIZE_MISMATCH", "the program does not fit the points");
  }
  const Dense values = Dense::uninitialized(count, shared.cols * program.results(), program.complex());
  const Index width = values.width(), tasks = (count + kPointsPerTask - 1) / kPointsPerTask;
  const double work = 4.0 * double(count) * double(shared.cols) * double(program.workspacePerPoint());
  parallelFor(values.cols > 0 ? tasks * shared.cols : 0, work, [&](Index task) {
    const Index run = task / tasks, begin = task % tasks * kPointsPerTask,
                end = std::min(count, begin + kPointsPerTask);
    const Array<double> inputs(variables * kBatch), workspace(program.workspacePerPoint() * kBatch);
    const Array<double> results(program.results() * width * kBatch);
    for (Index p = 0; p < kBatch; p++) std::copy_n(shared.column(run), shared.rows, inputs.data() + p * variables);
    for (Index first = begin; first < end; first += kBatch) {
      const Index batch = std::min(kBatch, end - first);
      for (Index p = 0; p < batch; p++) {
        double* input = inputs.data() + p * variables + shared.rows;
        for (Index k = 0; k < fixed.rows; k++) *input++ = fixed.column(first + p)[k];
        for (Index a = 0; a < arguments; a++) *input++ = samples->sample(a, first + p, fields.column(run));
      }
      program.run(inputs.data(), batch, workspace.data(), results.data());
      for (Index field = 0; field < program.results() * width; field++) {
        double* out = values.column(run * program.results() + field / width) + first * width + field % width;
        for (Index p = 0; p < batch; p++) out[p * width] = results[field * batch + p];
      }
    }
  });
  return values;
}

}  // namespace reducta
