#include "products.hpp"

#include <utility>
#include <vector>

#include "lapack.hpp"
#include "sparse.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

constexpr Index kColumnsPerTask = 4096;

/// The number of rows of form(a) · b.
Index productRows(const Entries& a, const Entries& b, Form form) {
  const bool plain = form == Form::plain;
  if ((plain ? a.cols : a.rows) != b.rows) {
    fail("SIZE_MISMATCH", "cannot multiply ", plain ? "" : "the transpose of ", "a ", a.shape(), " matrix by a ",
         b.shape(), " matrix");
  }
  return plain ? a.rows : a.cols;
}

template <class A, class T>
void scatter(const Sparse& a, const Dense& b, const Dense& c) {
  parallelFor(b.cols, double(a.nonzeros()) * double(b.cols), [&](Index col) {
    const T* x = b.values<T>() + col * b.rows;
    T* y = c.values<T>() + col * c.rows;
    std::fill_n(y, c.rows, T());
    for (Index j = 0; j < a.cols; j++) {
      for (Index k = a.colStart[j]; k < a.colStart[j + 1]; k++) y[a.rowIndex[k]] += a.values<A>()[k] * x[j];
    }
  });
}

template <class A, class T>
void gather(const Sparse& a, const Dense& b, const Dense& c, bool conjugated) {
  const Index tasks = (a.cols + kColumnsPerTask - 1) / kColumnsPerTask;
  parallelFor(tasks, 4.0 * double(a.nonzeros()) * double(b.cols), [&](Index task) {
    const Index end = std::min(a.cols, (task + 1) * kColumnsPerTask);
    for (Index col = 0; col < b.cols; col++) {
      const T* x = b.values<T>() + col * b.rows;
      for (Index j = task * kColumnsPerTask; j < end; j++) {
        T sum{};
        for (Index k = a.colStart[j]; k < a.colStart[j + 1]; k++) {
          sum += (conjugated ? conjugate(a.values<A>()[k]) : a.values<A>()[k]) * x[a.rowIndex[k]];
        }
        c.values<T>()[col * c.rows + j] = sum;
      }
    }
  });
}

template <class A, class T>
void sparseTimesDense(const Sparse& a, const Dense& b, const Dense& c, Form form) {
  if (form == Form::plain) return scatter<A, T>(a, b, c);
  gather<A, T>(a, b, c, form == Form::adjoint);
}

/// Gustavson, "Two fast algorithms for sparse matrices", 1978.
template <class T>
Sparse sparseTimesSparse(const Sparse& a, const Sparse& b) {
  const Array<int32_t> colStart(b.cols + 1, 0), lastSeenIn(a.rows, -1);
  const Array<T> sums(a.rows, T());
  std::vector<int32_t> rows;
  std::vector<T> values;
  for (Index j = 0; j < b.cols; j++) {
    for (Index k = b.colStart[j]; k < b.colStart[j + 1]; k++) {
      const Index middle = b.rowIndex[k];
      for (Index m = a.colStart[middle]; m < a.colStart[middle + 1]; m++) {
        const int32_t i = a.rowIndex[m];
        if (std::exchange(lastSeenIn[i], int32_t(j)) != j) rows.push_back(i);
        sums[i] += a.values<T>()[m] * b.values<T>()[k];
      }
    }
    if (Index(rows.size()) > kMaxIndex) fail("LIMIT_EXCEEDED", "a sparse matrix has at most ", kMaxIndex, " entries");
    std::sort(rows.begin() + colStart[j], rows.end());
    for (size_t k = colStart[j]; k < rows.size(); k++) values.push_back(std::exchange(sums[rows[k]], T()));
    colStart[j + 1] = int32_t(rows.size());
  }
  const Index count = Index(rows.size());
  const auto data = Array<double>::copy(reinterpret_cast<double*>(values.data()), count * a.width());
  return {{a.rows, b.cols, a.complex, data}, colStart, Array<int32_t>::copy(rows.data(), count)};
}

}  // namespace

Dense transpose(const Dense& a, bool conjugated) {
  const Dense t = Dense::uninitialized(a.cols, a.rows, a.complex);
  withScalar(a.complex, [&]<class T>(T) {
    constexpr Index kTile = 32;
    for (Index first = 0; first < a.rows; first += kTile) {
      for (Index j = 0; j < a.cols; j++) {
        for (Index i = first; i < std::min(a.rows, first + kTile); i++) {
          const T value = a.values<T>()[j * a.rows + i];
          t.values<T>()[i * a.cols + j] = conjugated ? conjugate(value) : value;
        }
      }
    }
  });
  return t;
}

Dense multiply(const Dense& left, const Dense& right, Form form) {
  const Dense a = promoted(left, right.complex), b = promoted(right, left.complex);
  const Dense c = Dense::zeros(productRows(a, b, form), b.cols, a.complex);
  if (c.data.size() == 0 || b.rows == 0) return c;
  // For one column GEMM would spend its time packing the matrix. The copy has room for kernels that read past the end.
  const bool vector = c.cols == 1 && a.complex && a.rows * a.cols > 50'000;
  const ThreadedBlas threads(lapack::large(c.rows, vector ? 64 : c.cols, b.rows));
  const auto op = form == Form::plain ? CblasNoTrans : form == Form::adjoint && a.complex ? CblasConjTrans : CblasTrans;
  const int m = int(c.rows), n = int(c.cols), k = int(b.rows);
  const Complex one = 1, zero = 0;
  if (vector) {
    cblas_zgemv(CblasColMajor, op, int(a.rows), int(a.cols), &one, a.data.data(), int(a.rows),
                lapack::scratchCopy(b).data.data(), 1, &zero, c.data.data(), 1);
  } else if (a.complex) {
    cblas_zgemm(CblasColMajor, op, CblasNoTrans, m, n, k, &one, a.data.data(), int(a.rows), b.data.data(), k, &zero,
                c.data.data(), m);
  } else {
    cblas_dgemm(CblasColMajor, op, CblasNoTrans, m, n, k, 1, a.data.data(), int(a.rows), b.data.data(), k, 0,
                c.data.data(), m);
  }
  return c;
}

Dense multiply(const Sparse& a, const Dense& right, Form form) {
  const Dense b = promoted(right, a.complex);
  const Dense c = Dense::uninitialized(productRows(a, b, form), b.cols, b.complex);
  if (a.complex) {
    sparseTimesDense<Complex, Complex>(a, b, c, form);
  } else {
    withScalar(b.complex, [&]<class T>(T) { sparseTimesDense<double, T>(a, b, c, form); });
  }
  return c;
}

Matrix multiply(const Matrix& a, const Matrix& b, Form form) {
  productRows(entriesOf(a), entriesOf(b), form);
  if (const auto* dense = std::get_if<Dense>(&b)) {
    return std::visit([&](const auto& left) { return multiply(left, *dense, form); }, a);
  }
  const Sparse& right = std::get<Sparse>(b);
  if (const auto* dense = std::get_if<Dense>(&a)) {
    // form(a) · b is the adjoint of bᴴ · form(a)ᴴ, and likewise with transposes.
    const bool conjugated = form == Form::adjoint;
    const Dense flipped = form == Form::plain ? transpose(*dense, false) : *dense;
    return transpose(multiply(right, flipped, conjugated ? Form::adjoint : Form::transpose), conjugated);
  }
  const Sparse left = form == Form::plain ? std::get<Sparse>(a) : transpose(std::get<Sparse>(a), form == Form::adjoint);
  const bool complex = left.complex || right.complex;
  return withScalar(
      complex, [&]<class T>(T) { return sparseTimesSparse<T>(promoted(left, complex), promoted(right, complex)); });
}

}  // namespace reducta
