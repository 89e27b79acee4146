// The one iteration behind the sparse eigenvalue and singular value solvers.
//
// It builds the block Krylov space of a shifted and inverted operator and restarts it thickly, in Davidson's form
// (Stathopoulos, Saad and Wu, "Dynamic thick restarting of the Davidson, and the implicitly restarted Arnoldi
// methods", 1998): the operator acts on true residuals, and Ritz pairs come from the matrix itself. So the errors of a
// nearly singular solve do not reach the result, and the shift can follow a cluster without a loss of the space.
#pragma once

#include <optional>
#include <random>
#include <vector>

#include "constrained_solver.hpp"
#include "orthonormal_basis.hpp"

namespace reducta {

struct KrylovSettings {
  Index count;
  /// On each residual, relative to its value.
  double tolerance;
  Index maxIterations;
  Index seed;
};

/// The vectors that satisfy a constraint, with a positive definite product B.
class ProductSpace {
 public:
  ProductSpace(const Sparse& a, const std::optional<Sparse>& product, const std::optional<Sparse>& constraint,
               Index seed);

  OrthonormalBasis emptyBasis() const { return {product.rows, complex, product}; }
  Dense weighted(const Dense& x) const;
  /// The vectors whose products with this space are the functionals `r`.
  Dense riesz(const Dense& r) const { return solver_.solve(r); }
  std::vector<double> dualNorms(const Dense& r) const;
  /// The dual norms of what rounding leaves in a x − value · B y, in units of ε.
  std::vector<double> noise(const Sparse& a, const Dense& x, const std::vector<double>& values, const Dense& y);
  /// A size of a's eigenvalues that neither empty rows nor a few penalized ones distort.
  double typicalRatio(const Sparse& a) const;

  /// Appends the new directions of `block`, and then random ones until the basis has `least` vectors.
  void extend(OrthonormalBasis& basis, const Dense& block, Index least);
  Dense random(Index columns);

  const Sparse product;
  const std::optional<Sparse> constraint;
  const bool complex;
  const Index dimension;

 private:
  void admit(OrthonormalBasis& basis, Dense block) const;

  ConstrainedSolver solver_;
  std::mt19937_64 generator_;
};

/// The most wanted first.
struct RitzPairs {
  std::vector<double> values;
  /// Of all Ritz vectors in the search space, of which only the leading ones have the members below.
  Dense coordinates;
  Dense vectors, leftVectors, residuals;
  std::vector<double> residualNorms;
  /// The rounding error to be expected in each residual norm, in units of ε.
  std::vector<double> noise;
};

class SpectralProblem {
 public:
  virtual ~SpectralProblem() = default;

  /// The shifted and inverted operator, which takes residuals to new directions.
  virtual Dense invert(const Dense& residuals) const = 0;
  /// One step of inverse iteration, before the shift has moved.
  virtual Dense smooth(const Dense& vectors) const = 0;
  /// Takes in the vectors of `basis` from `first` on, and forgets what it knew of those.
  virtual void project(const OrthonormalBasis& basis, Index first) = 0;
  virtual RitzPairs extract(const OrthonormalBasis& basis, Index leading) = 0;

  /// Nothing if the values are not wanted in increasing order, so that the shift must stay.
  virtual std::optional<double> shift() const = 0;
  /// May decline. `lowest` says that no Ritz value lies under the new shift.
  virtual void moveShift(double shift, bool lowest) = 0;
};

struct Spectrum {
  Array<double> values, residuals;
  Dense vectors, leftVectors;
  Index iterations;
};

void requireValid(const KrylovSettings& settings, const ProductSpace& space);

/// Fails with NOT_CONVERGED unless every residual is within the tolerance or at round-off.
Spectrum blockKrylov(SpectralProblem& problem, ProductSpace& space, const KrylovSettings& settings);

/// A copy of the given columns.
Dense selectColumns(const Dense& matrix, const std::vector<Index>& columns);
Dense leadingColumns(Dense matrix, Index count);

/// x − y · diag(values).
Dense minusScaled(const Dense& x, const Dense& y, const std::vector<double>& values);

/// The square matrix that has `columns` as its last columns, the adjoint of `rows` as its last rows, and `old` before.
Dense bordered(const Dense& old, const Dense& columns, const Dense& rows);

}  // namespace reducta
