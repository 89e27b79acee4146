#include "linear_program.hpp"

#include <cmath>
#include <numeric>

namespace reducta {
namespace {

constexpr double kFeasible = 1e-14, kLeastPivot = 1e-11;
/// A multiplier so far under the largest marks a degenerate vertex, from which pivots can spoil the inverse and so the
/// bound.
constexpr double kDegenerate = 1e-8;

double dot(const double* a, const double* b, Index n) { return std::inner_product(a, a + n, b, 0.0); }

}  // namespace

LinearProgram::LinearProgram(const Dense& box, const Dense& constraints)
    : box_(copyOf(box)), constraints_(copyOf(constraints)), scaled_(copyOf(constraints)) {
  if (box.complex || constraints.complex || box.cols != 2) fail("INVALID_INPUT", "a box has two real columns");
  requireRows(constraints, box.rows, "the constraints");
  requireFinite(box, "the box");
  requireFinite(constraints, "a constraint");
  const double *lower = box_.column(0), *upper = box_.column(1);
  if (!std::equal(lower, upper, upper, std::less_equal())) fail("INVALID_INPUT", "the box is empty");
  for (Index i = 0; i < scaled_.cols; i++) {
    double* g = scaled_.column(i);
    double size = std::numeric_limits<double>::min();
    offsets_.push_back(dot(g, lower, box.rows));
    for (Index j = 0; j < box.rows; j++) size += std::abs(g[j] *= upper[j] - lower[j]);
    for (Index j = 0; j < box.rows; j++) g[j] /= size;
    sizes_.push_back(size);
  }
}

LinearProgram::Solver::Solver(const LinearProgram& program)
    : p_(program), n_(program.variables()), storage_(n_ * (n_ + 4) + 2 * program.constraints()) {
  edges_ = storage_.data();
  vertex_ = edges_ + n_ * n_;
  duals_ = vertex_ + n_;
  cost_ = duals_ + n_;
  steps_ = cost_ + n_;
  levels_ = steps_ + n_;
  multipliers_ = levels_ + program.constraints();
}

double LinearProgram::Solver::level(Index constraint) const {
  return constraint < n_ ? 0 : constraint < 2 * n_ ? -1 : levels_[constraint - 2 * n_];
}

/// The corner of the box that the cost prefers.
void LinearProgram::Solver::restart() {
  active_.resize(n_);
  std::fill_n(edges_, n_ * n_, 0.0);
  for (Index j = 0; j < n_; j++) {
    const bool high = cost_[j] < 0;
    active_[j] = high ? n_ + j : j;
    edges_[j * n_ + j] = high ? -1 : 1;
    vertex_[j] = high;
    duals_[j] = std::abs(cost_[j]);
  }
  pivotsSinceRestart_ = 0;
}

bool LinearProgram::Solver::resume() {
  // Rounding errors gather in the inverse from pivot to pivot.
  if (active_.empty() || pivotsSinceRestart_ > 8 * n_) return false;
  for (Index k = 0; k < n_; k++) {
    if (!((duals_[k] = dot(edges_ + k * n_, cost_, n_)) >= 0)) return false;
  }
  std::fill_n(vertex_, n_, 0.0);
  for (Index k = 0; k < n_; k++) {
    for (Index j = 0; j < n_; j++) vertex_[j] += edges_[k * n_ + j] * level(active_[k]);
  }
  return true;
}

Index LinearProgram::Solver::mostViolated(double& violation) const {
  Index worst = -1;
  violation = kFeasible;
  const auto consider = [&](Index constraint, double shortfall) {
    if (!(shortfall > violation) || std::find(active_.begin(), active_.end(), constraint) != active_.end()) return;
    violation = shortfall;
    worst = constraint;
  };
  for (Index j = 0; j < n_; j++) consider(vertex_[j] < 0 ? j : n_ + j, std::max(-vertex_[j], vertex_[j] - 1));
  for (Index i = 0; i < p_.constraints(); i++)
    consider(2 * n_ + i, levels_[i] - dot(p_.scaled_.column(i), vertex_, n_));
  return worst;
}

/// False if no edge leads to the constraint: the program is infeasible, or too ill-conditioned to go on.
bool LinearProgram::Solver::pivot(Index entering, double violation) {
  Index leaving = -1;
  double ratio = 0;
  for (Index k = 0; k < n_; k++) {
    const double* edge = edges_ + k * n_;
    steps_[k] = entering < n_       ? edge[entering]
                : entering < 2 * n_ ? -edge[entering - n_]
                                    : dot(p_.scaled_.column(entering - 2 * n_), edge, n_);
    if (!(steps_[k] > kLeastPivot)) continue;
    const double own = duals_[k] / steps_[k];
    if (leaving >= 0 && (own > ratio || (own == ratio && steps_[k] < steps_[leaving]))) continue;
    leaving = k;
    ratio = own;
  }
  if (leaving < 0) return false;
  double* edge = edges_ + leaving * n_;
  const double inverse = 1 / steps_[leaving];
  for (Index j = 0; j < n_; j++) vertex_[j] += violation * (edge[j] *= inverse);
  for (Index k = 0; k < n_; k++) {
    if (k == leaving || steps_[k] == 0) continue;
    duals_[k] = std::max(0.0, duals_[k] - ratio * steps_[k]);
    for (Index j = 0; j < n_; j++) edges_[k * n_ + j] -= steps_[k] * edge[j];
  }
  duals_[leaving] = ratio;
  active_[leaving] = entering;
  return true;
}

/// For any λ ≥ 0, cᵀy ≥ λᵀb + (c − Gλ)ᵀy, and the box bounds the last term: Neumaier and Shcherbina, "Safe bounds in
/// linear and mixed-integer linear programming", 2004.
double LinearProgram::Solver::dualBound(const double* cost, const double* b) {
  double *reduced = steps_, *sizes = cost_;
  for (Index j = 0; j < n_; j++) sizes[j] = std::abs(reduced[j] = cost[j]);
  std::fill_n(multipliers_, p_.constraints(), 0.0);
  double bound = 0, size = 0;
  for (Index k = 0; k < n_; k++) {
    const Index i = active_[k] - 2 * n_;
    if (i < 0) continue;
    const double lambda = multipliers_[i] = duals_[k] / p_.sizes_[i];
    bound += lambda * b[i];
    size += std::abs(lambda * b[i]);
    for (Index j = 0; j < n_; j++) {
      reduced[j] -= lambda * p_.constraints_.column(i)[j];
      sizes[j] += std::abs(lambda * p_.constraints_.column(i)[j]);
    }
  }
  const double *lower = p_.box_.column(0), *upper = p_.box_.column(1);
  for (Index j = 0; j < n_; j++) {
    bound += std::min(reduced[j] * lower[j], reduced[j] * upper[j]);
    size += sizes[j] * std::max(-lower[j], upper[j]);
  }
  const double safe = bound - double(n_ + 2) * kEpsilon * size;
  return std::isfinite(safe) ? safe : -std::numeric_limits<double>::infinity();
}

double LinearProgram::Solver::minimum(const double* cost, const double* b, Index mostPivots) {
  if (mostPivots < 0) mostPivots = 50 + 20 * n_;
  for (Index j = 0; j < n_; j++) cost_[j] = cost[j] * (p_.box_.column(1)[j] - p_.box_.column(0)[j]);
  for (Index i = 0; i < p_.constraints(); i++) levels_[i] = (b[i] - p_.offsets_[i]) / p_.sizes_[i];
  if (!resume()) restart();
  double violation, best = -std::numeric_limits<double>::infinity();
  std::vector<double> kept;
  for (pivots_ = 0; pivots_ < mostPivots; pivots_++, pivotsSinceRestart_++) {
    const Index entering = mostViolated(violation);
    if (entering < 0) break;
    const auto [least, most] = std::minmax_element(duals_, duals_ + n_);
    if (const double now = n_ > 0 && *least <= kDegenerate * *most ? dualBound(cost, b) : best; now > best) {
      best = now;
      kept.assign(multipliers_, multipliers_ + p_.constraints());
    }
    if (!pivot(entering, violation)) break;
  }
  const double last = dualBound(cost, b);
  if (last >= best) return last;
  std::ranges::copy(kept, multipliers_);
  active_.clear();
  return best;
}

}  // namespace reducta
