#include "row_cholesky.hpp"

#include <atomic>
#include <cmath>
#include <numeric>
#include <utility>

#include "threads.hpp"

namespace reducta {
namespace {

using Indices = RowPattern::Indices;

/// A subtree with more than this share of the work is split.
constexpr double kLargestShare = 0.2;
constexpr Index kMostColumns = 8;

/// Sorts items into lists. `each` names the list of one item after another, and is given the place that it takes.
template <class Each>
Indices bucketed(Index lists, Each each) {
  Indices start(lists + 1, 0);
  each([&](int32_t list) { return start[list + 1]++, -1; });
  std::partial_sum(start.begin(), start.end(), start.begin());
  Indices next(start);
  each([&](int32_t list) { return next[list]++; });
  return start;
}

void findSubtrees(RowPattern& p, const Indices& parent) {
  const Index n = p.size();
  std::vector<double> work(n, 0);
  double total = 0;
  for (Index k = 0; k < n; k++) {
    work[k] += 1;
    for (int32_t at = p.rowStart[k]; at < p.rowStart[k + 1]; at++)
      work[k] += 4 + p.place[at] - p.colStart[p.colIndex[at]];
    (parent[k] < 0 ? total : work[parent[k]]) += work[k];
  }
  // Small subtrees share a set, so that a forest of single rows does not become as many tasks.
  Indices set(n, -1);
  std::vector<double> loads;
  for (Index k = n - 1; k >= 0; k--) {
    if (parent[k] >= 0 && set[parent[k]] >= 0) {
      set[k] = set[parent[k]];
    } else if (work[k] <= kLargestShare * total) {
      if (loads.empty() || loads.back() + work[k] > kLargestShare * total / 4) loads.push_back(0);
      loads.back() += work[k];
      set[k] = int32_t(loads.size()) - 1;
    }
  }
  std::vector<Indices> rows(loads.size());
  for (Index k = 0; k < n; k++) (set[k] < 0 ? p.top : rows[set[k]]).push_back(int32_t(k));
  Indices ranking(loads.size());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::stable_sort(ranking.begin(), ranking.end(), [&](int32_t a, int32_t b) { return loads[a] > loads[b]; });
  for (const int32_t k : ranking) p.subtrees.push_back(std::move(rows[k]));
}

}  // namespace

RowPattern::RowPattern(const Sparse& a, Indices rows) : order(std::move(rows)) {
  const int32_t n = int32_t(size());
  Indices position(n);
  for (int32_t k = 0; k < n; k++) position[order[k]] = k;
  givenCol.resize(a.nonzeros());
  givenAt.resize(a.nonzeros());
  givenStart = bucketed(n, [&](auto take) {
    for (int32_t j = 0; j < n; j++) {
      for (int32_t k = a.colStart[j]; k < a.colStart[j + 1] && a.rowIndex[k] <= j; k++) {
        const auto [col, row] = std::minmax(position[a.rowIndex[k]], position[j]);
        if (const int32_t at = take(row); at >= 0) givenCol[at] = col, givenAt[at] = k;
      }
    }
  });
  // A row of L has the columns on the paths from those of A up the elimination tree.
  Indices parent(n, -1), seenIn(n, -1), reached;
  rowStart.push_back(0);
  for (int32_t k = 0; k < n; k++) {
    seenIn[k] = k;
    for (int32_t at = givenStart[k]; at < givenStart[k + 1]; at++) {
      for (int32_t j = givenCol[at]; seenIn[j] != k; j = parent[j]) {
        if (parent[j] < 0) parent[j] = k;
        seenIn[j] = k;
        reached.push_back(j);
      }
    }
    rowStart.push_back(int32_t(reached.size()));
  }
  for (Indices* list : {&rowIndex, &colIndex, &place}) list->resize(reached.size());
  colStart = bucketed(n, [&](auto take) {
    for (int32_t k = 0; k < n; k++) {
      for (int32_t entry = rowStart[k]; entry < rowStart[k + 1]; entry++) {
        if (const int32_t at = take(reached[entry]); at >= 0) rowIndex[at] = k;
      }
    }
  });
  Indices next(rowStart);
  for (int32_t j = 0; j < n; j++) {
    for (int32_t at = colStart[j]; at < colStart[j + 1]; at++) {
      const int32_t entry = next[rowIndex[at]]++;
      colIndex[entry] = j, place[entry] = at;
    }
  }
  findSubtrees(*this, parent);
}

Index RowPattern::bytes() const { return 4 * (5 * size() + 2 * Index(givenCol.size()) + 3 * entries()); }

RowCholesky::RowCholesky(const RowPattern& pattern)
    : pattern_(pattern), byRows_(pattern.entries()), byCols_(pattern.entries()), inverses_(pattern.size()) {}

bool RowCholesky::factor(const Sparse& a) {
  const RowPattern& p = pattern_;
  // A row touches only the entries of its own subtree, and leaves them zero.
  const Array<double> work(p.size(), 0.0);
  std::atomic<bool> definite{true};
  const auto factorRows = [&](const Indices& rows) {
    double* __restrict x = work.data(), * __restrict l = byCols_.data();
    const int32_t* below = p.rowIndex.data();
    for (const int32_t k : rows) {
      for (int32_t at = p.givenStart[k]; at < p.givenStart[k + 1]; at++) x[p.givenCol[at]] = a.data[p.givenAt[at]];
      double pivot = std::exchange(x[k], 0);
      for (int32_t entry = p.rowStart[k]; entry < p.rowStart[k + 1]; entry++) {
        const int32_t j = p.colIndex[entry], end = p.place[entry];
        const double value = std::exchange(x[j], 0) * inverses_[j];
        for (int32_t at = p.colStart[j]; at < end; at++) x[below[at]] -= l[at] * value;
        byRows_[entry] = l[end] = value;
        pivot -= value * value;
      }
      if (!(pivot > 0)) definite = false;
      if (!definite) return;
      inverses_[k] = 1 / std::sqrt(pivot);
    }
  };
  parallelFor(Index(p.subtrees.size()), 10.0 * double(p.entries()), [&](Index task) { factorRows(p.subtrees[task]); });
  if (definite) factorRows(p.top);
  return definite;
}

template <int Width>
void RowCholesky::solveColumns(const Dense& b, const Dense& x, Index first, Index count, bool forward,
                               bool backward) const {
  const RowPattern& p = pattern_;
  const Array<double> y(p.size() * Width);
  const auto sweep = [&](auto row, auto end, bool isForward) {
    const int32_t* start = (isForward ? p.rowStart : p.colStart).data();
    const int32_t* others = (isForward ? p.colIndex : p.rowIndex).data();
    const double* l = (isForward ? byRows_ : byCols_).data();
    const bool reads = isForward || !forward, writes = !isForward || !backward;
    for (; row != end; ++row) {
      const Index k = *row, from = forward ? p.order[k] : k, to = backward ? p.order[k] : k;
      double sums[Width];
      for (int j = 0; j < Width; j++) sums[j] = !reads ? y[k * Width + j] : j < count ? b.column(first + j)[from] : 0;
      for (int32_t at = start[k]; at < start[k + 1]; at++) {
        for (int j = 0; j < Width; j++) sums[j] -= l[at] * y[Index(others[at]) * Width + j];
      }
      for (int j = 0; j < Width; j++) y[k * Width + j] = sums[j] * inverses_[k];
      for (int j = 0; writes && j < count; j++) x.column(first + j)[to] = y[k * Width + j];
    }
  };
  const Index tasks = Index(p.subtrees.size());
  const double work = 2.0 * double(p.entries() * Width);
  if (forward) {
    parallelFor(tasks, work, [&](Index task) { sweep(p.subtrees[task].begin(), p.subtrees[task].end(), true); });
    sweep(p.top.begin(), p.top.end(), true);
  }
  if (!backward) return;
  sweep(p.top.rbegin(), p.top.rend(), false);
  parallelFor(tasks, work, [&](Index task) { sweep(p.subtrees[task].rbegin(), p.subtrees[task].rend(), false); });
}

Dense RowCholesky::solve(const Dense& b, bool forward, bool backward) const {
  const Dense x = Dense::uninitialized(b.rows, b.cols, false);
  parallelFor((b.cols + kMostColumns - 1) / kMostColumns, double(pattern_.entries() * b.cols), [&](Index group) {
    const Index first = group * kMostColumns, count = std::min(kMostColumns, b.cols - first);
    if (count == 1) return solveColumns<1>(b, x, first, count, forward, backward);
    if (count <= 4) return solveColumns<4>(b, x, first, count, forward, backward);
    solveColumns<kMostColumns>(b, x, first, count, forward, backward);
  });
  return x;
}

}  // namespace reducta
