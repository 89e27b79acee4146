#include "orthonormal_basis.hpp"

#include <cmath>

#include "products.hpp"

namespace reducta {
namespace {

constexpr Index kBlockColumns = 24;
constexpr int kMostPasses = 8;
/// A vector that keeps this share of its norm in a projection is orthogonal to working precision afterwards.
constexpr double kSafeShrink = 0.7;

std::vector<double*> columnsOf(const Dense& block) {
  std::vector<double*> pointers;
  for (Index j = 0; j < block.cols; j++) pointers.push_back(block.column(j));
  return pointers;
}

void scale(double* column, Index length, double factor) {
  for (Index k = 0; k < length; k++) column[k] *= factor;
}

}  // namespace

/// A block on its way into the basis V. At all times, original block = V · known + live columns · mixing.
class OrthonormalBasis::Candidates {
 public:
  Candidates(const OrthonormalBasis& basis, const Dense& block, double tolerance)
      : basis_(basis),
        length_(block.rows * block.width()),
        tolerance_(tolerance),
        count_(block.cols),
        known_(basis.size(), Row(count_)) {
    for (Index j = 0; j < count_; j++) {
      norms_.push_back(normalize(block.column(j)));
      if (norms_[j] == 0) continue;
      live_.push_back(block.column(j));
      mixing_.emplace_back(count_)[j] = 1;
    }
  }

  void orthonormalize() {
    for (int pass = 0; pass < kMostPasses; pass++) {
      project(basis_.columns_, live_, mixing_.data(), known_.data());
      if (orthonormalizeAmongThemselves() > kSafeShrink || basis_.size() == 0) return;
    }
    fail("NOT_CONVERGED", "the vectors cannot be made orthonormal; is the product positive definite?");
  }

  Columns live() const { return live_; }

  /// Writes the coordinates of the original columns, from column `first` on.
  void write(const Dense& coordinates, Index first) const {
    for (Index j = 0; j < count_; j++) {
      double* out = coordinates.column(first + j);
      for (const auto* rows : {&known_, &mixing_}) {
        for (const Row& row : *rows) {
          *out++ = row[j].real() * norms_[j];
          if (coordinates.complex) *out++ = row[j].imag() * norms_[j];
        }
      }
    }
  }

 private:
  using Row = std::vector<Complex>;

  double normalize(double* column) const {
    double largest = 0;
    for (Index k = 0; k < length_; k++) largest = std::max(largest, std::abs(column[k]));
    if (largest < std::numeric_limits<double>::min()) return 0;
    // Without this the squares of a very small or large vector would leave the range of doubles.
    const double unit = std::ldexp(1.0, std::ilogb(largest));
    scale(column, length_, 1 / unit);
    const double norm = basis_.normOf(column);
    if (norm == 0) fail("NOT_POSITIVE_DEFINITE", "the product is not positive definite");
    scale(column, length_, 1 / norm);
    return norm * unit;
  }

  /// Takes the parts along w out of y, and moves their weight from the rows of y to the rows of w.
  void project(Columns w, Columns y, const Row* rowsOfY, Row* rowsOfW) const {
    if (w.empty() || y.empty()) return;
    const Dense h = basis_.innerProductsIn(w, y);
    subtractProducts(w, h, y, basis_.rows_);
    for (Index k = 0; k < h.cols; k++) {
      for (Index i = 0; i < h.rows; i++) {
        for (Index j = 0; j < count_; j++) rowsOfW[i][j] += h.entry(k * h.rows + i) * rowsOfY[k][j];
      }
    }
  }

  /// Returns the smallest norm that a surviving column had before it was scaled to 1.
  double orthonormalizeAmongThemselves() {
    double smallest = 1;
    for (size_t k = 0; k < live_.size();) {
      double weight = 0;
      for (const Complex share : mixing_[k]) weight = std::max(weight, std::abs(share));
      double norm = 1;
      for (double before = 2; norm < kSafeShrink * before && norm * weight > tolerance_;) {
        before = norm;
        project(live().first(k), live().subspan(k, 1), &mixing_[k], mixing_.data());
        norm = basis_.normOf(live_[k]);
      }
      if (norm * weight <= tolerance_) {
        live_.erase(live_.begin() + k);
        mixing_.erase(mixing_.begin() + k);
        continue;
      }
      scale(live_[k], length_, 1 / norm);
      for (Complex& share : mixing_[k++]) share *= norm;
      smallest = std::min(smallest, norm);
    }
    return smallest;
  }

  const OrthonormalBasis& basis_;
  Index length_;
  double tolerance_;
  Index count_;
  std::vector<Row> known_, mixing_;
  std::vector<double*> live_;
  std::vector<double> norms_;
};

OrthonormalBasis::OrthonormalBasis(Index rows, bool complex, std::optional<Sparse> product)
    : rows_(rows), complex_(complex || (product && product->complex)) {
  if (!product) return;
  requireSquare(*product);
  requireRows(*product, rows, "the product");
  requireFinite(*product, "the product");
  product_ = owned(*product);
}

Dense OrthonormalBasis::matching(const Dense& block) const {
  requireRows(block, rows_, "the vectors");
  if (block.complex && !complex_) fail("INVALID_INPUT", "a real basis cannot take complex vectors");
  return promoted(block, complex_);
}

Dense OrthonormalBasis::innerProductsIn(Columns w, Columns y) const {
  if (!product_) return reducta::innerProducts(w, y, rows_, complex_);
  std::vector<Dense> weighted;
  std::vector<double*> pointers;
  for (double* column : y) {
    const Dense view{{rows_, 1, complex_, Array<double>::borrow(column, rows_ * (complex_ ? 2 : 1))}};
    pointers.push_back(weighted.emplace_back(multiply(*product_, view, Form::adjoint)).column(0));
  }
  return reducta::innerProducts(w, pointers, rows_, complex_);
}

double OrthonormalBasis::normOf(double* column) const {
  const double square = innerProductsIn({&column, 1}, {&column, 1}).data[0];
  if (!(square >= 0 && std::isfinite(square))) fail("NOT_POSITIVE_DEFINITE", "the product is not positive definite");
  return std::sqrt(square);
}

void OrthonormalBasis::append(Dense block, Columns kept) {
  if (Index(kept.size()) < block.cols) {
    const Dense compact = Dense::uninitialized(rows_, Index(kept.size()), complex_);
    for (Index j = 0; j < compact.cols; j++) std::copy_n(kept[j], rows_ * compact.width(), compact.column(j));
    block = compact;
  }
  if (block.cols > 0) storage_.push_back(block.data);
  for (double* column : columnsOf(block)) columns_.push_back(column);
}

Dense OrthonormalBasis::extend(const Dense& vectors, double tolerance) {
  const Dense source = matching(vectors);
  requireFinite(source, "a vector");
  const Dense padded = Dense::zeros(std::min(size() + source.cols, rows_) + kBlockColumns, source.cols, complex_);
  for (Index first = 0; first < source.cols; first += kBlockColumns) {
    const Dense block = Dense::uninitialized(rows_, std::min(kBlockColumns, source.cols - first), complex_);
    std::copy_n(source.column(first), block.data.size(), block.data.data());
    Candidates candidates(*this, block, std::max(tolerance, kEpsilon));
    candidates.orthonormalize();
    if (size() + Index(candidates.live().size()) > rows_) fail("NOT_POSITIVE_DEFINITE", "the product is not Hermitian");
    candidates.write(padded, first);
    append(block, candidates.live());
  }
  const Dense coordinates = Dense::uninitialized(size(), source.cols, complex_);
  for (Index j = 0; j < source.cols; j++) std::copy_n(padded.column(j), size() * padded.width(), coordinates.column(j));
  return coordinates;
}

Dense OrthonormalBasis::innerProducts(const Dense& block) const {
  const Dense y = matching(block);
  return reducta::innerProducts(columns_, columnsOf(y), rows_, complex_);
}

Dense OrthonormalBasis::combine(const Dense& coordinates) const {
  requireRows(coordinates, size(), "the coordinates");
  if (coordinates.complex && !complex_) fail("INVALID_INPUT", "a real basis cannot take complex coordinates");
  const Dense negated = copyOf(coordinates, complex_), result = Dense::zeros(rows_, coordinates.cols, complex_);
  scale(negated.data.data(), negated.data.size(), -1);
  subtractProducts(columns_, negated, columnsOf(result), rows_);
  return result;
}

void OrthonormalBasis::rotate(const Dense& rotation) {
  if (rotation.cols > size()) fail("SIZE_MISMATCH", "a rotation cannot add columns");
  const Dense rotated = combine(rotation);
  storage_ = {rotated.data};
  columns_ = columnsOf(rotated);
}

Dense OrthonormalBasis::columns(Index from, Index to) const {
  if (from > to || to > size()) fail("OUT_OF_RANGE", "the basis has ", size(), " columns");
  const Dense copy = Dense::uninitialized(rows_, to - from, complex_);
  for (Index j = from; j < to; j++) std::copy_n(columns_[j], rows_ * copy.width(), copy.column(j - from));
  return copy;
}

Index OrthonormalBasis::bytes() const {
  Index total = product_ ? product_->bytes() : 0;
  for (const auto& block : storage_) total += block.bytes();
  return total;
}

}  // namespace reducta
