#include "tall.hpp"

#include <vector>

#include "simd/dispatch.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

/// Doubles of each column that are worked on together, so that the thin operand stays in cache.
constexpr Index kSlice = 2048;
constexpr Index kMostTasks = 64;

/// The slices of a column, dealt out in consecutive runs.
struct Slices {
  explicit Slices(Index length)
      : length(length), count((length + kSlice - 1) / kSlice), tasks(std::min(count, kMostTasks)) {}

  template <class Body>
  void ofTask(Index task, Body body) const {
    for (Index s = task * count / tasks; s < (task + 1) * count / tasks; s++) {
      body(s * kSlice, std::min(kSlice, length - s * kSlice));
    }
  }

  Index length, count, tasks;
};

/// One slice of each column of y, followed in the complex case by as many spare slices. With those the real kernels
/// serve for interleaved complex data.
class SliceSet {
 public:
  SliceSet(Columns y, bool complex) : y_(y), spare_(complex ? kStride * Index(y.size()) : 0) {
    pointers_.resize(y.size());
    for (Index at = 0; at < spare_.size(); at += kStride) pointers_.push_back(&spare_[at]);
  }

  double* const* at(Index offset) {
    for (size_t j = 0; j < y_.size(); j++) pointers_[j] = y_[j] + offset;
    return pointers_.data();
  }

  Index size() const { return Index(pointers_.size()); }

 private:
  static constexpr Index kStride = kSlice + 8;
  Columns y_;
  Array<double> spare_;
  std::vector<double*> pointers_;
};

}  // namespace

Dense innerProducts(Columns w, Columns y, Index rows, bool complex) {
  const Index m = Index(w.size()), b = Index(y.size()), width = complex ? 2 : 1;
  const Slices slices(rows * width);
  const Dense partial = Dense::zeros(m * b * width, slices.tasks, false);
  parallelFor(slices.tasks, double(slices.length * m * b * width), [&](Index task) {
    SliceSet set(y, complex);
    slices.ofTask(task, [&](Index offset, Index length) {
      double* const* slice = set.at(offset);
      // Im(wᴴy) is the real inner product of w with −iy.
      for (Index j = 0; complex && j < b; j++) {
        for (Index k = 0; k < length; k += 2) {
          slice[b + j][k] = slice[j][k + 1];
          slice[b + j][k + 1] = -slice[j][k];
        }
      }
      simd::kernels().addInnerProducts({w.data(), m, offset, slice, set.size(), length}, partial.column(task));
    });
  });
  Dense sum = Dense::zeros(m, b * width, false);
  for (Index task = 0; task < slices.tasks; task++) {
    for (Index k = 0; k < partial.rows; k++) sum.data[k] += partial.column(task)[k];
  }
  return complex ? joinParts(sum) : sum;
}

void subtractProducts(Columns w, const Dense& h, Columns y, Index rows) {
  const Index m = Index(w.size()), b = Index(y.size());
  const Slices slices(rows * h.width());
  const Dense parts = h.complex ? splitParts(h) : h;
  parallelFor(slices.tasks, double(slices.length * m * parts.cols), [&](Index task) {
    SliceSet set(y, h.complex);
    slices.ofTask(task, [&](Index offset, Index length) {
      double* const* slice = set.at(offset);
      for (Index j = b; j < set.size(); j++) std::fill_n(slice[j], length, 0.0);
      simd::kernels().subtractProducts({w.data(), m, offset, slice, set.size(), length}, parts.data.data());
      // The spare slices now hold −w · Im h, which enters y multiplied by i.
      for (Index j = 0; h.complex && j < b; j++) {
        for (Index k = 0; k < length; k += 2) {
          slice[j][k] -= slice[b + j][k + 1];
          slice[j][k + 1] += slice[b + j][k];
        }
      }
    });
  });
}

}  // namespace reducta
