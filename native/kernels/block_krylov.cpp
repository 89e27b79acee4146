#include "block_krylov.hpp"

#include <cmath>

#include "products.hpp"
#include "sparse.hpp"
#include "symmetry.hpp"

namespace reducta {
namespace {

/// Vectors iterated beyond those asked for. A block of k finds up to k copies of a multiple value.
constexpr Index kGuards = 2;
constexpr Index kIterationsPerShift = 3;
constexpr double kRoundoff = 32 * kEpsilon;
constexpr double kDependent = 16 * kEpsilon;

Sparse identity(Index n) {
  const Array<int32_t> indices(n);
  for (Index i = 0; i < n; i++) indices[i] = int32_t(i);
  return fromTriplets(n, n, false, indices, indices, Array<double>(n, 1.0));
}

Sparse checkedProduct(const Sparse& a, const std::optional<Sparse>& product) {
  requireSquare(a);
  requireFinite(a, "the matrix");
  if (!product) return identity(a.rows);
  requireSquare(*product);
  requireRows(*product, a.rows, "the product");
  requireFinite(*product, "the product");
  if (!isHermitian(*product, 1e-10)) fail("NOT_POSITIVE_DEFINITE", "the product is not symmetric (Hermitian)");
  return *product;
}

template <class M>
M moduli(M matrix) {
  const Array<double> data(matrix.data.size() / matrix.width());
  for (Index k = 0; k < data.size(); k++)
    data[k] = matrix.complex ? std::abs(matrix.entry(k)) : std::abs(matrix.data[k]);
  matrix.complex = false;
  matrix.data = data;
  return matrix;
}

/// Brings the shift nearer to the first value that has not converged, if its distance is what slows the iteration.
/// That value was `earlier` at the last such call.
void followCluster(SpectralProblem& problem, const RitzPairs& pairs, Index first, double earlier) {
  const std::optional<double> shift = problem.shift();
  if (!shift) return;
  const double value = pairs.values[first], distance = value - *shift;
  const double spread = pairs.values[pairs.vectors.cols - 1] - value;
  // In a cluster the residual overstates the error by far, and the last progress is the better guide.
  const double error = std::min(2 * pairs.residualNorms[first], 4 * std::abs(earlier - value));
  // Short steps give a value that lies in between the time to show itself.
  const double nearer = std::max({spread / 2, error, std::abs(distance) / 16});
  if (nearer < distance / 3 || distance < -spread) problem.moveShift(value - nearer, value - nearer < pairs.values[0]);
}

}  // namespace

Dense selectColumns(const Dense& matrix, const std::vector<Index>& columns) {
  const Dense chosen = Dense::uninitialized(matrix.rows, Index(columns.size()), matrix.complex);
  for (Index j = 0; j < chosen.cols; j++)
    std::copy_n(matrix.column(columns[j]), matrix.rows * matrix.width(), chosen.column(j));
  return chosen;
}

Dense leadingColumns(Dense matrix, Index count) {
  matrix.cols = std::min(matrix.cols, count);
  matrix.data = matrix.data.first(matrix.rows * matrix.cols * matrix.width());
  return matrix;
}

Dense minusScaled(const Dense& x, const Dense& y, const std::vector<double>& values) {
  const Dense result = copyOf(x);
  for (Index j = 0; j < x.cols; j++) {
    for (Index k = 0; k < x.rows * x.width(); k++) result.column(j)[k] -= values[j] * y.column(j)[k];
  }
  return result;
}

Dense bordered(const Dense& old, const Dense& columns, const Dense& rows) {
  const Index size = columns.rows, first = size - columns.cols;
  const Dense result = Dense::uninitialized(size, size, columns.complex);
  withScalar(result.complex, [&]<class T>(T) {
    for (Index j = 0; j < size; j++) {
      for (Index i = 0; i < size; i++) {
        result.values<T>()[j * size + i] = j >= first   ? columns.values<T>()[(j - first) * size + i]
                                           : i >= first ? conjugate(rows.values<T>()[(i - first) * size + j])
                                                        : old.values<T>()[j * old.rows + i];
      }
    }
  });
  return result;
}

ProductSpace::ProductSpace(const Sparse& a, const std::optional<Sparse>& b, const std::optional<Sparse>& c, Index seed)
    : product(checkedProduct(a, b)),
      constraint(c),
      complex(a.complex || product.complex || (c && c->complex)),
      dimension(a.rows - (c ? c->rows : 0)),
      solver_(c),
      generator_(seed) {
  if (!solver_.factorDefinite(product)) fail("NOT_POSITIVE_DEFINITE", "the product is not positive definite");
}

Dense ProductSpace::weighted(const Dense& x) const { return multiply(product, x, Form::adjoint); }

std::vector<double> ProductSpace::dualNorms(const Dense& r) const {
  const Dense w = riesz(r), image = weighted(w);
  std::vector<double> norms;
  for (Index j = 0; j < w.cols; j++) {
    const Index length = w.rows * w.width();
    // The squares of a very small residual would vanish, and pass for convergence.
    double unit = std::numeric_limits<double>::min(), square = 0;
    for (Index k = 0; k < length; k++) unit = std::max(unit, std::abs(w.column(j)[k]));
    for (Index k = 0; k < length; k++) square += (w.column(j)[k] / unit) * (image.column(j)[k] / unit);
    norms.push_back(unit * std::sqrt(std::abs(square)));
  }
  return norms;
}

std::vector<double> ProductSpace::noise(const Sparse& a, const Dense& x, const std::vector<double>& values,
                                        const Dense& y) {
  const Dense sizes = multiply(moduli(a), moduli(x)), masses = multiply(moduli(product), moduli(y));
  for (Index k = 0; k < sizes.data.size(); k++) {
    sizes.data[k] = (sizes.data[k] + std::abs(values[k / sizes.rows]) * masses.data[k]) * (generator_() & 1 ? 1 : -1);
  }
  return dualNorms(sizes);
}

double ProductSpace::typicalRatio(const Sparse& a) const {
  const Array<double> sums = profileOf(a, std::nullopt).absoluteSums,
                      masses = profileOf(product, std::nullopt).diagonal;
  std::vector<double> ratios;
  for (Index i = 0; i < sums.size(); i++) {
    if (sums[i] > 0) ratios.push_back(sums[i] / masses[i]);
  }
  if (ratios.empty()) return 1;
  const auto quartile = ratios.begin() + ratios.size() / 4;
  std::nth_element(ratios.begin(), quartile, ratios.end());
  return *quartile;
}

Dense ProductSpace::random(Index columns) {
  const Dense block = Dense::uninitialized(product.rows, columns, complex);
  for (double& value : block.data) value = std::ldexp(double(generator_() >> 11), -53) - 0.5;
  return block;
}

void ProductSpace::admit(OrthonormalBasis& basis, Dense block) const {
  block = leadingColumns(block, dimension - basis.size());
  if (constraint) {
    // Cancellation magnifies the rounding error in the constraint, so it is imposed again on what remains.
    const Dense known = basis.combine(basis.innerProducts(weighted(block)));
    OrthonormalBasis remainder = emptyBasis();
    remainder.extend(minusScaled(block, known, std::vector<double>(block.cols, 1)), 1e-10);
    block = riesz(weighted(remainder.columns(0, remainder.size())));
  }
  basis.extend(block, constraint ? 0.1 : kDependent);
}

void ProductSpace::extend(OrthonormalBasis& basis, const Dense& block, Index least) {
  admit(basis, block);
  for (int attempt = 0; basis.size() < least; attempt++) {
    if (attempt == 8) fail("NOT_CONVERGED", "the search space cannot be extended; is the product nearly singular?");
    admit(basis, riesz(weighted(random(least - basis.size()))));
  }
}

void requireValid(const KrylovSettings& settings, const ProductSpace& space) {
  if (settings.count < 1 || settings.count > space.dimension)
    fail("INVALID_INPUT", "count must be from 1 to ", space.dimension, ", the size of the problem, but is ",
         settings.count);
  if (!(settings.tolerance >= 0 && settings.tolerance < 1))
    fail("INVALID_INPUT", "tolerance must be at least 0 and under 1, but is ", settings.tolerance);
}

Spectrum blockKrylov(SpectralProblem& problem, ProductSpace& space, const KrylovSettings& settings) {
  const Index count = settings.count, block = std::min(count + kGuards, space.dimension);
  const Index kept = 2 * block + 4, most = kept + std::max<Index>(4 * block, 20);
  OrthonormalBasis basis = space.emptyBasis();
  // Two steps of inverse iteration keep the far end of the spectrum, and its rounding errors, out of the space.
  for (Dense start = space.random(block); const int step : {0, 1}) {
    basis = space.emptyBasis();
    space.extend(basis, problem.smooth(start), block);
    if (step == 0) start = basis.columns(0, block);
  }
  problem.project(basis, 0);

  std::vector<double> earlier(block, std::numeric_limits<double>::infinity());
  for (Index iteration = 1;; iteration++) {
    const RitzPairs pairs = problem.extract(basis, block);
    std::vector<Index> open;
    for (Index j = 0; j < block; j++) {
      const double allowed = settings.tolerance * std::abs(pairs.values[j]) + kRoundoff * pairs.noise[j];
      if (!std::isfinite(allowed + pairs.residualNorms[j])) fail("NOT_FINITE", "a residual overflows");
      if (pairs.residualNorms[j] > allowed) open.push_back(j);
    }
    if (open.empty() || open[0] >= count) {
      return {Array<double>::copy(pairs.values.data(), count), Array<double>::copy(pairs.residualNorms.data(), count),
              leadingColumns(pairs.vectors, count), leadingColumns(pairs.leftVectors, count), iteration};
    }
    if (iteration >= settings.maxIterations) {
      fail("NOT_CONVERGED", "value ", open[0] + 1, " of ", count, " has not converged within the limit of ", iteration,
           iteration == 1 ? " iteration" : " iterations", ": its residual is ", pairs.residualNorms[open[0]]);
    }
    if (iteration % kIterationsPerShift == 0) {
      followCluster(problem, pairs, open[0], earlier[open[0]]);
      earlier = pairs.values;
    }
    if (basis.size() + Index(open.size()) > most || basis.size() == space.dimension) {
      basis.rotate(leadingColumns(pairs.coordinates, kept));
      problem.project(basis, 0);
    }
    const Index size = basis.size();
    space.extend(basis, problem.invert(selectColumns(pairs.residuals, open)), std::min(size + 1, space.dimension));
    problem.project(basis, size);
  }
}

}  // namespace reducta
