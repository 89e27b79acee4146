#include "space_time.hpp"

#include <utility>

#include "../newton.hpp"

namespace reducta {

SpaceTimeBasis::SpaceTimeBasis(const Source& s, Index length, Index variables)
    : program_(s.program),
      trajectories_(checkedCopy(s.trajectories, length, -1)),
      loads_(checkedCopy(s.loads, -1, -1)),
      terms_(s.terms, trajectories_.cols),
      sizes_(terms_.columnNorms()),
      free_(trajectories_.cols - (program_.results() - terms_.count() - loads_.cols)),
      roundoff_(s.roundoff) {
  requireTrajectoryFit(!program_.complex() && program_.variables() == variables && free_ >= 0 &&
                       free_ <= trajectories_.cols && terms_.rows() <= loads_.rows);
}

double SpaceTimeBasis::solve(const double* variables, double* states, Scratch& scratch) const {
  const Index count = trajectories_.cols, rows = std::max({loads_.rows, free_, Index(1)});
  const Index work = std::max(program_.workspacePerPoint(), 64 * (count + 1));
  double* next = scratch.zeros(program_.results() + 2 * (count + 1) * (rows + 1) + work, 1).data;
  const auto take = [&](Index height, Index cols) {
    return Columns{std::exchange(next, next + height * cols), height, cols};
  };
  const Columns weights = take(program_.results(), 1), sum = take(rows, count + 1), factored = take(rows, free_ + 1);
  const Columns amplitudes = take(count, 1), sizes = take(1, count), residual{sum.column(count), rows, 1};
  program_.run(variables, 1, next, weights.data);
  if (!std::isfinite(normOf(weights.data, weights.stride))) return NAN;
  const double* loads = weights.data + terms_.count();
  terms_.addTo(weights.data, {sum.data, rows, count});
  addProduct(loads_, loads_.cols, weights.below(terms_.count()), residual);
  const auto subtract = [&](Index from, Index to) {
    for (Index j = from; j < to; j++) addScaled(-amplitudes.data[j], sum.column(j), rows, residual.data);
  };
  std::copy_n(loads + loads_.cols, count - free_, amplitudes.data + free_);
  subtract(free_, count);
  std::copy_n(sum.data, rows * free_, factored.data);
  std::copy_n(residual.data, rows, factored.column(free_));
  if (free_ > 0 && LAPACKE_dgels_work(LAPACK_COL_MAJOR, 'N', int(rows), int(free_), 1, factored.data, int(rows),
                                      factored.column(free_), int(rows), next, int(work)) == 0) {
    std::copy_n(factored.column(free_), free_, amplitudes.data);
  }
  subtract(0, free_);
  std::fill_n(states, trajectories_.rows, 0.0);
  addProduct(trajectories_, count, amplitudes, {states, trajectories_.rows, 1});

  double size = 0;
  for (Index q = 0; q < terms_.count(); q++) weights.data[q] = std::abs(weights.data[q]);
  sizes_.addTo(weights.data, sizes);
  for (Index j = 0; j < count; j++) size += sizes.data[j] * std::abs(amplitudes.data[j]);
  for (Index q = 0; q < loads_.cols; q++) size += std::abs(loads[q]) * normOf(loads_.column(q), loads_.rows);
  return normOf(residual.data, rows) + roundoff_ * size;
}

}  // namespace reducta
