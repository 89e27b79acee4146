#include "online_model.hpp"

#include "online_group.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

constexpr Index kStateFields = 4;
constexpr Index kPointsPerTask = 8 * simd::kGroup;

void requireFit(bool fits) {
  if (!fits) fail("SIZE_MISMATCH", "the parts of the reduced model do not fit together");
}

}  // namespace

OnlineModel::OnlineModel(const Source& source)
    : program_(source.program),
      width_(program_.complex() ? 2 : 1),
      system_(source.system, program_.complex()),
      terms_(source.terms),
      linear_(asScalarType(source.linear, program_.complex())),
      compliance_(source.compliance.begin(), source.compliance.end()),
      constraints_(source.constraints),
      roundoff_(source.roundoff),
      inflation_(source.inflation) {
  Index coefficients = system_.coefficients() + Index(terms_.size());
  for (const DualSource& given : source.duals) {
    const ReducedSystem& dual = duals_.emplace_back(given, program_.complex(), coefficients).system;
    requireFit(given.correction.rows == dual.size() && given.correction.cols == system_.residualColumns());
    coefficients += dual.coefficients();
  }
  if (const auto& given = source.omitted) {
    requireFit(given->residual.cols == given->loadTerms + system_.size() * given->operatorTerms);
    omitted_ = {given->operatorTerms, given->loadTerms, coefficients, given->residual.cols,
                PanelMatrix(asScalarType(given->residual, program_.complex()))};
    coefficients += given->operatorTerms + given->loadTerms;
  }
  if (source.nonlinear) {
    requireFit(!program_.complex() && duals_.empty());
    firstNonlinearCoefficient_ = coefficients;
    coefficients += nonlinear_.emplace(*source.nonlinear, source.system, variables()).coefficients();
  }
  for (const Dense& form : source.quadratic) {
    requireFit(form.rows == system_.size() && form.cols == system_.size());
    quadratic_.emplace_back(asScalarType(form, program_.complex()));
  }
  const auto count = [&](Term::Kind kind) { return std::ranges::count(terms_, kind, &Term::kind); };
  requireFit(program_.results() == coefficients + (constraints_ ? constraints_->terms() : 0) + 1);
  requireFit(source.linear.rows == count(Term::Kind::linear) && source.linear.cols == system_.size());
  requireFit(Index(quadratic_.size()) == count(Term::Kind::quadratic));
  requireFit(std::ranges::is_sorted(terms_, {}, &Term::output) && std::ranges::is_sorted(duals_, {}, &Dual::output));
  requireFit(terms_.empty() || terms_.back().output < source.compliance.size());
}

Index OnlineModel::fields(bool withSolution) const {
  return kStateFields + Index(compliance_.size()) * (width_ + 1) + (withSolution ? system_.size() * width_ : 0);
}

void OnlineModel::evaluate(const double* points, Index count, bool withSolution, double* out) const {
  const auto evaluateRange = [&](Index first, Index end) {
    // Two points cost less one after the other than in a group with idle lanes.
    for (const auto& [lanes, leftOver] : {std::pair<Index, Index>(simd::kGroup, 2), {1, 0}}) {
      if (end - first <= leftOver || (nonlinear_ && lanes > 1)) continue;
      Group group(*this, lanes);
      while (end - first > leftOver) {
        const Index taken = std::min(lanes, end - first);
        group.solve(points + first * variables(), taken);
        for (Index p = 0; p < taken; p++) group.write(p, withSolution, out + first++, count);
      }
    }
  };
  if (count <= kPointsPerTask) return evaluateRange(0, count);
  parallelFor((count + kPointsPerTask - 1) / kPointsPerTask,
              double(count) * (system_.work() + (nonlinear_ ? nonlinear_->work() : 0) + double(bytes()) / 8 + 200),
              [&](Index task) { evaluateRange(task * kPointsPerTask, std::min(count, (task + 1) * kPointsPerTask)); });
}

Index OnlineModel::bytes() const {
  Index total = program_.bytes() + system_.bytes() + linear_.bytes() + (constraints_ ? constraints_->bytes() : 0);
  for (const PanelMatrix& form : quadratic_) total += form.bytes();
  for (const Dual& dual : duals_) total += dual.system.bytes() + dual.correction.bytes();
  return total + (omitted_.residual ? omitted_.residual->bytes() : 0) + (nonlinear_ ? nonlinear_->bytes() : 0);
}

}  // namespace reducta
