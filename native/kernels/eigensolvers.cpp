#include "eigensolvers.hpp"

#include <cmath>
#include <numeric>

#include "decompositions.hpp"
#include "products.hpp"
#include "sparse.hpp"
#include "symmetry.hpp"

namespace reducta {
namespace {

constexpr int kMostShifts = 64;

Sparse scaled(Sparse a, double factor) {
  a.data = a.data.clone();
  for (double& value : a.data) value *= factor;
  return a;
}

/// a − shift · B.
Sparse shifted(const Sparse& a, const ProductSpace& space, double shift) {
  const Dense weights = Dense::uninitialized(2, 1, false);
  weights.data[0] = 1;
  weights.data[1] = -shift;
  return SparseSum({a, space.product}).assemble(weights);
}

std::vector<Index> firstIndices(Index count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

/// The Rayleigh-Ritz method for a Hermitian pencil. Its two uses differ in their shift and in the order of the pairs.
class Pencil : public SpectralProblem {
 public:
  Dense invert(const Dense& residuals) const override { return solver_.solve(residuals); }
  Dense smooth(const Dense& x) const override { return invert(space_.weighted(x)); }

  void project(const OrthonormalBasis& basis, Index first) override {
    const Dense border = basis.innerProducts(multiply(a_, basis.columns(first, basis.size()), Form::adjoint));
    projected_ = bordered(projected_, border, border);
  }

  RitzPairs extract(const OrthonormalBasis& basis, Index leading) override {
    const Eigenpairs ritz = hermitianEigenpairs(projected_, std::nullopt);
    const std::vector<Index> order = ranking(ritz);
    RitzPairs pairs;
    for (const Index j : order) pairs.values.push_back(ritz.values[j]);
    pairs.coordinates = selectColumns(ritz.vectors, order);
    const Dense x = pairs.vectors = basis.combine(leadingColumns(pairs.coordinates, leading));
    pairs.residuals = minusScaled(multiply(a_, x, Form::adjoint), space_.weighted(x), pairs.values);
    // The forces that hold the constraint are no part of the residual, and would drown it.
    if (space_.constraint) pairs.residuals = space_.weighted(space_.riesz(pairs.residuals));
    pairs.residualNorms = space_.dualNorms(pairs.residuals);
    pairs.noise = space_.noise(a_, x, pairs.values, x);
    const double largest = std::max(-ritz.values[0], ritz.values[basis.size() - 1]);
    for (double& noise : pairs.noise) noise += largest + scale_;
    return pairs;
  }

 protected:
  Pencil(const Sparse& a, ProductSpace& space)
      : a_(a), space_(space), scale_(space.typicalRatio(a)), solver_(space.constraint) {}

  virtual std::vector<Index> ranking(const Eigenpairs& ritz) const = 0;

  const Sparse a_;
  ProductSpace& space_;
  const double scale_;
  ConstrainedSolver solver_;

 private:
  Dense projected_;
};

/// A Cholesky factorization proves that the shift lies under the spectrum, so that the lowest pairs dominate.
class LowestPairs final : public Pencil {
 public:
  LowestPairs(const Sparse& a, ProductSpace& space) : Pencil(a, space) {
    const Array<double> diagonal = profileOf(a, std::nullopt).diagonal;
    const Array<double> masses = profileOf(space.product, std::nullopt).diagonal;
    double above = 0;
    for (Index i = 0; i < a.rows; i++) above = std::min(above, diagonal[i] / masses[i]);
    // The first try suits definite and semidefinite matrices.
    double step = std::max(1e-12 * scale_, -above / 2);
    for (int tries = 0; !solver_.factorDefinite(shifted(a, space, shift_ = above - step)); tries++) {
      if (tries == kMostShifts) fail("NOT_CONVERGED", "no shift beyond the end of the spectrum was found");
      step *= step < 1e-3 * scale_ ? 1e4 : 8;
    }
  }

  std::optional<double> shift() const override { return shift_; }

  void moveShift(double shift, bool lowest) override {
    const Sparse matrix = shifted(a_, space_, shift);
    if (lowest && !space_.constraint ? solver_.factorDefinite(matrix) : solver_.factor(matrix)) shift_ = shift;
  }

 private:
  std::vector<Index> ranking(const Eigenpairs& ritz) const override { return firstIndices(ritz.values.size()); }

  double shift_;
};

/// Inside the spectrum a Ritz value may be a mere mean of values on both sides, so the inverted operator ranks the
/// pairs.
class NearestPairs final : public Pencil {
 public:
  NearestPairs(const Sparse& a, ProductSpace& space, double shift) : Pencil(a, space) {
    // A shift that is an eigenvalue to the last digit would leave no digits for ranking the others.
    const double nudge = 1e-12 * (scale_ + std::abs(shift));
    for (int tries = 0; !solver_.factor(shifted(a, space, shift - tries * nudge)) || growth() * nudge > 4; tries++) {
      if (tries == kMostShifts) fail("SINGULAR", "the matrix is singular at every shift near ", shift);
    }
  }

  void project(const OrthonormalBasis& basis, Index first) override {
    Pencil::project(basis, first);
    const Dense images = smooth(basis.columns(first, basis.size()));
    const Dense border = basis.innerProducts(space_.weighted(images));
    inverse_ = bordered(inverse_, border, border);
  }

  std::optional<double> shift() const override { return std::nullopt; }
  void moveShift(double, bool) override {}

 private:
  /// Nearly the reciprocal of the distance from the shift to the spectrum, if that is tiny.
  double growth() {
    const Dense once = space_.weighted(smooth(space_.random(1)));
    return space_.dualNorms(space_.weighted(invert(once)))[0] / space_.dualNorms(once)[0];
  }

  std::vector<Index> ranking(const Eigenpairs& ritz) const override {
    const Dense quotients = multiply(ritz.vectors, multiply(inverse_, ritz.vectors), Form::adjoint);
    requireFinite(quotients, "the inverse of the shifted matrix");
    const auto nearness = [&](Index j) { return std::abs(quotients.entry(j * quotients.rows + j)); };
    std::vector<Index> order = firstIndices(quotients.rows);
    std::stable_sort(order.begin(), order.end(), [&](Index i, Index j) { return nearness(i) > nearness(j); });
    return order;
  }

  Dense inverse_;
};

/// Golub and Kahan's two bases for the inverse: the left one spans a⁻ᴴXV, and the triplets are those of UᴴaV. Nothing
/// is squared, so a small singular value keeps the accuracy that the matrix gives it.
class SmallestTriplets final : public SpectralProblem {
 public:
  SmallestTriplets(const Sparse& a, ProductSpace& space)
      : a_(a), adjoint_(transpose(a, true)), space_(space), scale_(space.typicalRatio(a)), left_(space.emptyBasis()) {
    // A singular matrix is inverted after a change that is within its rounding errors.
    for (int tries = 0;; tries++) {
      try {
        lu_->factor(tries == 0 ? a : shifted(a, space, -4 * tries * kEpsilon * scale_));
        return;
      } catch (const Error& error) {
        if (std::string_view(error.code) != "SINGULAR" || tries == 4) throw;
      }
    }
  }

  Dense invert(const Dense& residuals) const override {
    if (shift_ == 0) return lu_->solve(residuals);
    return rowRange(augmented_.solve(rowRange(residuals, 0, 2 * a_.rows)), a_.rows, a_.rows);
  }

  Dense smooth(const Dense& x) const override { return invert(space_.weighted(leftOf(x))); }

  void project(const OrthonormalBasis& basis, Index first) override {
    if (first == 0) left_ = space_.emptyBasis();
    const Dense added = basis.columns(first, basis.size());
    space_.extend(left_, leftOf(added), basis.size());
    projected_ = bordered(projected_, left_.innerProducts(multiply(a_, added)),
                          basis.innerProducts(multiply(adjoint_, left_.columns(first, basis.size()))));
  }

  RitzPairs extract(const OrthonormalBasis& basis, Index leading) override {
    const Svd ritz = svd(projected_);
    std::vector<Index> order = firstIndices(basis.size());
    std::reverse(order.begin(), order.end());
    RitzPairs pairs;
    for (const Index j : order) pairs.values.push_back(ritz.values[j]);
    pairs.coordinates = selectColumns(ritz.v, order);
    const Dense v = pairs.vectors = basis.combine(leadingColumns(pairs.coordinates, leading));
    const Dense u = pairs.leftVectors = left_.combine(leadingColumns(selectColumns(ritz.u, order), leading));
    pairs.residuals = minusScaled(multiply(a_, v), space_.weighted(u), pairs.values);
    pairs.residualNorms = space_.dualNorms(pairs.residuals);
    pairs.noise = space_.noise(a_, v, pairs.values, u);
    const auto norms = space_.dualNorms(minusScaled(multiply(adjoint_, u), space_.weighted(v), pairs.values));
    const auto noise = space_.noise(adjoint_, u, pairs.values, v);
    for (Index j = 0; j < leading; j++) {
      pairs.residualNorms[j] = std::hypot(pairs.residualNorms[j], norms[j]);
      pairs.noise[j] += noise[j] + ritz.values[0] + scale_;
    }
    return pairs;
  }

  std::optional<double> shift() const override { return shift_; }

  void moveShift(double shift, bool) override {
    const Sparse diagonal = scaled(space_.product, -shift);
    if (augmented_.factor(hermitianBlocks(diagonal, adjoint_, diagonal))) shift_ = shift;
  }

 private:
  Dense leftOf(const Dense& v) const { return lu_->solve(space_.weighted(v), Form::adjoint); }

  const Sparse a_, adjoint_;
  ProductSpace& space_;
  const double scale_;
  const std::unique_ptr<Factorization> lu_ = sparseLu();
  /// Of [−shift · X, a; aᴴ, −shift · X], once the shift has left zero.
  ConstrainedSolver augmented_{std::nullopt};
  double shift_ = 0;
  OrthonormalBasis left_;
  Dense projected_;
};

}  // namespace

Spectrum sparseEigenpairs(const Sparse& a, const std::optional<Sparse>& product,
                          const std::optional<Sparse>& constraint, Wanted wanted, double shift,
                          const KrylovSettings& settings) {
  ProductSpace space(a, product, constraint, settings.seed);
  if (!isHermitian(a, 1e-10)) fail("INVALID_INPUT", "the matrix is not symmetric (Hermitian)");
  requireValid(settings, space);
  if (wanted == Wanted::nearest) {
    NearestPairs problem(a, space, shift);
    return blockKrylov(problem, space, settings);
  }
  const double sign = wanted == Wanted::lowest ? 1 : -1;
  LowestPairs problem(scaled(a, sign), space);
  const Spectrum spectrum = blockKrylov(problem, space, settings);
  for (double& value : spectrum.values) value *= sign;
  return spectrum;
}

Spectrum smallestSingularTriplets(const Sparse& a, const std::optional<Sparse>& product,
                                  const KrylovSettings& settings) {
  ProductSpace space(a, product, std::nullopt, settings.seed);
  requireValid(settings, space);
  SmallestTriplets problem(a, space);
  return blockKrylov(problem, space, settings);
}

}  // namespace reducta
