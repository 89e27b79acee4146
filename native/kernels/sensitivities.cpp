#include "sensitivities.hpp"

#include "decompositions.hpp"
#include "factorization.hpp"
#include "lapack.hpp"
#include "products.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

void requireFit(const ProjectedSystem& system, const Dense& coefficients, Index directions) {
  const Index size = system.loads.rows, terms = Index(system.operators.size());
  bool fits = system.loads.complex == coefficients.complex && coefficients.rows == system.loads.cols + terms &&
              coefficients.cols % (directions + 1) == 0 && system.residual.cols == system.loads.cols + terms * size;
  for (const Dense& term : system.operators)
    fits &= term.rows == size && term.cols == size && term.complex == coefficients.complex;
  if (!fits) fail("SIZE_MISMATCH", "the reduced system and its coefficients do not fit together");
}

template <class T>
void addMultiple(T* target, T weight, const T* source, Index length) {
  for (Index i = 0; i < length; i++) target[i] += weight * source[i];
}

template <class T>
void solvePoint(const ProjectedSystem& system, const T* theta, Index columns, Index point, const Sensitivities& out) {
  const Index size = system.loads.rows, loads = system.loads.cols, terms = Index(system.operators.size());
  const Dense a = Dense::zeros(size, size, isComplex<T>), images = Dense::zeros(size, terms, isComplex<T>);
  const Dense x = Dense::zeros(system.residual.cols, columns, isComplex<T>);
  for (Index q = 0; q < terms; q++)
    addMultiple(a.values<T>(), theta[loads + q], system.operators[q].values<T>(), size * size);
  const auto factor = denseLu();
  factor->factor(a);
  Dense state;
  for (Index k = 0; k < columns; k++) {
    const T* own = theta + k * (loads + terms);
    const Dense b = Dense::zeros(size, 1, isComplex<T>);
    for (Index q = 0; q < loads; q++) addMultiple(b.values<T>(), own[q], system.loads.values<T>() + q * size, size);
    for (Index q = 0; k > 0 && q < terms; q++)
      addMultiple(b.values<T>(), -own[loads + q], images.values<T>() + q * size, size);
    const Dense c = factor->solve(b);
    if (k == 0) state = c;
    T* weights = std::copy_n(own, loads, x.values<T>() + k * x.rows);
    for (Index q = 0; q < terms; q++) {
      addMultiple(weights + q * size, -theta[loads + q], c.values<T>(), size);
      if (k > 0) {
        addMultiple(weights + q * size, -own[loads + q], state.values<T>(), size);
      } else if (columns > 1) {
        std::copy_n(multiply(system.operators[q], c).template values<T>(), size, images.values<T>() + q * size);
      }
    }
    out.states[point * columns + k] = columnNorms(c)[0];
  }
  std::copy_n(columnNorms(system.residual, x).data(), columns, out.residuals.data() + point * columns);
  if (out.stability.size() > 0)
    out.stability[point] = size > 0 ? svd(a).values[size - 1] : std::numeric_limits<double>::infinity();
}

}  // namespace

Sensitivities sensitivities(const ProjectedSystem& system, const Dense& coefficients, Index directions,
                            bool withStability) {
  requireFit(system, coefficients, directions);
  const Index columns = directions + 1, points = coefficients.cols / columns;
  const double nan = std::numeric_limits<double>::quiet_NaN();
  const Sensitivities out{Array<double>(coefficients.cols, nan), Array<double>(coefficients.cols, nan),
                          Array<double>(withStability ? points : 0, nan)};
  parallelFor(points, double(coefficients.cols) * double(system.residual.data.size() + 1000), [&](Index point) {
    try {
      withScalar(coefficients.complex, [&]<class T>(T) {
        solvePoint(system, coefficients.values<T>() + point * columns * coefficients.rows, columns, point, out);
      });
    } catch (const Error& error) {
      const std::string code = error.code;
      if (code != "SINGULAR" && code != "NOT_FINITE") throw;
    }
  });
  return out;
}

Array<double> columnNorms(const Dense& a) {
  const Array<double> norms(a.cols);
  for (Index j = 0; j < a.cols; j++) norms[j] = cblas_dnrm2(int(a.rows * a.width()), a.column(j), 1);
  return norms;
}

Array<double> columnNorms(const Dense& a, const Dense& x) {
  constexpr Index kBatch = 64;
  const Array<double> norms(x.cols);
  for (Index first = 0; first < x.cols; first += kBatch) {
    const Dense part = Dense::uninitialized(x.rows, std::min(kBatch, x.cols - first), x.complex);
    std::copy_n(x.column(first), part.data.size(), part.data.data());
    std::copy_n(columnNorms(multiply(a, part)).data(), part.cols, norms.data() + first);
  }
  return norms;
}

}  // namespace reducta
