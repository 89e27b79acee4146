// The exact sums and products are Dekker's: "A floating-point technique for extending the available precision", 1971.
#include "extended_gram.hpp"

#include <cmath>

#include "threads.hpp"

namespace reducta {
namespace {

struct Pair {
  double high = 0, low = 0;
};

inline Pair exactProduct(double a, double b) {
#if defined(FP_FAST_FMA) || defined(__FMA__) || defined(__aarch64__)
  // A plain a * b could be fused into the sum that follows, which would then not be exact.
  const double product = std::fma(a, b, 0.0);
  return {product, std::fma(a, b, -product)};
#else
  const auto halves = [](double x) {
    const double scaled = 134217729.0 * x, high = scaled - (scaled - x);
    return Pair{high, x - high};
  };
  const Pair p = halves(a), q = halves(b);
  const double product = a * b;
  return {product, ((p.high * q.high - product) + p.high * q.low + p.low * q.high) + p.low * q.low};
#endif
}

inline Pair exactSum(double a, double b) {
  const double sum = a + b, ofB = sum - a;
  return {sum, (a - (sum - ofB)) + (b - ofB)};
}

inline Pair operator+(Pair a, Pair b) {
  const Pair sum = exactSum(a.high, b.high);
  return exactSum(sum.high, sum.low + (a.low + b.low));
}

Pair dot(const double* a, const double* b, Index length) {
  // Separate sums do not wait for each other.
  constexpr Index kLanes = 8;
  double high[kLanes] = {}, low[kLanes] = {};
  Index i = 0;
  for (; i + kLanes <= length; i += kLanes) {
    for (Index lane = 0; lane < kLanes; lane++) {
      const Pair sum = Pair{high[lane], low[lane]} + exactProduct(a[i + lane], b[i + lane]);
      high[lane] = sum.high;
      low[lane] = sum.low;
    }
  }
  Pair total;
  for (; i < length; i++) total = total + exactProduct(a[i], b[i]);
  for (Index lane = 0; lane < kLanes; lane++) total = total + Pair{high[lane], low[lane]};
  return total;
}

}  // namespace

ExtendedGram extendedGram(const Dense& a) {
  const Index width = a.width(), size = a.cols * width, length = a.rows * width;
  const ExtendedGram gram{Dense::zeros(size, size, false), Dense::zeros(size, size, false)};
  const auto set = [&](Index i, Index j, Pair value) {
    gram.high.column(j)[i] = gram.high.column(i)[j] = value.high;
    gram.low.column(j)[i] = gram.low.column(i)[j] = value.low;
  };
  parallelFor(a.cols, 16.0 * double(length) * double(size) * double(a.cols), [&](Index j) {
    const Array<double> timesI(a.complex ? length : 0);
    for (Index i = 0; i < timesI.size(); i++) timesI[i] = i % 2 == 0 ? -a.column(j)[i + 1] : a.column(j)[i - 1];
    for (Index k = 0; k <= j; k++) {
      const Pair along = dot(a.column(k), a.column(j), length);
      for (Index part = 0; part < width; part++) set(k * width + part, j * width + part, along);
      if (!a.complex || k == j) continue;
      const Pair across = dot(a.column(k), timesI.data(), length);
      set(2 * k, 2 * j + 1, across);
      set(2 * k + 1, 2 * j, {-across.high, -across.low});
    }
  });
  return gram;
}

Array<double> quadraticForms(const ExtendedGram& gram, const Dense& x) {
  const Index size = x.rows * x.width();
  for (const Dense& part : {gram.high, gram.low}) {
    requireSquare(part);
    requireRows(part, size, "the Gram matrix");
  }
  const Array<double> forms(x.cols);
  parallelFor(x.cols, 16.0 * double(size) * double(size) * double(x.cols), [&](Index p) {
    const double* v = x.column(p);
    Pair total;
    for (Index j = 0; j < size; j++) {
      const double *high = gram.high.column(j), *low = gram.low.column(j);
      double small = low[j] * v[j];
      for (Index i = 0; i < j; i++) small += 2 * low[i] * v[i];
      const Pair above = dot(high, v, j);
      const Pair row = Pair{2 * above.high, 2 * above.low} + exactProduct(high[j], v[j]) + Pair{small, 0};
      total = total + exactProduct(row.high, v[j]) + Pair{row.low * v[j], 0};
    }
    forms[p] = total.high;
  });
  return forms;
}

}  // namespace reducta
