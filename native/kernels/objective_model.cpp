#include "objective_model.hpp"

#include "objective_point.hpp"
#include "objective_taylor.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

void requireFit(bool fits) {
  if (!fits) fail("SIZE_MISMATCH", "the parts of the objective do not fit each other");
}

double frobenius(const double* data, Index length) { return cblas_dnrm2(int(length), data, 1); }

/// Gives `body` a run of points at a time.
void forEachRun(Index count, double workPerPoint, const std::function<void(Index, Index)>& body) {
  const Index run = std::clamp<Index>(count / 16, 1, 256);
  parallelFor((count + run - 1) / run, double(count) * workPerPoint,
              [&](Index task) { body(task * run, std::min(count, (task + 1) * run)); });
}

}  // namespace

ObjectiveModel::Residual::Residual(const Dense& factor, bool complex) : panels(asScalarType(factor, complex)) {
  for (Index j = 0; j < factor.cols; j++)
    columnNorms.push_back(frobenius(factor.column(j), factor.rows * factor.width()));
}

ObjectiveModel::ObjectiveModel(const Source& source)
    : values(source.values),
      slopes(source.slopes),
      curvatures(source.curvatures),
      complex(values.complex()),
      shared(source.shared),
      corrected(source.corrected),
      dimension(source.dimension),
      outputs(source.outputs),
      size(source.loads.rows),
      primalSize(source.primalSize),
      firstLoad(Index(source.operators.size())),
      firstLinear(firstLoad + source.loads.cols),
      firstForm(firstLinear + source.linear.cols),
      firstConstant(firstForm + Index(source.forms.size())),
      coefficients(firstLinear + source.owners.size()),
      owners(firstLinear, -1),
      primalResidual(source.primalResidual, complex),
      dualResidual(source.dualResidual, complex),
      roundoff(source.roundoff),
      inflation(source.inflation),
      nonlinearSlopes(source.nonlinearSlopes.begin(), source.nonlinearSlopes.end()) {
  const Index forms = firstConstant - firstForm, all = values.results();
  requireFit(firstLoad > 0 && dimension > 0 && coefficients >= firstConstant && source.linear.rows == size);
  requireFit(outputs <= source.owners.size() && (shared ? primalSize == size : primalSize <= size));
  requireFit(source.primalResidual.cols == source.loads.cols + primalSize * firstLoad);
  requireFit(source.dualResidual.cols ==
             source.linear.cols + primalSize * forms + (shared ? size : size - primalSize) * firstLoad);
  requireFit(!source.continuity || source.continuity->size() == firstLoad + forms);
  const auto matches = [&](const Program& program, Index results) {
    return program.complex() == complex && program.variables() == values.variables() && program.results() == results;
  };
  requireFit(matches(slopes, all * dimension) && (!curvatures || matches(*curvatures, all * (dimension + 1))));
  for (const Index owner : source.owners) {
    requireFit(owner >= 0 && owner < outputs);
    owners.push_back(owner);
  }

  Index matrices = 0;
  const auto addMatrices = [&](const std::vector<Dense>& list) {
    for (const Dense& matrix : list) {
      requireFit(matrix.rows == size && matrix.cols == size);
      terms.push_back(copyOf(asScalarType(matrix, complex)));
      norms.push_back(source.continuity ? (*source.continuity)[matrices++]
                                        : frobenius(matrix.data.data(), matrix.data.size()));
    }
  };
  const auto addVectors = [&](const Dense& given, const Residual& residual) {
    const Dense vectors = asScalarType(given, complex);
    for (Index j = 0; j < vectors.cols; j++) {
      terms.push_back(Dense::uninitialized(size, 1, complex));
      std::copy_n(vectors.column(j), size * vectors.width(), terms.back().data.data());
      norms.push_back(residual.columnNorms[j] * inflation);
    }
  };
  addMatrices(source.operators);
  addVectors(source.loads, primalResidual);
  addVectors(source.linear, dualResidual);
  addMatrices(source.forms);
  norms.resize(coefficients, 1);

  if (source.nonlinear) {
    requireFit(shared && !complex && !curvatures && !nonlinearSlopes.empty());
    requireFit(source.variables <= values.variables());
    nonlinear.emplace(*source.nonlinear,
                      ReducedSystem::Source{source.operators, source.loads, source.primalResidual, false, false},
                      source.variables);
    requireFit(nonlinear->takesSlopes(nonlinearSlopes, dimension));
  }
  requireFit(all == coefficients + (nonlinear ? nonlinear->coefficients() : 0));
}

Index ObjectiveModel::rows(Wanted wanted) const {
  const Index counts[] = {outputs, outputs * (dimension + 1), outputs * (dimension + 5) + 3,
                          outputs * (2 * dimension + 5) + 3, outputs * dimension};
  return counts[int(wanted)];
}

Index ObjectiveModel::bytes() const {
  Index total = slopes.bytes() + primalResidual.panels.bytes() + dualResidual.panels.bytes();
  for (const Dense& term : terms) total += term.bytes();
  return total + (nonlinear ? nonlinear->bytes() : 0);
}

Dense ObjectiveModel::evaluate(const Dense& inputs, const Array<double>& stability, Wanted wanted) const {
  requireFit(!inputs.complex && inputs.rows == values.variables() && (wanted != Wanted::curvatures || curvatures));
  requireFit(stability.size() == 0 || stability.size() == inputs.cols);
  const Dense out = Dense::uninitialized(rows(wanted), inputs.cols, false);
  withScalar(complex, [&]<class T>(T) {
    forEachRun(inputs.cols, 4000 + 4 * double(bytes()), [&](Index first, Index end) {
      objective::Point<T> point(*this, wanted);
      for (Index p = first; p < end; p++) {
        if (!point.evaluate(inputs.column(p), stability.size() > 0 ? stability[p] : kNan, out.column(p)))
          std::fill_n(out.column(p), out.rows, kNan);
      }
    });
  });
  return out;
}

Dense ObjectiveModel::expand(const Dense& jets, const Array<int32_t>& pairs, const Array<double>& stability) const {
  const Index count = jets.rows / coefficients;
  requireFit(!nonlinear && jets.complex == complex && count > 0 && jets.rows == count * coefficients);
  requireFit(pairs.size() % 3 == 0 && (stability.size() == 0 || stability.size() == jets.cols));
  for (const Index index : pairs) requireFit(index >= 0 && index < count);
  const Dense out = Dense::uninitialized(count * (2 * outputs + 2), jets.cols, false);
  withScalar(complex, [&]<class T>(T) {
    forEachRun(jets.cols, double(count * bytes()), [&](Index first, Index end) {
      for (Index p = first; p < end; p++) {
        const double alpha = stability.size() > 0 ? stability[p] : kNan;
        if (!objective::expand(*this, jets.values<T>() + p * jets.rows, count, pairs, alpha, out.column(p)))
          std::fill_n(out.column(p), out.rows, kNan);
      }
    });
  });
  return out;
}

}  // namespace reducta
