#include "trajectory_model.hpp"

#include <utility>

#include "../threads.hpp"

namespace reducta {
namespace {

constexpr Index kNodesAtOnce = 64, kSummaryRows = 6;
/// The finer model of a hierarchical estimate is taken to have at most half the error.
constexpr double kSaturation = 2;
/// The kind of failure that follows those of a step.
constexpr double kBadCoefficient = 4;

double largestOf(const std::vector<double>& run) {
  double largest = 0;
  for (const double value : run) largest = std::isnan(value) ? INFINITY : std::max(largest, value);
  return largest;
}

double boundOrInfinity(double bound) { return std::isnan(bound) ? INFINITY : bound; }

}  // namespace

class TrajectoryModel::Run {
 public:
  explicit Run(const TrajectoryModel& model)
      : m_(model),
        times_(model.steps_ + 1),
        schedule_{Dense::uninitialized(model.program_.results(), model.times_.size(), false),
                  Dense::uninitialized(model.program_.variables(), model.times_.size(), false)},
        dynamics_(model.system_, model.scheme_),
        residuals_(model.residuals_, model.system_, dynamics_),
        growth_(model.growth_, model.system_) {
    if (model.reference_) reference_.emplace(*model.reference_, model.scheme_);
  }

  void evaluate(const double* point, bool whole, Index p, const PointCall& call, const Results& results) {
    const bool detailed = results.coordinates.cols > 0;
    const auto run = [&](const Dense& a, Index length) { return Columns{a.data.data() + p * length, a.rows, a.cols}; };
    const Columns values = run(results.values, times_), bounds = run(results.bounds, times_);
    const Columns steps = run(results.steps, detailed ? m_.steps_ : 0);
    const Columns states = detailed ? Columns{results.coordinates.column(p * times_), m_.system_.extended(), times_}
                                    : states_.take(m_.system_.extended(), times_);
    double* summary = results.summaries.column(p);
    const auto failed = [&](double kind, Index step) {
      for (const Columns& some : {values, bounds, run(results.states, times_)}) {
        for (Index j = 0; j < some.count; j++) std::fill_n(some.column(j), times_, NAN);
      }
      std::ranges::copy(std::initializer_list<double>{NAN, NAN, NAN, NAN, kind, double(step)}, summary);
    };

    if (const Index node = plan(point, whole); node >= 0) return failed(kBadCoefficient, node);
    std::optional<double> ofAllSteps;
    if (m_.spaceTime_) {
      ofAllSteps = m_.spaceTime_->solve(schedule_.variables.column(0), states.data, scratch_);
      if (std::isnan(*ofAllSteps)) return failed(kBadCoefficient, 0);
    } else {
      const auto [failure, step] = dynamics_.simulate(schedule_, call, states, detailed ? steps.column(3) : nullptr);
      if (failure != Failure::none) return failed(double(failure), step);
    }
    errors_.resize(times_);
    if (reference_) {
      compare(states, call, values, bounds);
    } else {
      if (!ofAllSteps) residuals_.measure(schedule_, states, norms_);
      growth_.bound(schedule_, states, norms_, ofAllSteps, call, errors_);
      outputsOf(states, m_.system_.size, values, bounds);
    }
    for (Index o = 0; o < bounds.count; o++)
      std::transform(bounds.column(o), bounds.column(o) + times_, bounds.column(o), boundOrInfinity);
    std::ranges::copy(errors_.norms, run(results.states, times_).column(0));
    std::ranges::transform(errors_.bounds, run(results.states, times_).column(1), boundOrInfinity);
    std::ranges::copy(
        std::initializer_list<double>{largestOf(errors_.norms), largestOf(errors_.bounds),
                                      boundOrInfinity(errors_.residual), boundOrInfinity(errors_.interpolation), 0, 0},
        summary);
    if (!detailed) return;
    std::ranges::copy(norms_.kept, steps.column(0));
    std::ranges::copy(norms_.omitted, steps.column(1));
    std::ranges::copy(errors_.rates, steps.column(2));
  }

 private:
  Index outputsAt() const { return m_.program_.results() - m_.outputs_.coefficients(); }

  /// Fills the schedule. It returns the first node at which a coefficient of a term is not finite, or else −1.
  Index plan(const double* point, bool whole) {
    const auto& [coefficients, variables] = schedule_;
    if (whole) std::copy_n(point, variables.data.size(), variables.data.data());
    for (Index node = 0; !whole && node < variables.cols; node++)
      *std::copy_n(point, m_.parameters_, variables.column(node)) = m_.times_[node];
    const Index workspace = m_.program_.workspacePerPoint(), bounds = outputsAt() - m_.growth_.coefficients();
    const Columns runs = scratch_.take(kNodesAtOnce, coefficients.rows + workspace);
    for (Index first = 0; first < variables.cols; first += kNodesAtOnce) {
      const Index count = std::min(kNodesAtOnce, variables.cols - first);
      m_.program_.run(variables.column(first), count, runs.column(coefficients.rows), runs.data);
      for (Index j = 0; j < count; j++) {
        for (Index q = 0; q < coefficients.rows; q++) {
          const double value = coefficients.column(first + j)[q] = runs.data[q * count + j];
          if (!std::isfinite(value) && (q < bounds || q >= outputsAt())) return first + j;
        }
      }
    }
    return -1;
  }

  void outputsOf(Columns states, Index size, Columns values, Columns bounds) {
    const Dense& all = schedule_.coefficients;
    const Columns weights{all.column(0) + outputsAt(), m_.scheme_.nodesPerStep() * all.rows, times_};
    m_.outputs_.evaluate(weights, states, size, errors_, values, bounds, scratch_);
  }

  /// Men, "Efficient reduced-basis approximation of scalar nonlinear time-dependent convection-diffusion problems, and
  /// extension to compressible flow problems", 2006.
  void compare(Columns states, const PointCall& call, Columns values, Columns bounds) {
    const Index size = m_.system_.size, outputs = m_.outputs_.outputs();
    const Columns fine = fine_.zeros(m_.reference_->extended(), times_), others = others_.take(times_, outputs);
    const bool failed = reference_->simulate(schedule_, call, fine, nullptr).failure != Failure::none;
    for (auto* run : {&errors_.inBasis, &errors_.inMass, &errors_.massNorms}) std::ranges::fill(*run, 0.0);
    outputsOf(fine, reference_->size, others, bounds);
    outputsOf(states, size, values, bounds);
    for (Index k = 0; k < times_; k++) {
      addScaled(-1, states.column(k), size, fine.column(k));
      errors_.norms[k] = normOf(states.column(k), size);
      errors_.bounds[k] =
          failed ? INFINITY : kSaturation * normOf(fine.column(k), reference_->size) + 64 * kEpsilon * errors_.norms[k];
      for (Index o = 0; o < outputs; o++)
        bounds.column(o)[k] += failed ? INFINITY : kSaturation * std::abs(others.column(o)[k] - values.column(o)[k]);
    }
    errors_.bounds[0] = std::max(errors_.bounds[0], growth_.initialError(schedule_));
    errors_.residual = largestOf(errors_.bounds);
  }

  const TrajectoryModel& m_;
  const Index times_;
  Schedule schedule_;
  ReducedDynamics dynamics_;
  std::optional<ReducedDynamics> reference_;
  StepResiduals::Evaluator residuals_;
  ErrorGrowth::Evaluator growth_;
  StepResiduals::Norms norms_;
  StateErrors errors_;
  Scratch states_, fine_, others_, scratch_;
};

TrajectoryModel::TrajectoryModel(const Source& s)
    : scheme_(s.scheme),
      times_(s.times.clone()),
      program_(s.program),
      parameters_(s.parameters),
      steps_((times_.size() - 1) / scheme_.nodesPerStep()),
      system_(s.system, scheme_, program_.variables()),
      residuals_(s.residuals, system_, scheme_, program_.variables()),
      growth_(s.growth, system_, scheme_, program_.variables(), system_.coefficients() + residuals_.coefficients()),
      outputs_(s.outputs, (s.reference ? *s.reference : s.system).loads.rows) {
  requireTrajectoryFit(steps_ > 0 && times_.size() == steps_ * scheme_.nodesPerStep() + 1 && scheme_.step > 0);
  requireTrajectoryFit(!program_.complex() && parameters_ < program_.variables() &&
                       program_.results() == system_.coefficients() + residuals_.coefficients() +
                                                 growth_.coefficients() + outputs_.coefficients());
  if (s.reference) {
    const ProjectedDynamics& fine = reference_.emplace(*s.reference, scheme_, program_.variables());
    requireTrajectoryFit(fine.size >= system_.size && fine.layout == system_.layout &&
                         fine.initial.cols == system_.initial.cols && fine.velocity.cols == system_.velocity.cols);
  }
  if (s.spaceTime) {
    requireTrajectoryFit(s.growth.kind == ErrorGrowth::Kind::energy && !s.reference);
    spaceTime_.emplace(*s.spaceTime, system_.extended() * (steps_ + 1), program_.variables());
  }
}

TrajectoryModel::~TrajectoryModel() = default;

Index TrajectoryModel::bytes() const {
  return system_.bytes() + residuals_.bytes() + growth_.bytes() + (reference_ ? reference_->bytes() : 0) +
         (spaceTime_ ? spaceTime_->bytes() : 0) + 8 * times_.size() * (program_.results() + 4 * system_.extended());
}

TrajectoryModel::Results TrajectoryModel::evaluate(const Array<double>& points, Index count, bool detailed,
                                                   const PointCall& call) const {
  const bool whole = program_.variables() > parameters_ + 1;
  const Index each = whole ? program_.variables() * times_.size() : parameters_, times = count * (steps_ + 1);
  if (points.size() != count * each) fail("SIZE_MISMATCH", "the points do not fit their count");
  if (times > kMaxIndex) fail("LIMIT_EXCEEDED", count, " trajectories of ", steps_, " steps are too many for one call");
  const Index outputs = outputs_.outputs(), steps = detailed ? count * steps_ : 0, states = detailed ? times : 0;
  const Array<double> all(times * (2 * outputs + 2) + kSummaryRows * count + system_.extended() * states + 4 * steps);
  double* next = all.data();
  const auto part = [&](Index rows, Index cols) {
    return Dense{{rows, cols, false, Array<double>::borrow(std::exchange(next, next + rows * cols), rows * cols)}};
  };
  const Results results{all,
                        part(times, outputs),
                        part(times, outputs),
                        part(times, 2),
                        part(kSummaryRows, count),
                        part(system_.extended(), states),
                        part(steps, 4)};
  std::fill(results.coordinates.data.begin(), all.end(), 0.0);
  const auto evaluateOne = [&](Index p) {
    std::unique_ptr<Run> run;
    if (const std::lock_guard lock(mutex_); !idle_.empty()) {
      run = std::move(idle_.back());
      idle_.pop_back();
    }
    if (!run) run = std::make_unique<Run>(*this);
    run->evaluate(points.data() + p * each, whole, p, call, results);
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(run));
  };
  if (call || count == 1) {
    for (Index p = 0; p < count; p++) evaluateOne(p);
  } else {
    parallelFor(count, double(times) * double(system_.bytes() + residuals_.bytes() + 1000), evaluateOne);
  }
  return results;
}

}  // namespace reducta
