#include "residual_table.hpp"

#include <cmath>
#include <numeric>
#include <vector>

#include "best_fit.hpp"
#include "lapack.hpp"
#include "simd/dispatch.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

constexpr Index kEntriesPerTask = 1 << 16;

void overColumns(const Dense& table, const std::function<void(Index)>& body) {
  const Index step = kEntriesPerTask / (table.rows + 1) + 1;
  parallelFor((table.cols + step - 1) / step, 4.0 * double(table.data.size()), [&](Index task) {
    for (Index j = task * step; j < std::min(table.cols, (task + 1) * step); j++) body(j);
  });
}

simd::Extent subtractMultiple(double* y, const double* x, double factor, Index length) {
  return simd::kernels().subtractAndMeasure(y, x, factor, length);
}

simd::Extent subtractMultiple(Complex* y, const Complex* x, Complex factor, Index length) {
  double largest = 0, squares = 0;
  for (Index i = 0; i < length; i++) {
    const double re = y[i].real() - x[i].real() * factor.real() + x[i].imag() * factor.imag();
    const double im = y[i].imag() - x[i].real() * factor.imag() - x[i].imag() * factor.real();
    y[i] = {re, im};
    largest = std::max(largest, re * re + im * im);
    squares += re * re + im * im;
  }
  return {std::sqrt(largest), squares};
}

}  // namespace

ResidualTable::ResidualTable(const Dense& snapshots, const std::optional<Array<double>>& scales)
    : table_(Dense::uninitialized(snapshots.rows, snapshots.cols, snapshots.complex)),
      largest_(snapshots.cols),
      squares_(snapshots.cols) {
  if (snapshots.rows == 0) fail("SIZE_MISMATCH", "the snapshots have no entries");
  if (scales && scales->size() != snapshots.cols) fail("SIZE_MISMATCH", "each snapshot needs a scale");
  const Index length = table_.rows * table_.width();
  const auto measure = [&](Index j, double factor) {
    std::fill_n(table_.column(j), length, 0.0);
    return simd::kernels().subtractAndMeasure(table_.column(j), snapshots.column(j), -factor, length);
  };
  const auto copy = [&] {
    overColumns(table_, [&](Index j) {
      const simd::Extent extent = measure(j, (scales ? (*scales)[j] : 1.0) / unit_);
      largest_[j] = extent.largest;
      squares_[j] = extent.squares;
    });
  };
  copy();
  for (Index j = 0; j < table_.cols; j++) {
    if (std::isnan(squares_[j]) || std::isinf(largest_[j])) fail("NOT_FINITE", "snapshot ", j + 1, " is not finite");
  }
  const double most = std::accumulate(largest_.begin(), largest_.end(), 0.0, std::ranges::max);
  if (most > 1e100 || (most < 1e-100 && most > 1e-300)) {
    unit_ = std::ldexp(1.0, std::ilogb(most));
    copy();
  }
  if (!table_.complex) return;
  const Array<Complex> none(table_.rows, Complex());
  subtract(none.data(), [](Index) { return Complex(); });
}

template <class T, class Factor>
void ResidualTable::subtract(const T* vector, Factor factor) {
  overColumns(table_, [&](Index j) {
    const simd::Extent extent = subtractMultiple(table_.values<T>() + j * table_.rows, vector, factor(j), table_.rows);
    largest_[j] = extent.largest;
    squares_[j] = extent.squares;
  });
}

ResidualTable::Norms ResidualTable::norms() const {
  const Norms norms{Array<double>(table_.cols), Array<double>(table_.cols)};
  for (Index j = 0; j < table_.cols; j++) {
    norms.largest[j] = unit_ * largest_[j];
    norms.euclidean[j] = unit_ * std::sqrt(squares_[j]);
  }
  return norms;
}

void ResidualTable::requireColumn(Index col) const {
  if (col >= table_.cols) fail("OUT_OF_RANGE", "the table has no column ", col);
}

void ResidualTable::requireBasis(const Dense& basis, const Array<int32_t>& points) const {
  requireRows(basis, table_.rows, "the basis");
  requireFinite(basis, "the basis");
  if (basis.complex != table_.complex || points.size() != basis.cols || basis.cols > basis.rows)
    fail("SIZE_MISMATCH", "the basis does not fit the table and the points");
  for (const int32_t point : points) {
    if (point < 0 || point >= table_.rows) fail("OUT_OF_RANGE", "the table has no row ", point);
  }
}

Index ResidualTable::pivotRow(Index col, double slack, const std::optional<Array<int32_t>>& among) const {
  requireColumn(col);
  const Index count = among ? among->size() : table_.rows;
  const auto square = [&](Index k) {
    const Index row = among ? (*among)[k] : k;
    if (row < 0 || row >= table_.rows) fail("OUT_OF_RANGE", "the table has no row ", row);
    return std::norm(table_.entry(col * table_.rows + row));
  };
  double most = 0;
  for (Index k = 0; k < count; k++) most = std::max(most, square(k));
  const double least = std::max(0.0, std::sqrt(most) - slack / unit_);
  for (Index k = 0; k < count; k++) {
    if (square(k) >= std::min(most, least * least)) return among ? (*among)[k] : k;
  }
  fail("INVALID_INPUT", "there is no row to choose from");
}

ResidualTable::Rank ResidualTable::eliminate(Index row, Index col) {
  requireColumn(col);
  if (row >= table_.rows) fail("OUT_OF_RANGE", "the table has no row ", row);
  const Rank rank{Dense::uninitialized(table_.rows, 1, table_.complex),
                  Dense::uninitialized(table_.cols, 1, table_.complex)};
  withScalar(table_.complex, [&]<class T>(T zero) {
    T *column = table_.values<T>() + col * table_.rows, *vector = rank.vector.values<T>();
    T* coefficients = rank.coefficients.values<T>();
    const T pivot = column[row];
    if (pivot == zero) fail("SINGULAR", "the pivot is zero");
    for (Index i = 0; i < table_.rows; i++) vector[i] = column[i] / pivot;
    vector[row] = 1;
    for (Index j = 0; j < table_.cols; j++) coefficients[j] = table_.values<T>()[j * table_.rows + row];
    std::fill_n(column, table_.rows, zero);
    subtract(vector, [&](Index j) { return j == col ? zero : coefficients[j]; });
    for (Index j = 0; j < table_.cols; j++) coefficients[j] *= unit_;
  });
  return rank;
}

void ResidualTable::project(Index col) {
  requireColumn(col);
  if (!(squares_[col] > 0)) return;
  withScalar(table_.complex, [&]<class T>(T zero) {
    const int rows = int(table_.rows);
    T* column = table_.values<T>() + col * rows;
    const Array<T> direction(rows);
    for (Index i = 0; i < rows; i++) direction[i] = column[i] / std::sqrt(squares_[col]);
    std::fill_n(column, rows, zero);
    subtract(direction.data(), [&](Index j) {
      T product{};
      if constexpr (isComplex<T>) {
        cblas_zdotc_sub(rows, direction.data(), 1, table_.column(j), 1, &product);
      } else {
        product = cblas_ddot(rows, direction.data(), 1, table_.column(j), 1);
      }
      return product;
    });
  });
}

void ResidualTable::subtractInterpolant(const Dense& basis, const Array<int32_t>& points) {
  requireBasis(basis, points);
  withScalar(table_.complex, [&]<class T>(T zero) {
    const Index rows = table_.rows, size = basis.cols;
    const Array<T> coefficients(size * table_.cols);
    for (Index j = 0; j < table_.cols; j++) {
      T* c = coefficients.data() + j * size;
      for (Index m = 0; m < size; m++) {
        c[m] = table_.values<T>()[j * rows + points[m]];
        for (Index k = 0; k < m; k++) c[m] -= basis.values<T>()[k * rows + points[m]] * c[k];
      }
    }
    if (coefficients.size() > 0) {
      const ThreadedBlas threads(lapack::large(rows, table_.cols, size));
      const int m = int(rows), n = int(table_.cols), k = int(size);
      if constexpr (isComplex<T>) {
        const Complex minusOne = -1, one = 1;
        cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, n, k, &minusOne, basis.data.data(), m,
                    coefficients.data(), k, &one, table_.data.data(), m);
      } else {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, n, k, -1, basis.data.data(), m, coefficients.data(),
                    k, 1, table_.data.data(), m);
      }
    }
    for (Index j = 0; j < table_.cols; j++) {
      for (const int32_t point : points) table_.values<T>()[j * rows + point] = zero;
    }
    const Array<T> none(rows, zero);
    subtract(none.data(), [&](Index) { return zero; });
  });
}

Array<double> ResidualTable::bestFitErrors(const Dense& basis, const Array<int32_t>& points,
                                           const Array<double>& given) const {
  requireBasis(basis, points);
  if (given.size() != table_.cols) fail("SIZE_MISMATCH", "each snapshot needs a bound");
  const Array<double> bounds(table_.cols);
  for (Index j = 0; j < table_.cols; j++) bounds[j] = std::fmin(given[j], unit_ * largest_[j]);
  std::vector<Index> order(table_.cols);
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](Index j) { return !(bounds[j] > 0); });
  std::ranges::stable_sort(order, [&](Index a, Index b) { return bounds[a] > bounds[b]; });
  double worst = 0;
  for (const Index j : order) {
    if (bounds[j] <= worst) break;
    bounds[j] = std::fmin(bounds[j], unit_ * bestFitError(basis, points, table_.column(j), worst / unit_));
    worst = std::max(worst, bounds[j]);
  }
  return bounds;
}

}  // namespace reducta
