#include "sparse.hpp"

#include <numeric>

namespace reducta {
namespace {

Sparse allocateSparse(Index rows, Index cols, bool complex, Index nonzeros) {
  if (nonzeros > kMaxIndex) fail("LIMIT_EXCEEDED", "a sparse matrix has at most ", kMaxIndex, " entries");
  return {{rows, cols, complex, Array<double>(nonzeros * (complex ? 2 : 1))},
          Array<int32_t>(cols + 1, 0),
          Array<int32_t>(nonzeros)};
}

/// Cuts the arrays to the entries that the column starts refer to.
Sparse trimmed(Sparse a) {
  a.rowIndex = a.rowIndex.first(a.colStart[a.cols]);
  a.data = a.data.first(a.nonzeros() * a.width());
  return a;
}

/// Sets the column starts from the column of each entry, and returns the first free place of each column.
Array<int32_t> countColumns(const Sparse& a, const Array<int32_t>& columnOfEntry) {
  for (const int32_t j : columnOfEntry) a.colStart[Index(j) + 1]++;
  std::partial_sum(a.colStart.begin(), a.colStart.end(), a.colStart.begin());
  return a.colStart.clone();
}

template <class T>
void sortAndMergeColumns(const Sparse& a) {
  T* values = a.values<T>();
  std::vector<std::pair<int32_t, T>> column;
  const auto byRow = [](const auto& x, const auto& y) { return x.first < y.first; };
  Index kept = 0;
  for (Index j = 0, begin = 0; j < a.cols; j++) {
    const Index end = a.colStart[j + 1];
    if (!std::is_sorted(a.rowIndex.data() + begin, a.rowIndex.data() + end)) {
      column.clear();
      for (Index k = begin; k < end; k++) column.emplace_back(a.rowIndex[k], values[k]);
      // Stable, so that repeated entries are summed in the order given and a symmetric list stays symmetric.
      std::stable_sort(column.begin(), column.end(), byRow);
      for (Index k = begin; k < end; k++) std::tie(a.rowIndex[k], values[k]) = column[k - begin];
    }
    for (Index k = begin; k < end; k++) {
      if (k > begin && a.rowIndex[k] == a.rowIndex[kept - 1]) {
        values[kept - 1] += values[k];
      } else {
        a.rowIndex[kept] = a.rowIndex[k];
        values[kept++] = values[k];
      }
    }
    a.colStart[j + 1] = int32_t(kept);
    begin = end;
  }
}

void requireIndices(const Array<int32_t>& indices, Index size, const char* what) {
  for (Index k = 0; k < indices.size(); k++) {
    if (indices[k] < 0 || indices[k] >= size) {
      fail("OUT_OF_RANGE", "entry ", k, " has the ", what, " index ", indices[k], ", outside 0 … ", size - 1);
    }
  }
}

}  // namespace

Sparse fromTriplets(Index rows, Index cols, bool complex, const Array<int32_t>& rowIndex,
                    const Array<int32_t>& colIndex, const Array<double>& data) {
  const Index count = rowIndex.size();
  if (colIndex.size() != count || data.size() != count * (complex ? 2 : 1)) {
    fail("SIZE_MISMATCH", count, " row indices, ", colIndex.size(), " column indices and ", data.size(),
         " numbers do not describe the same ", complex ? "complex " : "", "entries");
  }
  requireIndices(rowIndex, rows, "row");
  requireIndices(colIndex, cols, "column");
  const Sparse a = allocateSparse(rows, cols, complex, count);
  const Array<int32_t> next = countColumns(a, colIndex);
  withScalar(complex, [&]<class T>(T) {
    for (Index k = 0; k < count; k++) {
      const Index place = next[colIndex[k]]++;
      a.rowIndex[place] = rowIndex[k];
      a.values<T>()[place] = reinterpret_cast<const T*>(data.data())[k];
    }
    sortAndMergeColumns<T>(a);
  });
  return trimmed(a);
}

Sparse toSparse(const Dense& matrix) {
  return withScalar(matrix.complex, [&]<class T>(T zero) {
    const T* values = matrix.values<T>();
    const Index size = matrix.rows * matrix.cols;
    const Sparse a =
        allocateSparse(matrix.rows, matrix.cols, matrix.complex, size - std::count(values, values + size, zero));
    int32_t kept = 0;
    for (Index j = 0; j < a.cols; j++) {
      for (Index i = 0; i < a.rows && kept < a.nonzeros(); i++) {
        if (values[j * a.rows + i] == zero) continue;
        a.rowIndex[kept] = int32_t(i);
        a.values<T>()[kept++] = values[j * a.rows + i];
      }
      a.colStart[j + 1] = kept;
    }
    return a;
  });
}

Sparse transpose(const Sparse& a, bool conjugated) {
  const Sparse t = allocateSparse(a.cols, a.rows, a.complex, a.nonzeros());
  const Array<int32_t> next = countColumns(t, a.rowIndex);
  withScalar(a.complex, [&]<class T>(T) {
    for (Index j = 0; j < a.cols; j++) {
      for (Index k = a.colStart[j]; k < a.colStart[j + 1]; k++) {
        const Index place = next[a.rowIndex[k]]++;
        t.rowIndex[place] = int32_t(j);
        t.values<T>()[place] = conjugated ? conjugate(a.values<T>()[k]) : a.values<T>()[k];
      }
    }
  });
  return t;
}

Sparse submatrix(const Sparse& a, const Array<int32_t>& rows, const Array<int32_t>& cols) {
  requireIndices(rows, a.rows, "row");
  requireIndices(cols, a.cols, "column");
  const Array<int32_t> newRow(a.rows, -1);
  for (Index i = 0; i < rows.size(); i++) {
    if (i > 0 && rows[i] <= rows[i - 1]) fail("INVALID_INPUT", "the rows of a submatrix must increase");
    newRow[rows[i]] = int32_t(i);
  }
  Index most = 0;
  for (const int32_t j : cols) most += a.colStart[Index(j) + 1] - a.colStart[j];
  const Sparse part = allocateSparse(rows.size(), cols.size(), a.complex, most);
  int32_t kept = 0;
  for (Index j = 0; j < cols.size(); j++) {
    for (Index k = a.colStart[cols[j]]; k < a.colStart[Index(cols[j]) + 1]; k++) {
      if (newRow[a.rowIndex[k]] < 0) continue;
      std::copy_n(&a.data[k * a.width()], a.width(), &part.data[kept * a.width()]);
      part.rowIndex[kept++] = newRow[a.rowIndex[k]];
    }
    part.colStart[j + 1] = kept;
  }
  return trimmed(part);
}

SparseSum::SparseSum(std::vector<Sparse> terms) : terms_(std::move(terms)) {
  if (terms_.empty()) fail("INVALID_INPUT", "a sum needs at least one matrix");
  pattern_.rows = terms_[0].rows;
  pattern_.cols = terms_[0].cols;
  for (const Sparse& term : terms_) {
    if (term.rows != pattern_.rows || term.cols != pattern_.cols) {
      fail("SIZE_MISMATCH", "cannot add a ", term.shape(), " matrix to a ", pattern_.shape(), " matrix");
    }
    pattern_.complex |= term.complex;
    places_.emplace_back(term.nonzeros());
  }
  pattern_.colStart = Array<int32_t>(pattern_.cols + 1, 0);
  std::vector<int32_t> rows;
  const Array<int32_t> placeOfRow(pattern_.rows, -1);
  for (Index j = 0; j < pattern_.cols; j++) {
    const int32_t begin = pattern_.colStart[j];
    for (const Sparse& term : terms_) {
      for (Index k = term.colStart[j]; k < term.colStart[j + 1]; k++) {
        if (placeOfRow[term.rowIndex[k]] >= begin) continue;
        placeOfRow[term.rowIndex[k]] = begin;
        rows.push_back(term.rowIndex[k]);
      }
    }
    if (Index(rows.size()) > kMaxIndex) fail("LIMIT_EXCEEDED", "a sparse matrix has at most ", kMaxIndex, " entries");
    std::sort(rows.begin() + begin, rows.end());
    pattern_.colStart[j + 1] = int32_t(rows.size());
    for (int32_t k = begin; k < pattern_.colStart[j + 1]; k++) placeOfRow[rows[k]] = k;
    for (size_t q = 0; q < terms_.size(); q++) {
      const Sparse& term = terms_[q];
      for (Index k = term.colStart[j]; k < term.colStart[j + 1]; k++) places_[q][k] = placeOfRow[term.rowIndex[k]];
    }
  }
  pattern_.rowIndex = Array<int32_t>::copy(rows.data(), Index(rows.size()));
}

Sparse SparseSum::assemble(const Dense& weights) const {
  if (weights.rows * weights.cols != Index(terms_.size())) {
    fail("SIZE_MISMATCH", terms_.size(), " matrices need as many weights, not ", weights.rows * weights.cols);
  }
  Sparse sum = pattern_;
  sum.complex |= weights.complex;
  sum.data = Array<double>(sum.nonzeros() * sum.width(), 0.0);
  for (size_t q = 0; q < terms_.size(); q++) {
    const Sparse& term = terms_[q];
    const int32_t* places = places_[q].data();
    const Complex weight = weights.entry(Index(q));
    if (sum.complex) {
      for (Index k = 0; k < term.nonzeros(); k++) sum.values<Complex>()[places[k]] += weight * term.entry(k);
    } else {
      for (Index k = 0; k < term.nonzeros(); k++) sum.data[places[k]] += weight.real() * term.data[k];
    }
  }
  return sum;
}

Index SparseSum::bytes() const {
  Index total = pattern_.bytes();
  for (const Sparse& term : terms_) total += term.bytes() + term.rowIndex.bytes();
  return total;
}

}  // namespace reducta
