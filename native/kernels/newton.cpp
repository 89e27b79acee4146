#include "newton.hpp"

namespace reducta {
namespace {

constexpr double kTolerance = 1e-11, kRoundoff = 1e-7, kKeepBelow = 0.03, kLeastDamping = 1e-9;
constexpr double kCrawl = 1.0 / 64;
constexpr int kMostSteps = 100, kMostCrawls = 4;

}  // namespace

bool Newton::solve(Equations& equations, double* x, bool factored) {
  const auto residualAt = [&](const double* at, std::vector<double>& r) {
    equations.residual(at, r.data());
    return normOf(r.data(), n_);
  };
  const auto corrected = [&](std::vector<double>& r) {
    equations.solve(r.data());
    return normOf(r.data(), n_);
  };
  const double start = normOf(x, n_);
  double size = 0, last = 1;
  bool current = false, kept = false;
  int crawls = 0;
  for (int step = 0; step < kMostSteps; step++) {
    if (!kept) {
      const double residual = current ? normOf(step_.data(), n_) : residualAt(x, step_);
      if (residual == 0) return true;
      kept = factored && step == 0;
      if (!std::isfinite(residual) || (!kept && !equations.factor(x))) return false;
      size = corrected(step_);
    }
    const double scale = std::max(normOf(x, n_), kTolerance * start);
    if (size <= kTolerance * scale) {
      for (Index i = 0; i < n_; i++) x[i] += step_[i];
      std::ranges::fill(trial_, 0.0);
      if (scale < kRoundoff * start && residualAt(trial_.data(), next_) == 0) std::fill_n(x, n_, 0.0);
      return true;
    }
    for (double damping = std::min(1.0, 8 * last);; damping /= 2) {
      for (Index i = 0; i < n_; i++) trial_[i] = x[i] + damping * step_[i];
      const bool finite = std::isfinite(residualAt(trial_.data(), next_));
      correction_ = next_;
      const double left = finite ? corrected(correction_) : NAN;
      if (left <= (1 - damping / 4) * size) {
        crawls = damping > kCrawl ? 0 : crawls + (damping <= last);
        if (crawls == kMostCrawls) return false;
        last = damping;
        std::copy_n(trial_.data(), n_, x);
        kept = damping == 1 && left <= kKeepBelow * size;
        step_ = kept ? correction_ : next_;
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

}  // namespace reducta
