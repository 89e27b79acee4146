#include "output_series.hpp"

namespace reducta {
namespace {

/// A factor that is zero wins over one that is infinite.
double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

/// Where a norm is only a seminorm, a term has no constant in it, and an error of zero says nothing.
double within(double constant, double error) { return constant < INFINITY ? times(constant, error) : INFINITY; }

}  // namespace

OutputSeries::OutputSeries(const Source& source, Index size) : data_(source) {
  const auto count = [&](Term::Kind kind) { return std::ranges::count(source.terms, kind, &Term::kind); };
  data_.linear = checkedCopy(source.linear, count(Term::Kind::linear), size);
  for (Dense& form : data_.quadratic) form = checkedCopy(form, size, size);
  requireTrajectoryFit(
      Index(data_.quadratic.size()) == count(Term::Kind::quadratic) &&
      std::ranges::all_of(source.terms, [&](const Term& term) { return term.output < source.outputs; }));
}

void OutputSeries::evaluate(Columns weights, Columns states, Index size, const StateErrors& errors, Columns values,
                            Columns bounds, Scratch& scratch) const {
  const Columns linear = scratch.zeros(data_.linear.rows, states.count);
  addProduct(data_.linear, size, states, linear);
  for (Index o = 0; o < outputs(); o++) {
    std::fill_n(values.column(o), states.count, 0.0);
    std::fill_n(bounds.column(o), states.count, 0.0);
  }
  for (Index k = 0; k < states.count; k++) {
    const double *x = states.column(k), *nextLinear = linear.column(k), *weight = weights.column(k);
    const double norm = normOf(x, size), a = errors.inBasis[k], b = errors.inMass[k];
    const Dense* nextForm = data_.quadratic.data();
    for (const Term& term : data_.terms) {
      double value = 1, error = 0, reach = 1;
      if (term.kind == Term::Kind::linear) {
        value = *nextLinear++;
        error = std::min(within(term.inBasis, a), within(term.inMass, b));
        reach = term.inBasis * norm;
      } else if (term.kind == Term::Kind::quadratic) {
        value = quadraticForm({nextForm->data.data(), nextForm->rows, size}, x);
        nextForm++;
        error = std::min(within(term.inBasis, times(a, 2 * norm + a)),
                         within(term.inMass, times(b, 2 * errors.massNorms[k] + b)));
        reach = term.inBasis * norm * norm;
      }
      const double factor = *weight++;
      if (!term.omitted) values.column(term.output)[k] += factor * value;
      bounds.column(term.output)[k] +=
          times(std::abs(factor), term.omitted ? 2 * std::abs(value) : error + 64 * kEpsilon * reach);
    }
  }
}

}  // namespace reducta
