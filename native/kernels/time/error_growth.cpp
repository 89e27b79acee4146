#include "error_growth.hpp"

namespace reducta {
namespace {

constexpr Index kStability = 0, kMassFloor = 1, kDecay = 2, kLinearRate = 3, kWeights = 4;

/// The norm of a combination of vectors from their Gram matrix, with an allowance for its cancellation.
double normFromGram(Columns gram, const double* weights) {
  double sizes = 0;
  for (Index q = 0; q < gram.count; q++) sizes += std::abs(weights[q]) * std::sqrt(std::abs(gram.column(q)[q]));
  return std::sqrt(std::abs(quadraticForm(gram, weights)) + 1e-12 * sizes * sizes);
}

Columns viewOf(const Dense& a) { return {a.data.data(), a.rows, a.cols}; }

/// 0/0 is 0, since what has no residual has no error.
double over(double value, double divisor) {
  return value == 0 ? 0 : divisor > 0 && value > 0 ? value / divisor : INFINITY;
}

/// What storing the states of so many steps may have added, relative to their largest norm.
double storageError(Index steps) { return kEpsilon * double(16 + 2 * steps); }

}  // namespace

void StateErrors::resize(Index times) {
  for (auto* run : {&norms, &bounds, &inMass, &inBasis, &massNorms}) run->resize(times);
  rates.assign(times - 1, 0);
  residual = interpolation = 0;
}

ErrorGrowth::ErrorGrowth(const Source& s, const ProjectedDynamics& model, const Scheme& scheme, Index variables,
                         Index first)
    : settings_(s), scheme_(scheme), first_(first), initialInMass_(s.initialInMass, model.initial.cols) {
  const Index terms = model.initial.cols;
  settings_.initialInBasis = checkedCopy(s.initialInBasis, terms, terms);
  settings_.velocityInBasis = checkedCopy(s.velocityInBasis, model.velocity.cols, model.velocity.cols);
  requireTrajectoryFit(initialInMass_.count() == model.layout.masses && initialInMass_.rows() <= terms);
  requireTrajectoryFit(s.shift >= 0 && 2 * s.shift * scheme.shares().linear * scheme.step < 1);
  if (s.constraints) constraints_.emplace(*s.constraints);
  for (const JacobianSource& given : s.jacobians) {
    const SampledTerm term(given.sampled, model.extended(), variables);
    if (jacobians_.empty()) jacobianSize_ = std::lround(std::sqrt(given.matrices.rows));
    requireTrajectoryFit(term.hasSlopes());
    jacobians_.emplace_back(
        term, checkedCopy(given.matrices, jacobianSize_ * jacobianSize_, term.at.points * term.at.arguments));
  }
}

Index ErrorGrowth::bytes() const {
  Index total = constraints_ ? constraints_->bytes() : 0;
  for (const auto& [term, matrices] : jacobians_) total += term.at.bytes() + matrices.bytes();
  return total;
}

ErrorGrowth::Evaluator::Evaluator(const ErrorGrowth& growth, const ProjectedDynamics& model) : g_(growth), m_(model) {
  if (g_.constraints_) constraints_.emplace(*g_.constraints_);
  for (const auto& jacobian : g_.jacobians_) values_.emplace_back(jacobian.first.at);
}

double ErrorGrowth::Evaluator::initialError(const Schedule& schedule) const {
  return normFromGram(viewOf(g_.settings_.initialInBasis), schedule.coefficients.column(0) + m_.layout.total());
}

void ErrorGrowth::Evaluator::bound(const Schedule& schedule, Columns states, const StepResiduals::Norms& residuals,
                                   std::optional<double> whole, const PointCall& call, StateErrors& errors) {
  if (g_.settings_.kind > Kind::energyOfSquares) return byGrowth(schedule, states, residuals, call, errors);
  const Index each = g_.scheme_.nodesPerStep();
  const double share = g_.scheme_.shares().linear;
  const double* before = schedule.coefficients.column(0) + g_.first_;
  double alpha = stabilityAt(before);
  stability_.clear();
  for (Index step = 1; step < states.count; step++) {
    const double* after = schedule.coefficients.column(step * each) + g_.first_;
    const double next = std::equal(before, before + g_.coefficients(), after) ? alpha : stabilityAt(after);
    const double* mass = schedule.coefficients.column(step * each);
    const bool steady = std::equal(mass, mass + m_.layout.masses, schedule.coefficients.column(0));
    stability_.push_back((steady || !g_.settings_.steadyMass) && next > 0 && (share == 1 || alpha > 0)
                             ? (1 - share) * alpha + share * next
                             : 0);
    before = after;
    alpha = next;
  }
  measureStates(schedule, states, errors);
  byEnergy(schedule, residuals, whole, errors);
}

double ErrorGrowth::Evaluator::stabilityAt(const double* own) {
  const double bound =
      own[kStability] * (constraints_ && own[kStability] > 0 ? constraints_->at(own + kWeights).stability : 1);
  return bound > 0 && bound < INFINITY ? bound : 0;
}

void ErrorGrowth::Evaluator::measureStates(const Schedule& schedule, Columns states, StateErrors& errors) {
  const Index n = m_.size, steps = states.count - 1, each = g_.scheme_.nodesPerStep();
  const double share = g_.scheme_.shares().linear;
  const Columns coefficients{schedule.coefficients.column(0), each * schedule.coefficients.rows, states.count};
  const Columns massImages = massImages_.zeros(n, states.count), images = images_.zeros(n, steps);
  const Columns means = means_.take(n, steps), weights = weights_.take(m_.layout.operators, steps);
  m_.masses.accumulate(coefficients, n, states, massImages, scratch_);
  for (Index step = 0; step < steps; step++) {
    const Columns own = coefficients.below(m_.layout.operatorsAt());
    mix(states.column(step), states.column(step + 1), share, n, means.column(step));
    mix(own.column(step), own.column(step + 1), share, weights.stride, weights.column(step));
  }
  if (!g_.settings_.fixedNorm) m_.operators.accumulate(weights, n, means, images, scratch_);
  const auto dot = [&](const double* x, const double* y) { return dotOf(x, y, n); };
  double integral = 0;
  for (Index k = 0; k <= steps; k++) {
    if (k > 0) {
      const double* mean = means.column(k - 1);
      double energy = g_.settings_.fixedNorm ? stability_[k - 1] * dot(mean, mean) : dot(mean, images.column(k - 1));
      if (g_.settings_.shift > 0 && !g_.settings_.fixedNorm)
        energy += g_.settings_.shift *
                  ((1 - share) * dot(mean, massImages.column(k - 1)) + share * dot(mean, massImages.column(k)));
      integral += g_.scheme_.step * std::max(0.0, energy);
    }
    const double mass = std::max(0.0, dot(states.column(k), massImages.column(k)));
    errors.norms[k] = std::sqrt(mass + integral);
    errors.massNorms[k] = std::sqrt(over(mass, coefficients.column(k)[g_.first_ + kMassFloor]));
  }
}

void ErrorGrowth::Evaluator::byEnergy(const Schedule& schedule, const StepResiduals::Norms& residuals,
                                      std::optional<double> whole, StateErrors& errors) {
  const Source& s = g_.settings_;
  const double h = g_.scheme_.step, share = g_.scheme_.shares().linear;
  const double onNew = 1 - 2 * share * s.shift * h, onOld = 1 + 2 * (1 - share) * s.shift * h;
  const auto joined = [&](double a, double b) {
    return s.kind == Kind::energyOfSquares ? 2 * (a + b) : b == 0 ? a : std::pow(std::sqrt(a) + std::sqrt(b), 2);
  };
  const double* start = schedule.coefficients.column(0);
  const Columns gram = scratch_.zeros(m_.initial.cols, m_.initial.cols);
  g_.initialInMass_.addTo(start, gram);
  double initial = normFromGram(gram, start + m_.layout.total());
  if (whole) initial += over(*whole, std::sqrt(stability_[0]));
  // Squares: of the two parts of the error in the norm over time, and of the error in the mass at this time alone.
  double kept = std::pow(s.inflation * initial, 2), omitted = 0, now = kept, largest = 0;
  for (Index k = 0; k < Index(errors.bounds.size()); k++) {
    const double* own = schedule.coefficients.column(k * g_.scheme_.nodesPerStep()) + g_.first_;
    largest = std::max(largest, errors.norms[k]);
    const double floor = storageError(k) * largest;
    errors.inBasis[k] = k > 0 ? INFINITY : s.inflation * initialError(schedule);
    if (k > 0) {
      const double alpha = stability_[k - 1];
      const auto added = [&](const std::vector<double>& norms) {
        return whole ? 0 : over(h * std::pow(s.inflation * norms[k - 1], 2), alpha);
      };
      const double a = added(residuals.kept), b = added(residuals.omitted), sum = onOld * now + joined(a, b);
      kept = (onOld * kept + a) / onNew;
      omitted = (onOld * omitted + b) / onNew;
      now = sum / (onNew + (share == 1 && !whole && own[kDecay] > 0 ? h * alpha * own[kDecay] : 0));
      // Crank-Nicolson controls the mean of the errors at a step's two ends.
      const double mean = over(std::sqrt(sum) + floor, std::sqrt(h * alpha));
      errors.inBasis[k] = share == 1 ? mean : 2 * mean + errors.inBasis[k - 1];
    }
    errors.bounds[k] = std::sqrt(joined(kept, omitted)) + floor;
    errors.inMass[k] = over(std::sqrt(now) + floor, std::sqrt(own[kMassFloor]));
    errors.residual = std::sqrt(kept) + floor;
  }
  errors.interpolation = std::sqrt(omitted);
}

void ErrorGrowth::Evaluator::byGrowth(const Schedule& schedule, Columns states, const StepResiduals::Norms& residuals,
                                      const PointCall& call, StateErrors& errors) {
  const Source& s = g_.settings_;
  const double h = g_.scheme_.step;
  const double* velocity = schedule.coefficients.column(0) + m_.layout.total() + m_.initial.cols;
  // The parts that are due to the basis and to interpolation, and in a second-order model their rates.
  double parts[] = {initialError(schedule), 0}, rates[] = {normFromGram(viewOf(s.velocityInBasis), velocity), 0};
  for (Index k = 0; k < states.count; k++) {
    errors.norms[k] = errors.massNorms[k] = normOf(states.column(k), m_.size);
    if (k > 0) {
      const Index node = (k - 1) * g_.scheme_.nodesPerStep();
      const double* own = schedule.coefficients.column(node) + g_.first_;
      double sources[] = {residuals.kept[k - 1], residuals.omitted[k - 1]};
      double ofError = s.implicitGrowth * s.explicitGrowth, ofSource = h * s.implicitGrowth;
      if (s.kind == Kind::logarithmic) {
        const double rate =
            own[kLinearRate] +
            over(1, own[kMassFloor]) * logarithmicNorm(schedule.variables.column(node), states.column(k - 1), call);
        errors.rates[k - 1] = rate;
        ofError = std::exp(rate * h);
        ofSource =
            (rate == 0 ? h : std::expm1(rate * h) / rate) * over(residuals.joint[k - 1], sources[0] + sources[1]);
      }
      for (int part = 0; part < 2; part++) {
        const double added = sources[part] == 0 ? 0 : ofSource * over(sources[part], own[kMassFloor]);
        const double carried = parts[part] == 0 ? 0 : ofError * parts[part];
        parts[part] = carried + (g_.scheme_.kind == Scheme::Kind::nystrom ? h * (rates[part] += added) : added);
      }
    }
    const double floor = storageError(k) * errors.norms[k], bound = parts[0] + parts[1] + floor;
    errors.bounds[k] = errors.inMass[k] = errors.inBasis[k] = bound;
    errors.residual = std::max(errors.residual, parts[0] + floor);
    errors.interpolation = std::max(errors.interpolation, parts[1]);
  }
}

double ErrorGrowth::Evaluator::logarithmicNorm(const double* variables, const double* state, const PointCall& call) {
  const Index size = g_.jacobianSize_;
  if (size == 0) return 0;
  const Columns sum = images_.zeros(size * size, 1), work = scratch_.take(size, 4);
  for (size_t k = 0; k < values_.size(); k++) {
    const auto& [term, matrices] = g_.jacobians_[k];
    term.evaluate(values_[k], variables, state, term.at.points, call, true);
    addProduct(matrices, matrices.cols, {values_[k].results.data() + term.at.points, matrices.cols, 1}, sum);
  }
  const bool found = std::isfinite(normOf(sum.data, size * size)) &&
                     LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'N', 'U', int(size), sum.data, int(size), work.data,
                                        work.column(1), int(3 * size)) == 0;
  return found ? work.data[size - 1] : INFINITY;
}

}  // namespace reducta
