#include "step_residuals.hpp"

namespace reducta {
namespace {

constexpr Index kStepsAtOnce = 128;

void takeModuli(Columns a) {
  for (Index k = 0; k < a.stride * a.count; k++) a.data[k] = std::abs(a.data[k]);
}

/// Rows of zeros make each column start at a whole register.
std::vector<Dense> padded(std::vector<Dense> terms) {
  for (Dense& term : terms) {
    requireTrajectoryFit(!term.complex);
    const Dense taller = Dense::zeros(roundUp(term.rows, simd::kGroup), term.cols, false);
    for (Index j = 0; j < term.cols; j++) std::copy_n(term.column(j), term.rows, taller.column(j));
    term = taller;
  }
  return terms;
}

double columnNorm(Columns a, Index j) { return a.stride > 0 ? normOf(a.column(j), a.stride) : 0; }

}  // namespace

double quadraticForm(Columns a, const double* x) {
  double sum = 0;
  for (Index j = 0; j < a.count; j++) sum += x[j] * dotOf(a.column(j), x, a.count);
  return sum;
}

StepResiduals::Part::Part(const PartSource& s, const ProjectedDynamics& model)
    : masses(padded(s.masses), model.extended()),
      operators(padded(s.operators), model.extended()),
      loads(trimmed(checkedCopy(s.loads, -1, -1))) {
  requireTrajectoryFit(s.terms.size() == model.terms.size());
  for (size_t k = 0; k < s.terms.size(); k++) {
    terms.push_back(checkedCopy(s.terms[k], -1, -1));
    requireTrajectoryFit(terms[k].cols <= model.terms[k].at.points);
  }
}

Index StepResiduals::Part::rows() const {
  Index most = std::max({masses.rows(), operators.rows(), loads.cols > 0 ? loads.rows : 0});
  for (const Dense& term : terms) most = std::max(most, term.cols > 0 ? term.rows : 0);
  return most;
}

StepResiduals::StepResiduals(const Source& s, const ProjectedDynamics& model, const Scheme& scheme, Index variables)
    : scheme_(scheme),
      kept_(s.kept, model),
      omitted_(s.omitted, model),
      massSizes_(kept_.masses.columnNorms()),
      operatorSizes_(kept_.operators.columnNorms()),
      loadSizes_(TermMatrices({kept_.loads}, kept_.loads.cols).columnNorms()),
      roundoff_(s.roundoff) {
  const Layout& layout = model.layout;
  requireTrajectoryFit(kept_.masses.count() == layout.masses && kept_.operators.count() == layout.operators &&
                       kept_.loads.cols == layout.loads);
  for (const CoefficientSource& given : s.coefficients) {
    const Index points = given.at.fixed.cols;
    const Coefficient& one = coefficients_.emplace_back(
        Coefficient{SampledFunction(given.at, model.extended(), variables),
                    checkedCopy(given.cardinal, points, given.points.size()),
                    checkedCopy(given.form, model.extended(), model.extended()), given.points.clone()});
    requireTrajectoryFit(one.at.program.results() == 1 &&
                         std::ranges::all_of(one.points, [&](int32_t p) { return p >= 0 && p < points; }));
  }
}

Index StepResiduals::bytes() const {
  Index total = 0;
  for (const Part* part : {&kept_, &omitted_}) {
    total += part->masses.bytes() + part->operators.bytes() + part->loads.bytes();
    for (const Dense& term : part->terms) total += term.bytes();
  }
  for (const Coefficient& one : coefficients_) total += one.at.bytes() + one.cardinal.bytes();
  return total;
}

StepResiduals::Evaluator::Evaluator(const StepResiduals& residuals, const ProjectedDynamics& model,
                                    ReducedDynamics& dynamics)
    : r_(residuals), m_(model), dynamics_(dynamics) {
  for (const Coefficient& one : r_.coefficients_) values_.emplace_back(one.at);
}

void StepResiduals::Evaluator::measure(const Schedule& schedule, Columns states, Norms& norms) {
  const Index steps = states.count - 1, each = r_.scheme_.nodesPerStep();
  for (auto* run : {&norms.kept, &norms.omitted, &norms.joint}) run->resize(steps);
  for (Index first = 0; first < steps; first += kStepsAtOnce)
    measureSteps(schedule, states, first, std::min(kStepsAtOnce, steps - first), norms);
  if (values_.empty()) return;
  const double share = r_.scheme_.shares().nonlinear;
  double before = coefficientError(schedule.variables.column(0), states.data);
  for (Index step = 0; step < steps; step++) {
    const double after = coefficientError(schedule.variables.column((step + 1) * each), states.column(step + 1));
    const double error = (1 - share) * before + share * after;
    norms.omitted[step] += error;
    norms.joint[step] += error;
    before = after;
  }
}

/// An explicit scheme has the residual of the differential equation at the end of each step.
void StepResiduals::Evaluator::measureSteps(const Schedule& schedule, Columns states, Index first, Index count,
                                            Norms& norms) {
  const Scheme& scheme = r_.scheme_;
  const Layout& layout = m_.layout;
  const Part &kept = r_.kept_, &omitted = r_.omitted_;
  const Index length = m_.extended(), each = scheme.nodesPerStep(), own = layout.liftingAt();
  const Index omittedLoads = own + omitted.masses.count() + omitted.operators.count();
  const Columns weights = weights_.take(own + r_.coefficients(), count);
  const Columns means = means_.take(length, count), rates = rates_.zeros(length, count);
  const double perStep = 1 / scheme.step;
  for (Index j = 0; j < count; j++) {
    const Index node = (first + j + 1) * each;
    const double *before = schedule.coefficients.column(node - each), *after = schedule.coefficients.column(node);
    const auto weigh = [&](Index from, Index to, Index shift, double share) {
      mix(before + from + shift, after + from + shift, share, to - from, weights.column(j) + from);
    };
    weigh(0, layout.loadsAt(), 0, scheme.shares().linear);
    weigh(layout.loadsAt(), own, 0, scheme.shares().load);
    weigh(own, omittedLoads, m_.coefficients() - own, scheme.shares().linear);
    weigh(omittedLoads, weights.stride, m_.coefficients() - own, scheme.shares().load);
    for (const auto& [from, to] : {std::pair(layout.loadsAt(), own), std::pair(omittedLoads, weights.stride)}) {
      for (Index q = from; q < to; q++) weights.column(j)[q] *= -1;
    }
    const double *old = states.column(first + j), *next = states.column(first + j + 1);
    mix(old, next, scheme.shares().linear, length, means.column(j));
    if (scheme.isExplicit()) {
      dynamics_.stepper().rate(schedule, node, first + j, next, rates.column(j));
    } else {
      double* rate = rates.column(j);
      for (Index i = 0; i < length; i++) rate[i] = (next[i] - old[i]) * perStep;
    }
  }

  const Index rows = roundUp(std::max(kept.rows(), omitted.rows()), simd::kGroup);
  const Columns sums[] = {kept_.zeros(rows, count), omitted_.zeros(omitted.rows() > 0 ? rows : 0, count)};
  for (const Part* part : {&kept, &omitted}) {
    const Columns sum = sums[part == &omitted], from = weights.below(part == &omitted ? own : 0);
    part->masses.accumulate(from, length, rates, sum, scratch_);
    part->operators.accumulate(from.below(part->masses.count()), length, means, sum, scratch_);
    addProduct(part->loads, part->loads.cols, from.below(part->masses.count() + part->operators.count()), sum);
  }
  addNonlinear(schedule, states, first, sums[0], sums[1]);

  const Columns sizes = sizes_.zeros(1, count);
  for (const Columns& factors : {weights, means, rates}) takeModuli(factors);
  double one = 1;
  r_.massSizes_.accumulate(weights, length, rates, sizes, scratch_);
  r_.operatorSizes_.accumulate(weights.below(layout.operatorsAt()), length, means, sizes, scratch_);
  r_.loadSizes_.accumulate({&one, 0, count}, layout.loads, weights.below(layout.loadsAt()), sizes, scratch_);
  for (Index j = 0; j < count; j++) {
    const double floor = r_.roundoff_ * sizes.data[j];
    norms.joint[first + j] = norms.kept[first + j] = columnNorm(sums[0], j) + floor;
    norms.omitted[first + j] = columnNorm(sums[1], j);
    if (sums[1].stride == 0) continue;
    addScaled(1, sums[1].column(j), rows, sums[0].column(j));
    norms.joint[first + j] = columnNorm(sums[0], j) + floor;
  }
}

void StepResiduals::Evaluator::addNonlinear(const Schedule& schedule, Columns states, Index first, Columns kept,
                                            Columns omitted) {
  const double share = r_.scheme_.shares().nonlinear;
  for (size_t k = 0; k < m_.terms.size(); k++) {
    const auto& term = m_.terms[k];
    const Index from = std::max(first, term.from), count = std::min(first + kept.count, term.to) - from;
    if (count <= 0) continue;
    Columns values = points_.take(term.at.points, count + 1);
    for (Index j = share == 1; j < count + (share > 0); j++) {
      const double* variables = schedule.variables.column((from + j) * r_.scheme_.nodesPerStep());
      std::copy_n(dynamics_.valuesOf(k, variables, states.column(from + j)), values.stride, values.column(j));
    }
    for (Index j = 0; share > 0 && j < count; j++)
      mix(values.column(j), values.column(j + 1), share, values.stride, values.column(j));
    values.count = count;
    addProduct(r_.kept_.terms[k], r_.kept_.terms[k].cols, values, {kept.column(from - first), kept.stride, count});
    addProduct(r_.omitted_.terms[k], r_.omitted_.terms[k].cols, values,
               {omitted.column(from - first), omitted.stride, count});
  }
}

double StepResiduals::Evaluator::coefficientError(const double* variables, const double* state) {
  double total = 0;
  for (size_t k = 0; k < values_.size(); k++) {
    const Coefficient& one = r_.coefficients_[k];
    values_[k].setVariables(variables);
    const double* exact = values_[k].evaluate(state, one.at.points);
    const Columns known = weights_.take(one.points.size(), 1), interpolated = points_.zeros(one.at.points, 1);
    for (Index m = 0; m < known.stride; m++) known.data[m] = exact[one.points[m]];
    addProduct(one.cardinal, known.stride, known, interpolated);
    double largest = 0;
    for (Index p = 0; p < one.at.points; p++) {
      const double error = std::abs(exact[p] - interpolated.data[p]);
      largest = std::isnan(error) ? INFINITY : std::max(largest, error);
    }
    total += largest * std::sqrt(std::abs(quadraticForm({one.form.data.data(), one.form.rows, one.form.cols}, state)));
  }
  return total;
}

}  // namespace reducta
