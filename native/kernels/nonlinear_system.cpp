#include "nonlinear_system.hpp"

#include <cmath>

#include "lapack.hpp"

namespace reducta {
namespace {

// The twins of those in src/linalg/newton.ts, which says what they mean.
constexpr double kTolerance = 1e-11, kRoundoff = 1e-7, kKeepBelow = 0.03, kLeastDamping = 1e-9;
constexpr double kCrawl = 1.0 / 64;
constexpr int kMostSteps = 100, kMostCrawls = 4;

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

double normOf(const double* x, Index length) {
  double square = 0;
  for (Index i = 0; i < length; i++) square += x[i] * x[i];
  if (!(square <= 1e-280 || square >= 1e280)) return std::sqrt(square);
  return cblas_dnrm2(int(length), x, 1);
}

}  // namespace

NonlinearSystem::Sampled::Sampled(const SampledSource& source, Index columns, Index variables)
    : program(source.program),
      fixed(copyOf(real(source.fixed))),
      points(fixed.cols),
      arguments(program.variables() - variables - fixed.rows),
      samples(real(source.samples)) {
  const Dense& given = source.samples;
  requireFit(!program.complex() && arguments > 0 && given.rows == points * arguments && given.cols == columns);
  rows = Dense::zeros(roundUp(columns, simd::kGroup), given.rows, false);
  for (Index j = 0; j < columns; j++) {
    for (Index i = 0; i < given.rows; i++) rows.column(i)[j] = given.column(j)[i];
  }
}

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
  const auto add = [&](const SampledSource& at) -> const Sampled& {
    return sampled_.emplace_back(at, size_ + liftingTerms_, variables);
  };
  for (const TermSource& given : source.terms) {
    const Sampled& at = add(given.at);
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
      const Sampled& own = add(slope.at);
      requireFit(own.program.results() == 1 && slope.matrices.rows == size_ * size_ &&
                 slope.matrices.cols == own.points);
      term.slopes.push_back({sampled_.size() - 1, PanelMatrix(real(slope.matrices))});
    }
  }
}

Index NonlinearSystem::bytes() const {
  Index total = operators_.bytes() + loads_.bytes() + residual_.bytes() + anchors_.bytes();
  for (const Sampled& at : sampled_) total += at.samples.bytes() + at.rows.bytes() + at.fixed.bytes();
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
      lu_(n_ * n_),
      state_(n_ + system.liftingTerms_),
      step_(n_),
      trial_(n_),
      next_(n_),
      total_(system.residual_.paddedRows()),
      pivots_(n_) {
  Index scratch = Index(s_.columnNorms_.size()), product = std::max(a_.size(), std::max(f_.size(), total_.size()));
  Index points = 0;
  for (const Sampled& at : s_.sampled_) {
    const Index variables = at.program.variables();
    Values& values = values_.emplace_back();
    values.inputs.resize(at.points * variables);
    values.results.resize(at.points * at.program.results());
    for (Index p = 0; p < at.points; p++)
      std::copy_n(at.fixed.column(p), at.fixed.rows, values.inputs.data() + p * variables + s_.variables_);
    scratch = std::max({scratch, at.samples.paddedRows(), at.points * at.program.workspacePerPoint()});
    points = std::max(points, at.points);
  }
  for (const Term& term : s_.terms_) product = std::max(product, term.omitted.paddedRows());
  scratch_.resize(scratch);
  product_.resize(product);
  lanes_ = Array<double>(points * simd::kGroup);
  block_ = Array<double>(Index(f_.size()) * simd::kGroup);
}

/// A run of `count` values for each result, at the leading points.
const double* NonlinearSystem::Solver::evaluate(size_t which, const double* x, Index count) {
  const Sampled& at = s_.sampled_[which];
  Values& values = values_[which];
  std::copy_n(x, n_, state_.data());
  at.samples.multiply(state_.data(), scratch_.data(), 1);
  for (Index p = 0, variables = at.program.variables(); p < count; p++) {
    for (Index a = 0; a < at.arguments; a++)
      values.inputs[(p + 1) * variables - at.arguments + a] = scratch_[p * at.arguments + a];
  }
  at.program.run(values.inputs.data(), count, scratch_.data(), values.results.data());
  return values.results.data();
}

/// Writes f − Ac − Σ weight · g, and returns whether it is finite.
bool NonlinearSystem::Solver::residual(const double* x, double* r) {
  std::copy_n(f_.data(), n_, r);
  for (Index j = 0; j < n_; j++) {
    for (Index i = 0; i < n_; i++) r[i] -= a_[j * n_ + i] * x[j];
  }
  for (const Term& term : s_.terms_) {
    term.weight.multiply(evaluate(term.sampled, x, term.leading), product_.data(), 1);
    for (Index i = 0; i < n_; i++) r[i] -= product_[i];
  }
  return std::isfinite(normOf(r, n_));
}

/// Writes the Jacobian at x, where the last residual was taken, in the place of its factors.
void NonlinearSystem::Solver::linearize(const double* x) {
  std::copy_n(a_.data(), n_ * n_, lu_.data());
  for (const Term& term : s_.terms_) {
    for (const Slope& slope : term.slopes) {
      slope.matrices.multiply(evaluate(slope.sampled, x, s_.sampled_[slope.sampled].points), product_.data(), 1);
      for (Index k = 0; k < n_ * n_; k++) lu_[k] += product_[k];
    }
    const Sampled& at = s_.sampled_[term.sampled];
    const double* slopes = values_[term.sampled].results.data() + term.leading;
    // A group of the Jacobian's columns takes the lanes.
    for (Index first = 0; term.slopes.empty() && first < n_; first += simd::kGroup) {
      for (Index p = 0; p < term.leading; p++) {
        double sums[simd::kGroup] = {};
        for (Index a = 0; a < at.arguments; a++) {
          const double *row = at.rows.column(p * at.arguments + a) + first, slope = slopes[a * term.leading + p];
          for (Index l = 0; l < simd::kGroup; l++) sums[l] += slope * row[l];
        }
        std::copy_n(sums, simd::kGroup, lanes_.data() + p * simd::kGroup);
      }
      term.weight.multiply(lanes_.data(), block_.data(), simd::kGroup);
      for (Index j = first; j < std::min(n_, first + simd::kGroup); j++) {
        for (Index i = 0; i < n_; i++) lu_[j * n_ + i] += block_[i * simd::kGroup + j - first];
      }
    }
  }
}

const std::vector<double>& NonlinearSystem::Solver::jacobian(const double* x) {
  residual(x, step_.data());
  linearize(x);
  return lu_;
}

void NonlinearSystem::Solver::subtractSlopes(const std::vector<Program>& slopes, const double* p, const double* lifting,
                                             Index stride, double* gradient) {
  for (size_t t = 0; t < slopes.size(); t++) {
    const Term& term = s_.terms_[t];
    const Sampled& at = s_.sampled_[term.sampled];
    const Values& values = values_[term.sampled];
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
  return std::isfinite(normOf(lu_.data(), n_ * n_)) &&
         LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, int(n_), int(n_), lu_.data(), int(n_), pivots_.data()) == 0;
}

/// Turns a residual into a step with the last factors, and returns its norm.
double NonlinearSystem::Solver::correction(double* step) {
  for (Index j = 0; j < n_; j++) std::swap(step[j], step[pivots_[j] - 1]);
  for (Index j = 0; j < n_; j++) {
    for (Index i = j + 1; i < n_; i++) step[i] -= lu_[j * n_ + i] * step[j];
  }
  for (Index j = n_ - 1; j >= 0; j--) {
    step[j] /= lu_[j * n_ + j];
    for (Index i = 0; i < j; i++) step[i] -= lu_[j * n_ + i] * step[j];
  }
  return normOf(step, n_);
}

bool NonlinearSystem::Solver::newton(double* x) {
  const double start = normOf(x, n_);
  double size = 0;
  bool current = false, kept = false;
  double last = 1;
  int crawls = 0;
  for (int step = 0; step < kMostSteps; step++) {
    if (!kept) {
      if (!current && !residual(x, step_.data())) return false;
      if (normOf(step_.data(), n_) == 0) return true;
      if (!factor(x)) return false;
      size = correction(step_.data());
    }
    const double scale = std::max(normOf(x, n_), kTolerance * start);
    if (size <= kTolerance * scale) {
      for (Index i = 0; i < n_; i++) x[i] += step_[i];
      std::ranges::fill(trial_, 0.0);
      const bool vanishes = scale < kRoundoff * start && residual(trial_.data(), next_.data());
      if (vanishes && normOf(next_.data(), n_) == 0) std::fill_n(x, n_, 0.0);
      return true;
    }
    for (double damping = std::min(1.0, 8 * last);; damping /= 2) {
      for (Index i = 0; i < n_; i++) trial_[i] = x[i] + damping * step_[i];
      const bool finite = residual(trial_.data(), next_.data());
      std::copy_n(next_.data(), n_, product_.data());
      const double left = finite ? correction(product_.data()) : kNan;
      if (left <= (1 - damping / 4) * size) {
        crawls = damping > kCrawl ? 0 : crawls + (damping <= last);
        if (crawls == kMostCrawls) return false;
        last = damping;
        std::copy_n(trial_.data(), n_, x);
        kept = damping == 1 && left <= kKeepBelow * size;
        std::copy_n(kept ? product_.data() : next_.data(), n_, step_.data());
        size = left;
        current = true;
        break;
      }
      if (size <= kRoundoff * scale) return true;
      if (kept) {
        kept = current = false;
        break;
      }
      if (!(damping > kLeastDamping)) return false;
    }
  }
  return false;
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
  for (size_t k = 0; k < values_.size(); k++) {
    const Sampled& at = s_.sampled_[k];
    for (Index p = 0; p < at.points; p++)
      std::copy_n(variables, s_.variables_, values_[k].inputs.data() + p * at.program.variables());
  }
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
    if (n_ == 0 || newton(solution)) return measure(linear, solution);
  }
  return {kNan, kNan, kNan};
}

}  // namespace reducta
