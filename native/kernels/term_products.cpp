#include "term_products.hpp"

#include <cmath>

#include "sparse.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

constexpr Index kRowsPerTask = 128;

// Without the instruction, each fma is a call into the C library.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define REDUCTA_WITH_FMA __attribute__((target_clones("fma", "default")))
#else
#define REDUCTA_WITH_FMA
#endif

/// Dot2 of Ogita, Rump and Oishi, "Accurate sum and dot product", 2005.
class CompensatedSum {
 public:
  void add(double a, double b) {
    // Written as an fma so that the compiler cannot fuse this product into the sum below.
    const double product = std::fma(a, b, 0.0);
    const double sum = sum_ + product;
    const double taken = sum - sum_;
    error_ += ((sum_ - (sum - taken)) + (product - taken)) + std::fma(a, b, -product);
    sum_ = sum;
  }

  double value() const { return sum_ + error_; }

 private:
  double sum_ = 0, error_ = 0;
};

REDUCTA_WITH_FMA double rowTimes(const Sparse& transposed, Index row, const double* x) {
  CompensatedSum sum;
  for (Index k = transposed.colStart[row]; k < transposed.colStart[row + 1]; k++) {
    sum.add(transposed.data[k], x[transposed.rowIndex[k]]);
  }
  return sum.value();
}

REDUCTA_WITH_FMA Complex rowTimes(const Sparse& transposed, Index row, const Complex* x) {
  CompensatedSum re, im;
  for (Index k = transposed.colStart[row]; k < transposed.colStart[row + 1]; k++) {
    const Complex a = transposed.entry(k), b = x[transposed.rowIndex[k]];
    re.add(a.real(), b.real());
    im.add(a.real(), b.imag());
    if (!transposed.complex) continue;
    re.add(-a.imag(), b.imag());
    im.add(a.imag(), b.real());
  }
  return {re.value(), im.value()};
}

}  // namespace

TermProducts::TermProducts(const std::vector<Sparse>& terms) {
  if (terms.empty()) fail("INVALID_INPUT", "there must be at least one term");
  size_ = terms[0].rows;
  for (const Sparse& term : terms) {
    requireSquare(term);
    requireRows(term, size_, "every term");
    transposed_.push_back(transpose(term, false));
    nonzeros_ += term.nonzeros();
    complex_ |= term.complex;
  }
}

template <class Body>
void TermProducts::forRowRanges(Index columns, Body body) const {
  parallelFor((size_ + kRowsPerTask - 1) / kRowsPerTask, 10.0 * double(nonzeros_) * double(columns),
              [&](Index task) { body(task * kRowsPerTask, std::min(size_, (task + 1) * kRowsPerTask)); });
}

Dense TermProducts::apply(const Dense& vectors) const {
  requireRows(vectors, size_, "the vectors");
  const Dense x = promoted(vectors, complex_);
  const Dense images = Dense::uninitialized(size_, x.cols * Index(transposed_.size()), x.complex);
  withScalar(x.complex, [&]<class T>(T) {
    forRowRanges(x.cols, [&](Index begin, Index end) {
      T* image = images.values<T>();
      for (Index j = 0; j < x.cols; j++) {
        for (const Sparse& term : transposed_) {
          for (Index i = begin; i < end; i++) image[i] = rowTimes(term, i, x.values<T>() + j * size_);
          image += size_;
        }
      }
    });
  });
  return images;
}

Dense TermProducts::residual(const Dense& weights, const Dense& vector, const Dense& b) const {
  const bool complex = complex_ || weights.complex || vector.complex || b.complex;
  const Dense theta = promoted(weights, complex), x = promoted(vector, complex), r = copyOf(b, complex);
  withScalar(complex, [&]<class T>(T) {
    forRowRanges(1, [&](Index begin, Index end) {
      for (size_t q = 0; q < transposed_.size(); q++) {
        for (Index i = begin; i < end; i++)
          r.values<T>()[i] -= theta.values<T>()[q] * rowTimes(transposed_[q], i, x.values<T>());
      }
    });
  });
  return r;
}

Index TermProducts::bytes() const {
  Index total = 0;
  for (const Sparse& term : transposed_) total += term.bytes();
  return total;
}

}  // namespace reducta
