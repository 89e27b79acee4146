#include "updatable_qr.hpp"

#include "decompositions.hpp"
#include "lapack.hpp"
#include "products.hpp"

namespace reducta {
namespace {

Dense columnOf(const Dense& a, Index j) {
  return {{a.rows, 1, a.complex, Array<double>::copy(a.column(j), a.rows * a.width())}};
}

}  // namespace

UpdatableQr::UpdatableQr(Index imageRows, Index sourceRows, bool complex)
    : q_(imageRows, complex, std::nullopt), r_(Dense::zeros(0, 0, complex)), sourceRows_(sourceRows) {}

Array<int32_t> UpdatableQr::append(const Dense& images, const Dense& sources, const Array<double>& tolerances) {
  requireRows(sources, sourceRows_, "the sources");
  if (sources.cols != images.cols || tolerances.size() != images.cols)
    fail("SIZE_MISMATCH", "each image needs a source and a tolerance");
  if (sources.complex && !r_.complex) fail("INVALID_INPUT", "real factors cannot take complex vectors");
  std::vector<int32_t> taken;
  for (Index j = 0; j < images.cols; j++) {
    if (!(tolerances[j] < 1)) continue;
    const Dense coordinates = q_.extend(columnOf(images, j), tolerances[j]);
    if (coordinates.rows == r_.rows) continue;
    const Dense r = Dense::zeros(coordinates.rows, coordinates.rows, r_.complex);
    for (Index k = 0; k < r_.cols; k++) std::copy_n(r_.column(k), r_.rows * r_.width(), r.column(k));
    std::copy(coordinates.data.begin(), coordinates.data.end(), r.column(r_.cols));
    r_ = r;
    sources_.push_back(promoted(columnOf(sources, j), r_.complex));
    taken.push_back(int32_t(j));
  }
  return Array<int32_t>::copy(taken.data(), Index(taken.size()));
}

void UpdatableQr::remove(Index pair) {
  if (pair >= r_.cols) fail("OUT_OF_RANGE", "there are ", r_.cols, " pairs");
  const Dense rest = Dense::uninitialized(r_.rows, r_.cols - 1, r_.complex);
  for (Index j = 0; j < rest.cols; j++) std::copy_n(r_.column(j + (j >= pair)), r_.rows * r_.width(), rest.column(j));
  const Qr factors = qr(rest);
  q_.rotate(factors.q);
  r_ = factors.r;
  sources_.erase(sources_.begin() + pair);
}

UpdatableQr::Fit UpdatableQr::fit(const Dense& given, bool withResiduals) const {
  // Many columns repay the copies that GEMM needs.
  const bool wide = given.cols >= 16 && given.complex == r_.complex;
  const Dense b = promoted(given, r_.complex);
  const Dense coordinates = wide ? multiply(q_.columns(0, r_.cols), b, Form::adjoint) : q_.innerProducts(b);
  const auto square = [](const Dense& a, Index j) {
    return cblas_ddot(int(a.rows * a.width()), a.column(j), 1, a.column(j), 1);
  };
  Fit fit{Dense::zeros(sourceRows_, b.cols, b.complex), {}, Array<double>(b.cols), Array<double>(b.cols, 0)};
  for (Index j = 0; j < b.cols; j++) {
    // Pythagoras spares a product, as long as enough digits are left.
    const double whole = square(b, j), rest = whole - square(coordinates, j);
    withResiduals |= !(rest > 1e-9 * whole && rest > 1e-250);
    fit.norms[j] = std::sqrt(rest + 1e-13 * whole);
  }
  if (withResiduals) {
    fit.residuals = q_.combine(coordinates);
    for (Index k = 0; k < b.data.size(); k++) fit.residuals.data[k] = b.data[k] - fit.residuals.data[k];
    for (Index j = 0; j < b.cols; j++) fit.norms[j] = cblas_dnrm2(int(b.rows * b.width()), fit.residuals.column(j), 1);
  }
  if (coordinates.data.size() == 0) return fit;
  const Dense y = lapack::scratchCopy(coordinates), r = lapack::scratchCopy(r_);
  const int n = int(r.rows), info = withScalar(y.complex, [&]<class T>(T) {
                               return lapack::call<T>(LAPACKE_dtrtrs_work, LAPACKE_ztrtrs_work, 'U', 'N', 'N', n,
                                                      int(y.cols), r.values<T>(), n, y.values<T>(), n);
                             });
  if (info > 0) fail("SINGULAR", "the images are dependent");
  for (Index i = 0; i < n; i++) {
    const double size = cblas_dnrm2(int(n * r.width()), r.column(i), 1);
    for (Index j = 0; j < b.cols; j++) fit.spreads[j] += size * std::sqrt(std::norm(y.entry(j * n + i)));
  }
  if (wide) {
    fit.sources = multiply(sources(), y);
    return fit;
  }
  for (double& value : y.data) value = -value;
  std::vector<double*> from, to;
  for (const Dense& source : sources_) from.push_back(source.column(0));
  for (Index j = 0; j < b.cols; j++) to.push_back(fit.sources.column(j));
  subtractProducts(from, y, to, sourceRows_);
  return fit;
}

Dense UpdatableQr::sources() const {
  const Dense all = Dense::uninitialized(sourceRows_, r_.cols, r_.complex);
  for (Index j = 0; j < all.cols; j++) std::copy(sources_[j].data.begin(), sources_[j].data.end(), all.column(j));
  return all;
}

}  // namespace reducta
