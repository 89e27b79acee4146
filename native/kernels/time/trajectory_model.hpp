#pragma once

#include <mutex>

#include "output_series.hpp"
#include "space_time.hpp"

namespace reducta {

/// A reduced time-dependent model: whole trajectories with their outputs and bounds, for a batch of parameters.
class TrajectoryModel {
 public:
  struct Source {
    Scheme scheme;
    /// The time of each node.
    Array<double> times;
    /// Reads the parameters, the time and any further variables. It gives the coefficients of the system, of the
    /// omitted terms, of the error's growth and of the outputs, in that order.
    Program::Source program;
    Index parameters;
    ProjectedDynamics::Source system;
    StepResiduals::Source residuals;
    ErrorGrowth::Source growth;
    OutputSeries::Source outputs;
    /// A finer model on a basis that extends this one's. Twice the difference between the two is then the estimate.
    std::optional<ProjectedDynamics::Source> reference;
    std::optional<SpaceTimeBasis::Source> spaceTime;
  };

  /// Each column has a run over the times for one point after another. A point that fails has NaN.
  struct Results {
    /// The matrices below, one after another. A single array passes to JavaScript several times faster.
    Array<double> all;
    /// A column for each output.
    Dense values, bounds;
    /// A column of norms and one of bounds.
    Dense states;
    /// For each point: its largest norm and bound, the two parts of that, the kind of its failure and the step of that.
    Dense summaries;
    /// If they are asked for: a column for each time of each point. `steps` has columns of the residual's two norms,
    /// the logarithmic norm and the count of Jacobians, each with a run over the steps of one point after another.
    Dense coordinates, steps;
  };

  explicit TrajectoryModel(const Source& source);
  ~TrajectoryModel();

  /// `points` has the parameters of each, or all variables at each of its nodes. With a `call` all is on this thread.
  Results evaluate(const Array<double>& points, Index count, bool detailed, const PointCall& call) const;
  Index bytes() const;

 private:
  class Run;

  Scheme scheme_;
  Array<double> times_;
  Program program_;
  Index parameters_, steps_;
  ProjectedDynamics system_;
  std::optional<ProjectedDynamics> reference_;
  StepResiduals residuals_;
  ErrorGrowth growth_;
  OutputSeries outputs_;
  std::optional<SpaceTimeBasis> spaceTime_;
  /// Working memory is kept, since touching fresh pages takes about as long as a trajectory.
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Run>> idle_;
};

}  // namespace reducta
