#include "nonlinear_system.hpp"

#include <cmath>

#include "lapack.hpp"

namespace reducta {
namespace {

/// Newton starts from so many of the nearest anchors in turn, and last from zero.
constexpr Index kMostAnchors = 3;
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

void requireFit(bool fits) {
  if (!fits) fail("SIZE_MISMATCH", "the nonlinear terms do not fit the reduced model");
}

Dense real(const Dense& matrix) { return asScalarType(matrix, false); }

/// A column for each of the square matrices.
Dense stacked(const std::vector<Dense>& matrices, Index size) {
  const Dense all = Dense::uninitialized(size * size, Index(matrices.size()), false);
  for (Index q = 0; q < all.cols; q++) std::ranges::copy(real(matrices[q]).data, all.column(q));
  return all;
}

}  // namespace

NonlinearSystem::NonlinearSystem(const Source& source, const ReducedSystem::Source& linear, Index variables)
    : size_(linear.loads.rows),
      operatorTerms_(Index(linear.operators.size())),
      loadTerms_(linear.loads.cols),
      liftingTerms_(source.liftingTerms),
      variables_(variables),
      operators_(stacked(linear.operators, size_)),
      loads_(real(linear.loads)),
      residual_(real(linear.residual)),
      anchors_(copyOf(real(source.anchors))),
      anchorPoints_(copyOf(real(source.anchorPoints))) {
  requireFit(anchors_.rows == size_ && anchors_.cols == anchorPoints_.cols && !source.terms.empty());
  for (Index j = 0; j < linear.residual.cols; j++)
    columnNorms_.push_back(normOf(linear.residual.column(j), linear.residual.rows));
  const auto add = [&](const SampledFunction::Source& at) -> const SampledFunction& {
    return sampled_.emplace_back(at, size_ + liftingTerms_, variables);
  };
  for (const TermSource& given : source.terms) {
    const SampledFunction& at = add(given.at);
    const Index leading = given.weight.cols;
    requireFit(at.program.results() == 1 + (given.slopes.empty() ? at.arguments : 0));
    requireFit(given.weight.rows == size_ && leading <= at.points && given.omitted.cols == at.points);
    requireFit(given.residual.rows == linear.residual.rows && given.residual.cols == leading);
    Term& term = terms_.emplace_back(Term{sampled_.size() - 1,
                                          leading,
                                          PanelMatrix(real(given.weight)),
                                          PanelMatrix(real(given.residual)),
                                          PanelMatrix(real(given.omitted)),
                                          {},
                                          copyOf(real(given.weight))});
    for (const SlopeSource& slope : given.slopes) {
      const SampledFunction& own = add(slope.at);
      requireFit(own.program.results() == 1 && slope.matrices.rows == size_ * size_ &&
                 slope.matrices.cols == own.points);
      term.slopes.push_back({sampled_.size() - 1, PanelMatrix(real(slope.matrices))});
    }
  }
}

Index NonlinearSystem::bytes() const {
  Index total = operators_.bytes() + loads_.bytes() + residual_.bytes() + anchors_.bytes();
  for (const SampledFunction& at : sampled_) total += at.bytes();
  for (const Term& term : terms_) {
    total += term.weight.bytes() + term.residual.bytes() + term.omitted.bytes();
    for (const Slope& slope : term.slopes) total += slope.matrices.bytes();
  }
  return total;
}

bool NonlinearSystem::takesSlopes(const std::vector<Program>& slopes, Index dimension) const {
  return std::ranges::equal(terms_, slopes, [&](const Term& term, const Program& program) {
    return term.slopes.empty() && !program.complex() && program.results() == dimension &&
           program.variables() == sampled_[term.sampled].program.variables();
  });
}

NonlinearSystem::Solver::Solver(const NonlinearSystem& system)
    : s_(system),
      n_(system.size_),
      a_(system.operators_.paddedRows()),
      f_(system.loads_.paddedRows()),
      state_(n_ + system.liftingTerms_),
      scratch_(std::max<Index>(n_, system.columnNorms_.size())),
      total_(system.residual_.paddedRows()),
      lu_(n_),
      newton_(n_) {
  Index product = std::max(a_.size(), std::max(f_.size(), total_.size()));
  for (const SampledFunction& at : s_.sampled_) values_.emplace_back(at);
  for (const Term& term : s_.terms_) product = std::max(product, term.omitted.paddedRows());
  product_.resize(product);
}

const double* NonlinearSystem::Solver::evaluate(size_t which, const double* x, Index count) {
  std::copy_n(x, n_, state_.data());
  return values_[which].evaluate(state_.data(), count);
}

/// Writes f − Ac − Σ weight · g.
void NonlinearSystem::Solver::residual(const double* x, double* r) {
  std::copy_n(f_.data(), n_, r);
  for (Index j = 0; j < n_; j++) {
    for (Index i = 0; i < n_; i++) r[i] -= a_[j * n_ + i] * x[j];
  }
  for (const Term& term : s_.terms_) {
    term.weight.multiply(evaluate(term.sampled, x, term.leading), product_.data(), 1);
    for (Index i = 0; i < n_; i++) r[i] -= product_[i];
  }
}

/// Writes the Jacobian at x, where the last residual was taken, in the place of its factors.
void NonlinearSystem::Solver::linearize(const double* x) {
  std::copy_n(a_.data(), n_ * n_, lu_.entries.data());
  for (const Term& term : s_.terms_) {
    for (const Slope& slope : term.slopes) {
      slope.matrices.multiply(evaluate(slope.sampled, x, s_.sampled_[slope.sampled].points), product_.data(), 1);
      for (Index k = 0; k < n_ * n_; k++) lu_.entries[k] += product_[k];
    }
    if (term.slopes.empty()) values_[term.sampled].addJacobian(term.weight, term.leading, 1, n_, lu_.entries.data());
  }
}

const std::vector<double>& NonlinearSystem::Solver::jacobian(const double* x) {
  residual(x, scratch_.data());
  linearize(x);
  return lu_.entries;
}

void NonlinearSystem::Solver::subtractSlopes(const std::vector<Program>& slopes, const double* p, const double* lifting,
                                             Index stride, double* gradient) {
  for (size_t t = 0; t < slopes.size(); t++) {
    const Term& term = s_.terms_[t];
    const SampledFunction& at = s_.sampled_[term.sampled];
    const SampledFunction::Evaluator& values = values_[term.sampled];
    const Index count = term.leading, dimension = slopes[t].results();
    std::vector<double> direct(count * (dimension + slopes[t].workspacePerPoint()));
    slopes[t].run(values.inputs.data(), count, direct.data() + count * dimension, direct.data());
    for (Index i = 0; i < count; i++) {
      double weight = 0;
      for (Index j = 0; j < n_; j++) weight += p[j] * term.weights.column(i)[j];
      for (Index axis = 0; axis < dimension; axis++) {
        double slope = direct[axis * count + i];
        for (Index k = 0; k < at.arguments * s_.liftingTerms_; k++) {
          const Index a = k % at.arguments, l = k / at.arguments;
          slope += values.results[(a + 1) * count + i] * at.rows.column(i * at.arguments + a)[n_ + l] *
                   lifting[axis * stride + l];
        }
        gradient[axis] -= weight * slope;
      }
    }
  }
}

bool NonlinearSystem::Solver::factor(const double* x) {
  linearize(x);
  return lu_.factor();
}

NonlinearSystem::Measures NonlinearSystem::Solver::measure(const double* linear, const double* x) {
  Measures measures{0, 0, 0};
  double* weights = scratch_.data();
  std::copy_n(linear + s_.operatorTerms_, s_.loadTerms_, weights);
  for (Index k = 0; k < n_ * s_.operatorTerms_; k++)
    weights[s_.loadTerms_ + k] = -x[k / s_.operatorTerms_] * linear[k % s_.operatorTerms_];
  for (size_t j = 0; j < s_.columnNorms_.size(); j++)
    measures.residualScale += std::abs(weights[j]) * s_.columnNorms_[j];
  s_.residual_.multiply(weights, total_.data(), 1);
  for (const Term& term : s_.terms_) {
    const double* values = evaluate(term.sampled, x, s_.sampled_[term.sampled].points);
    term.residual.multiply(values, product_.data(), 1);
    for (size_t i = 0; i < total_.size(); i++) total_[i] -= product_[i];
    measures.residualScale += normOf(product_.data(), Index(total_.size()));
    term.omitted.multiply(values, product_.data(), 1);
    measures.omitted += normOf(product_.data(), term.omitted.paddedRows());
  }
  measures.residualNorm = normOf(total_.data(), Index(total_.size()));
  return measures;
}

NonlinearSystem::Measures NonlinearSystem::Solver::solve(const double* variables, const double* linear,
                                                         const double* further, double* solution) {
  for (SampledFunction::Evaluator& values : values_) values.setVariables(variables);
  s_.operators_.multiply(linear, a_.data(), 1);
  s_.loads_.multiply(linear + s_.operatorTerms_, f_.data(), 1);
  std::copy_n(further, s_.liftingTerms_, state_.data() + n_);

  std::vector<double> distances(s_.anchors_.cols);
  for (Index k = 0; k < s_.anchors_.cols; k++) {
    for (Index i = 0; i < s_.anchorPoints_.rows; i++)
      distances[k] += std::pow(further[s_.liftingTerms_ + i] - s_.anchorPoints_.column(k)[i], 2);
  }
  for (Index attempt = 0; attempt <= std::min(kMostAnchors, s_.anchors_.cols); attempt++) {
    std::fill_n(solution, n_, 0.0);
    if (attempt < std::min(kMostAnchors, s_.anchors_.cols)) {
      const auto nearest = std::min_element(distances.begin(), distances.end());
      std::copy_n(s_.anchors_.column(nearest - distances.begin()), n_, solution);
      *nearest = INFINITY;
    }
    if (n_ == 0 || newton_.solve(*this, solution)) return measure(linear, solution);
  }
  return {kNan, kNan, kNan};
}

}  // namespace reducta
