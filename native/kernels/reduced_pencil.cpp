#include "reduced_pencil.hpp"

#include <cmath>
#include <optional>
#include <string_view>

#include "lapack.hpp"
#include "products.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
/// Pairs beyond the last cluster among which the estimate looks for a gap.
constexpr Index kNeighbours = 3;

/// The vectors of the `count` lowest pairs of a x = λ b x.
Dense lowestVectors(const Dense& a, const Dense& b, Index count) {
  const int n = int(a.rows);
  const Dense vectors = lapack::scratch(n, count, a.complex);
  std::vector<double> values(n);
  std::vector<int> failed(n);
  int found = 0;
  const int info = withScalar(a.complex, [&]<class T>(T) {
    return lapack::call<T>(LAPACKE_dsygvx, LAPACKE_zhegvx, 1, 'V', 'I', 'L', n, lapack::scratchCopy(a).values<T>(), n,
                           lapack::scratchCopy(b).values<T>(), n, 0.0, 0.0, 1, int(count), 0.0, &found, values.data(),
                           vectors.values<T>(), n, failed.data());
  });
  if (info != 0 || found != count) fail("NOT_CONVERGED", "the reduced eigenvalues were not found");
  return vectors;
}

/// Of a + shift · b.
double lowestValue(const Dense& a, const Dense& b, double shift) {
  const int n = int(a.rows);
  const Dense sum = lapack::scratchCopy(a);
  for (Index k = 0; k < sum.data.size(); k++) sum.data[k] += shift * b.data[k];
  requireFinite(sum, "the reduced operator");
  std::vector<double> values(n);
  std::vector<int> failed(n);
  int found = 0;
  withScalar(a.complex, [&]<class T>(T unused) {
    lapack::call<T>(LAPACKE_dsyevx, LAPACKE_zheevx, 'N', 'I', 'L', n, sum.values<T>(), n, 0.0, 0.0, 1, 1, 0.0, &found,
                    values.data(), &unused, 1, failed.data());
  });
  return found == 1 ? values[0] : 0;
}

/// The real part of xᴴy for column j of each.
double columnProduct(const Dense& x, const Dense& y, Index j) {
  double sum = 0;
  for (Index k = 0; k < x.rows * x.width(); k++) sum += x.column(j)[k] * y.column(j)[k];
  return sum;
}

}  // namespace

class ReducedPencil::Point {
 public:
  Point(const ReducedPencil& pencil, const double* theta)
      : pencil_(pencil),
        theta_(theta),
        a_(assembled(0, pencil.operatorTerms_)),
        m_(assembled(pencil.operatorTerms_, pencil.terms_)) {
    for (Index i = 0; i < a_.rows; i++) {
      const double diagonal = std::abs(a_.entry(i * a_.rows + i));
      largestEntry_ = std::max(largestEntry_, diagonal);
      largestValue_ = std::max(largestValue_, diagonal / std::abs(m_.entry(i * a_.rows + i)));
    }
  }

  Answer answer() {
    const Index size = pencil_.size_;
    Index count = pencil_.count_;
    do {
      solve(std::min(size, count + kNeighbours + 2));
      while (count < vectors_.cols && clustered(values_[count - 1], values_[count])) count++;
    } while (vectors_.cols < std::min(size, count + kNeighbours + 1));

    // An eigenvalue at or under zero has no size of its own, so the spectrum is moved up by its width.
    const double width = values_[std::min(count, size - 1)] - values_[0];
    shift_ = values_[0] > 1e-6 * width ? 0 : std::max(width, 1e-6 * largestValue_) - values_[0];
    measureResiduals();
    Answer best{{values_.begin(), values_.begin() + count}, std::vector<double>(count, kInfinity), kInfinity, vectors_};
    best.coordinates.cols = count;
    best.coordinates.data = vectors_.data.first(size * count * vectors_.width());
    for (Index window = count; window < vectors_.cols + (pencil_.complete_ && vectors_.cols == size); window++) {
      const std::vector<double> estimates = estimatesWithin(window, count);
      double relative = 0;
      for (Index i = 0; i < count; i++) {
        const double ratio = estimates[i] == 0 ? 0 : estimates[i] / (values_[i] + shift_);
        relative = ratio >= 0 ? std::max(relative, ratio) : kInfinity;
      }
      if (relative < best.relative) std::tie(best.estimates, best.relative) = std::pair(estimates, relative);
    }
    return best;
  }

 private:
  Dense assembled(Index from, Index to) const {
    const Dense sum = Dense::zeros(pencil_.size_, pencil_.size_, pencil_.stacked_.complex);
    for (Index q = from; q < to; q++)
      cblas_daxpy(int(sum.data.size()), theta_[q], pencil_.stacked_.column(q), 1, sum.data.data(), 1);
    requireFinite(sum, "a reduced matrix");
    return sum;
  }

  bool clustered(double value, double next) const {
    return next - value <= pencil_.clusterGap_ * std::abs(value) + 1e-10 * largestValue_;
  }

  /// LAPACK's values have errors relative to the largest one, and Rayleigh quotients relative to their own.
  void solve(Index count) {
    vectors_ = lowestVectors(a_, m_, count);
    const Dense stiff = multiply(a_, vectors_), heavy = multiply(m_, vectors_);
    values_.clear();
    for (Index j = 0; j < count; j++) {
      const double quotient = columnProduct(vectors_, stiff, j) / columnProduct(vectors_, heavy, j);
      if (!std::isfinite(quotient)) fail("NOT_FINITE", "a reduced eigenvalue overflows");
      values_.push_back(j == 0 ? quotient : std::max(quotient, values_.back()));
    }
  }

  void measureResiduals() {
    const Index terms = pencil_.terms_, width = vectors_.width();
    const Dense weights = Dense::uninitialized(pencil_.size_ * terms, vectors_.cols, vectors_.complex);
    for (Index j = 0; j < vectors_.cols; j++) {
      double* out = weights.column(j);
      for (Index i = 0; i < pencil_.size_; i++) {
        for (Index q = 0; q < terms; q++) {
          const double factor = q < pencil_.operatorTerms_ ? theta_[q] : -values_[j] * theta_[q];
          for (Index part = 0; part < width; part++) *out++ = factor * vectors_.column(j)[i * width + part];
        }
      }
    }
    const Dense residuals = multiply(pencil_.residual_, weights);
    const double coercivity = lowestValue(a_, m_, shift_);
    for (Index j = 0; j < vectors_.cols; j++) {
      const double square = columnProduct(residuals, residuals, j);
      energies_.push_back(square == 0 ? 0 : coercivity > 0 ? square / coercivity : kInfinity);
    }
  }

  /// Takes the first `window` pairs as one group, whose distance is that to the next eigenvalue.
  std::vector<double> estimatesWithin(Index window, Index count) const {
    std::vector<double> own(window), estimates(count);
    for (Index j = 0; j < window; j++) {
      const double next = window < vectors_.cols ? values_[window] - energies_[window] : kInfinity;
      own[j] = next > values_[j] ? energies_[j] / (1 - (values_[j] + shift_) / (next + shift_)) : kInfinity;
    }
    for (Index i = 0; i < count; i++) {
      const double size = largestEntry_ * columnProduct(vectors_, vectors_, i) + std::abs(values_[i]);
      estimates[i] = own[i] + kEpsilon * double(32 + pencil_.size_) * size;
      // A higher pair passes on its error in so far as the two can mix or change places.
      for (Index j = i + 1; j < window; j++) {
        const double room = values_[j] - values_[i] - own[j];
        estimates[i] += room > own[i] ? own[j] * own[i] / room : own[j];
      }
    }
    return estimates;
  }

  const ReducedPencil& pencil_;
  const double* theta_;
  const Dense a_, m_;
  double largestEntry_ = 0, largestValue_ = 0, shift_ = 0;
  Dense vectors_;
  /// `energies_` are the squares of the residuals in the dual norm of the shifted operator.
  std::vector<double> values_, energies_;
};

ReducedPencil::ReducedPencil(const Source& source)
    : program_(source.program),
      size_(source.terms.empty() ? 0 : source.terms[0].rows),
      terms_(Index(source.terms.size())),
      operatorTerms_(source.operatorTerms),
      count_(source.count),
      clusterGap_(source.clusterGap),
      complete_(source.complete),
      residual_(copyOf(source.residual)) {
  const auto fits = [&](const Dense& term) {
    return term.rows == size_ && term.cols == size_ && term.complex == residual_.complex;
  };
  if (operatorTerms_ < 1 || operatorTerms_ >= terms_ || program_.results() != terms_ || program_.complex() ||
      residual_.cols != size_ * terms_ || !std::all_of(source.terms.begin(), source.terms.end(), fits)) {
    fail("SIZE_MISMATCH", "the parts of the reduced eigenproblem do not fit each other");
  }
  if (count_ < 1 || count_ > size_) fail("SIZE_MISMATCH", size_, " basis vectors cannot give ", count_, " eigenpairs");
  stacked_ = Dense::uninitialized(size_ * size_, terms_, residual_.complex);
  for (Index q = 0; q < terms_; q++)
    std::copy(source.terms[q].data.begin(), source.terms[q].data.end(), stacked_.column(q));
}

std::vector<ReducedPencil::Answer> ReducedPencil::evaluate(const Array<double>& points, Index count,
                                                           bool withCoordinates) const {
  const Dense theta = program_.evaluate(points, count);
  std::vector<Answer> answers(count);
  parallelFor(count, 10.0 * double(count) * std::pow(double(size_), 3), [&](Index p) {
    try {
      answers[p] = Point(*this, theta.column(p)).answer();
    } catch (const Error& error) {
      if (const std::string_view code = error.code; code != "NOT_FINITE" && code != "NOT_CONVERGED") throw;
    }
    if (!withCoordinates) answers[p].coordinates = {};
  });
  return answers;
}

Index ReducedPencil::bytes() const { return program_.bytes() + stacked_.bytes() + residual_.bytes(); }

}  // namespace reducta
