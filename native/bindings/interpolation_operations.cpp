#include "../kernels/pointwise.hpp"
#include "../kernels/products.hpp"
#include "../kernels/residual_table.hpp"
#include "operation.hpp"
#include "program_argument.hpp"

namespace reducta::bindings {
namespace {

const Operation tableCreate("tableCreate", [](const Call& call) -> Job {
  return [snapshots = call(0, "the snapshots").dense(), scales = call(1, "the scales").optional(&Argument::doubles)] {
    return Result::handle(std::make_shared<ResidualTable>(snapshots, scales));
  };
});

const Operation tableNorms("tableNorms", [](const Call& call) -> Job {
  return [table = call(0, "the table").held<const ResidualTable>()] {
    const auto [largest, euclidean] = table->norms();
    return Result::object({{"largest", largest}, {"euclidean", euclidean}});
  };
});

const Operation tablePivotRow("tablePivotRow", [](const Call& call) -> Job {
  return [table = call(0, "the table").held<const ResidualTable>(), col = call(1, "the column").count(),
          slack = call(2, "the slack").number(),
          among = call(3, "the rows").optional(&Argument::integers)] { return table->pivotRow(col, slack, among); };
});

const Operation tableEliminate("tableEliminate", [](const Call& call) -> Job {
  return [table = call(0, "the table").held<ResidualTable>(), row = call(1, "the row").count(),
          col = call(2, "the column").count()] {
    const auto [vector, coefficients] = table->eliminate(row, col);
    return Result::object({{"vector", vector}, {"coefficients", coefficients}});
  };
});

const Operation tableProject("tableProject", [](const Call& call) -> Job {
  return [table = call(0, "the table").held<ResidualTable>(), col = call(1, "the column").count()] {
    table->project(col);
    return Result();
  };
});

const Operation tableSubtractInterpolant("tableSubtractInterpolant", [](const Call& call) -> Job {
  return [table = call(0, "the table").held<ResidualTable>(), basis = call(1, "the basis").dense(),
          points = call(2, "the points").integers()] {
    table->subtractInterpolant(basis, points);
    return Result();
  };
});

const Operation tableBestFitErrors("tableBestFitErrors", [](const Call& call) -> Job {
  return [table = call(0, "the table").held<const ResidualTable>(), basis = call(1, "the basis").dense(),
          points = call(2, "the points").integers(),
          bounds = call(3, "the bounds").doubles()] { return table->bestFitErrors(basis, points, bounds); };
});

const Operation pointwiseCreate("pointwiseCreate", [](const Call& call) -> Job {
  return [weight = call(0, "the weight").sparse(), samples = call(1, "a sample").each(&Argument::sparse)] {
    return Result::handle(std::make_shared<PointwiseOperator>(weight, samples));
  };
});

const Operation pointwiseSample("pointwiseSample", [](const Call& call) -> Job {
  return [term = call(0, "the term").held<const PointwiseOperator>(), fields = call(1, "the fields").dense(),
          at = call(2, "the points").integers()] { return term->sample(fields, at); };
});

const Operation pointwiseWeigh("pointwiseWeigh", [](const Call& call) -> Job {
  return [term = call(0, "the term").held<const PointwiseOperator>(), values = call(1, "the values").dense(),
          form = call(2, "the form").form()] { return multiply(term->weight(), values, form); };
});

const Operation pointwiseJacobian("pointwiseJacobian", [](const Call& call) -> Job {
  return [term = call(0, "the term").held<const PointwiseOperator>(), slopes = call(1, "the slopes").dense()] {
    return term->jacobian(slopes);
  };
});

const Operation programOnPoints("programOnPoints", [](const Call& call) -> Job {
  const bool sampled = !call(3, "the term").absent();
  return [source = programOf(call(0, "the program")), shared = call(1, "the shared values").dense(),
          fixed = call(2, "the points").dense(),
          term = sampled ? call(3, "the term").held<const PointwiseOperator>() : nullptr,
          fields = sampled ? call(4, "the fields").dense() : Dense()] {
    return Result::handle(
        std::make_shared<Dense>(evaluateOnPoints(Program(source), shared, fixed, term.get(), fields)));
  };
});

}  // namespace
}  // namespace reducta::bindings
