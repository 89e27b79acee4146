#include "constraint_bound.hpp"

#include <cmath>
#include <numeric>

#include "decompositions.hpp"
#include "products.hpp"

namespace reducta {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr Index kMostRitzVectors = 12;
/// How far a sampled eigenvector may lie outside the subspace that is said to hold it, with a margin.
constexpr double kSpanDefect = 1e-9;

ConstraintBound::Subspace checkedCopy(const ConstraintBound::Subspace& s, Index terms, Index samples) {
  const Index size = s.vectors.rows;
  const bool fits = size > 0 && s.projected.rows == size * size && s.projected.cols == terms &&
                    s.residual.cols == size * (terms + 1) && s.projected.complex == s.vectors.complex &&
                    s.residual.complex == s.vectors.complex && s.owners.size() == s.vectors.cols &&
                    s.deficits.size() == s.vectors.cols && s.rest.size() == samples &&
                    std::all_of(s.owners.begin(), s.owners.end(),
                                [=](double owner) { return owner >= 0 && owner < double(samples); });
  if (!fits) fail("SIZE_MISMATCH", "the parts of the stability bound's subspace do not fit together");
  return {copyOf(s.projected), {}, copyOf(s.vectors), s.owners.clone(), s.deficits.clone(), s.rest.clone(), s.complete};
}

}  // namespace

ConstraintBound::ConstraintBound(const Source& source) : program_(source.box, source.samples), data_(source) {
  if (source.values.size() != source.samples.cols || source.attained.rows != terms() || source.attained.complex) {
    fail("SIZE_MISMATCH", "the parts of the stability bound do not fit together");
  }
  data_.box = copyOf(source.box);
  data_.samples = {};
  data_.values = source.values.clone();
  data_.attained = copyOf(source.attained);
  if (!source.subspace) return;
  data_.subspace = checkedCopy(*source.subspace, terms(), source.samples.cols);
  residual_.emplace(source.subspace->residual);
}

Index ConstraintBound::bytes() const {
  return program_.bytes() + data_.attained.bytes() +
         (residual_ ? residual_->bytes() + data_.subspace->projected.bytes() : 0);
}

ConstraintBound::Enclosure ConstraintBound::Evaluator::at(const double* z) {
  const Source& data = b_.data_;
  double size = 0;
  for (Index j = 0; j < b_.terms(); j++)
    size += std::abs(z[j]) * std::max(-data.box.column(0)[j], data.box.column(1)[j]);
  if (!std::isfinite(size)) return {-kInfinity, kInfinity, 0};
  const double noise = data.roundoff * size;
  Enclosure enclosure{solver_.minimum(z, data.values.data()) - noise, kInfinity, 0};
  for (Index k = 0; k < data.attained.cols; k++) {
    enclosure.upper = std::min(enclosure.upper, std::inner_product(z, z + b_.terms(), data.attained.column(k), noise));
  }
  if (data.subspace && enclosure.lower < (1 - data.gap) * enclosure.upper) sharpen(z, noise, enclosure);
  const auto root = [&](double value) { return data.squared ? std::sqrt(value) : value; };
  if (enclosure.lower > 0) enclosure.stability = std::max(0.0, root(enclosure.lower) - data.perturbation * root(size));
  return enclosure;
}

double ConstraintBound::Evaluator::residualNorm(const double* z, const Dense& vectors, Index which, double value) {
  const Index terms = b_.terms(), width = vectors.width();
  x_.resize(vectors.rows * (terms + 1) * width);
  y_.resize(b_.residual_->paddedRows());
  double* x = x_.data();
  for (Index i = 0; i < vectors.rows; i++) {
    for (Index j = 0; j <= terms; j++) {
      for (Index part = 0; part < width; part++)
        *x++ = vectors.column(which)[i * width + part] * (j < terms ? z[j] : -value);
    }
  }
  b_.residual_->multiply(x_.data(), y_.data(), 1);
  return std::sqrt(std::inner_product(y_.begin(), y_.end(), y_.begin(), 0.0));
}

/// With U the m lowest Ritz vectors, Z is at least the lowest Ritz value on U and at least some η on its complement,
/// and the residual of U couples the two. The constraints give η: each rises as U takes up its sample's eigenvectors.
void ConstraintBound::Evaluator::sharpen(const double* z, double noise, Enclosure& enclosure) {
  const Source& data = b_.data_;
  const Subspace& s = *data.subspace;
  const Index size = s.vectors.rows;
  Dense projected = multiply(s.projected, Dense{{b_.terms(), 1, false, Array<double>::copy(z, b_.terms())}});
  projected.rows = projected.cols = size;
  if (!allFinite(projected)) return;
  const Eigenpairs ritz = hermitianEigenpairs(projected, std::nullopt);
  enclosure.upper = std::min(enclosure.upper, ritz.values[0] + noise);
  const double lowest = ritz.values[0] - noise;
  if (s.complete) enclosure.lower = std::max(enclosure.lower, lowest);

  const Dense overlaps = multiply(s.vectors, ritz.vectors, Form::adjoint);
  missing_.assign(s.vectors.cols, 1 + kSpanDefect);
  double coupling = 0;
  for (Index m = 0; m < std::min(size, kMostRitzVectors) && enclosure.lower < (1 - data.gap / 8) * lowest; m++) {
    coupling += std::pow(residualNorm(z, ritz.vectors, m, ritz.values[m]) + noise, 2);
    levels_.assign(s.rest.begin(), s.rest.end());
    for (Index k = 0; k < s.vectors.cols; k++) {
      missing_[k] -= std::norm(overlaps.entry(m * overlaps.rows + k));
      levels_[Index(s.owners[k])] -= s.deficits[k] * std::max(missing_[k], 0.0);
    }
    for (Index i = 0; i < data.values.size(); i++) levels_[i] = std::max(levels_[i], data.values[i]);
    const double eta = solver_.minimum(z, levels_.data()) - noise, apart = std::abs(lowest - eta);
    const double bound = std::min(lowest, eta) - 2 * coupling / (apart + std::sqrt(apart * apart + 4 * coupling));
    if (bound > enclosure.lower) enclosure.lower = bound;
  }
}

}  // namespace reducta
