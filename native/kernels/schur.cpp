#include "schur.hpp"

#include <cmath>
#include <vector>

#include "lapack.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

void requireReal(const Dense& a, Index rows, const char* what) {
  if (a.complex) fail("INVALID_INPUT", what, " must be real");
  requireRows(a, rows, what);
  requireFinite(a, what);
}

void requireRealSquare(const Dense& a) {
  requireSquare(a);
  requireReal(a, a.rows, "the matrix");
  if (a.rows > 20000) fail("LIMIT_EXCEEDED", "a dense decomposition has at most 20000 values, not ", a.rows);
}

/// Whether rows k − 1 and k make one 2 × 2 block.
bool endsPair(const Dense& t, Index k) { return k > 0 && t.column(k - 1)[k] != 0; }

void requireQuasiTriangular(const Dense& t) {
  requireRealSquare(t);
  for (Index k = 2; k < t.rows; k++) {
    if (endsPair(t, k) && endsPair(t, k - 1)) fail("INVALID_INPUT", "the matrix is not in Schur form");
  }
}

template <class Routine, class... Arguments>
int callReal(Routine routine, Arguments... arguments) {
  return lapack::call<double>(routine, routine, arguments...);
}

Dense joined(const Array<double>& re, const Array<double>& im) {
  const Dense values = Dense::uninitialized(re.size(), 1, true);
  for (Index k = 0; k < re.size(); k++) values.values<Complex>()[k] = {re[k], im[k]};
  return values;
}

/// LAPACK's solver works a row at a time, so it gets only small blocks: Jonsson and Kågström, "Recursive blocked
/// algorithms for solving triangular systems", 2002.
struct Sylvester {
  void solve(Index i, Index rows, Index j, Index cols) const {
    const int m = int(t.rows), n = int(s.rows);
    if (std::max(rows, cols) <= 48) {
      double scale = 1;
      const int info = callReal(LAPACKE_dtrsyl_work, 'N', 'T', 1, int(rows), int(cols), t.column(i) + i, m,
                                s.column(j) + j, n, x.column(j) + i, m, &scale);
      if (info > 0 || scale != 1) fail("SINGULAR", "two eigenvalues sum to zero, so there is no unique solution");
    } else if (rows >= cols) {
      const Index top = rows / 2 + endsPair(t, i + rows / 2);
      solve(i + top, rows - top, j, cols);
      cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, int(top), int(cols), int(rows - top), -1,
                  t.column(i + top) + i, m, x.column(j) + i + top, m, 1, x.column(j) + i, m);
      solve(i, top, j, cols);
    } else {
      const Index front = cols / 2 + endsPair(s, j + cols / 2);
      solve(i, rows, j + front, cols - front);
      cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, int(rows), int(front), int(cols - front), -1,
                  x.column(j + front) + i, m, s.column(j + front) + j, n, 1, x.column(j) + i, m);
      solve(i, rows, j, front);
    }
  }

  const Dense &t, &s, &x;
};

/// A unitary map of the coordinates k − 1 and k, whose first column is (a, b).
struct Rotation {
  void applyAdjoint(const Dense& x) const {
    for (Index j = 0; j < x.cols; j++) {
      Complex* v = x.values<Complex>() + j * x.rows + k - 1;
      const Complex upper = std::conj(a) * v[0] + std::conj(b) * v[1];
      v[1] = a * v[1] - b * v[0];
      v[0] = upper;
    }
  }
  Rotation inverse() const { return {k, std::conj(a), -b}; }

  Index k;
  Complex a, b;
};

/// Makes the complex copy `u` of a quasi-triangular matrix triangular.
std::vector<Rotation> triangularize(const Dense& t, const Dense& u) {
  std::vector<Rotation> rotations;
  for (Index k = 1; k < t.rows; k++) {
    if (!endsPair(t, k)) continue;
    const double half = (t.column(k - 1)[k - 1] - t.column(k)[k]) / 2, below = t.column(k - 1)[k];
    const Complex above = half + std::sqrt(Complex(half * half + below * t.column(k)[k - 1]));
    const double length = std::hypot(std::abs(above), below);
    const Rotation& g = rotations.emplace_back(Rotation{k, above / length, below / length});
    g.applyAdjoint(u);
    Complex *x = u.values<Complex>() + (k - 1) * u.rows, *y = x + u.rows;
    for (Index i = 0; i <= k; i++) {
      const Complex first = x[i] * g.a + y[i] * g.b;
      y[i] = y[i] * std::conj(g.a) - x[i] * std::conj(g.b);
      x[i] = first;
    }
  }
  return rotations;
}

/// y += a x without the checks for NaN that keep a product of std::complex from being vectorized.
void addScaled(Complex a, const Complex* x, Index length, Complex* y) {
  for (Index i = 0; i < length; i++)
    y[i] += Complex(a.real() * x[i].real() - a.imag() * x[i].imag(), a.real() * x[i].imag() + a.imag() * x[i].real());
}

/// x ← (s − t)⁻¹ x.
void substitute(const Dense& t, Complex s, Complex* x) {
  for (Index k = t.rows - 1; k >= 0; k--) {
    const double* column = t.column(k);
    if (endsPair(t, k)) {
      const double* before = t.column(k - 1);
      const Complex p = s - before[k - 1], q = s - column[k], determinant = p * q - before[k] * column[k - 1];
      const Complex upper = (q * x[k - 1] + column[k - 1] * x[k]) / determinant;
      const Complex lower = x[k] = (before[k] * x[k - 1] + p * x[k]) / determinant;
      x[--k] = upper;
      for (Index i = 0; i < k; i++) x[i] += before[i] * upper + column[i] * lower;
    } else {
      const Complex value = x[k] /= s - column[k];
      for (Index i = 0; i < k; i++) x[i] += column[i] * value;
    }
  }
}

}  // namespace

Schur schur(const Dense& a, bool stableFirst) {
  requireRealSquare(a);
  const int n = int(a.rows), ld = lapack::leading(a);
  const Dense t = lapack::scratchCopy(a), right = lapack::scratch(n, n, false), left = Dense::zeros(n, n, false);
  const Array<double> re(n), im(n), scale(n);
  if (n > 0) {
    const ThreadedBlas threads(lapack::large(n, n, n));
    lapack_int low, high, selected;
    callReal(LAPACKE_dgebal, 'S', n, t.data.data(), ld, &low, &high, scale.data());
    const LAPACK_D_SELECT2 isStable = [](const double* x, const double*) -> lapack_logical { return *x < 0; };
    const int info = callReal(LAPACKE_dgees, 'V', stableFirst ? 'S' : 'N', isStable, n, t.data.data(), ld, &selected,
                              re.data(), im.data(), right.data.data(), ld);
    if (info > n) fail("SINGULAR", "eigenvalues lie too near the imaginary axis to be sorted by their side");
    if (info > 0) fail("NOT_CONVERGED", "the eigenvalues did not converge");
  }
  for (Index j = 0; j < n; j++) {
    for (Index i = 0; i < n; i++) {
      left.column(j)[i] = right.column(j)[i] / scale[i];
      right.column(j)[i] *= scale[i];
    }
  }
  return {t, right, left, joined(re, im)};
}

ComplexPairs spectrum(const Dense& a, bool withVectors) {
  requireRealSquare(a);
  const int n = int(a.rows), ld = lapack::leading(a), count = withVectors ? n : 0;
  const Dense parts = lapack::scratch(n, count, false), vectors = Dense::zeros(n, count, true);
  const Array<double> re(n), im(n);
  const ThreadedBlas threads(lapack::large(n, n, n));
  if (n > 0 && callReal(LAPACKE_dgeev, 'N', withVectors ? 'V' : 'N', n, lapack::scratchCopy(a).data.data(), ld,
                        re.data(), im.data(), parts.data.data(), ld, parts.data.data(), ld) > 0) {
    fail("NOT_CONVERGED", "the eigenvalues did not converge");
  }
  for (Index j = 0; j < count; j++) {
    const double *x = parts.column(j - (im[j] < 0)), *y = x + n;
    for (Index i = 0; i < n; i++)
      vectors.values<Complex>()[j * n + i] = {x[i], im[j] == 0 ? 0 : im[j] > 0 ? y[i] : -y[i]};
  }
  return {joined(re, im), vectors};
}

Dense schurSylvester(const Dense& t, const Dense& s, const Dense& c) {
  requireQuasiTriangular(t);
  requireQuasiTriangular(s);
  requireReal(c, t.rows, "the right-hand side");
  requireRows(s, c.cols, "the second matrix");
  const Dense x = lapack::scratchCopy(c);
  const ThreadedBlas threads(lapack::large(t.rows, s.rows, t.rows + s.rows));
  if (x.data.size() > 0) Sylvester{t, s, x}.solve(0, t.rows, 0, s.rows);
  return x;
}

/// Hammarling, "Numerical solution of the stable, non-negative definite Lyapunov equation", 1982.
Dense schurLyapunov(const Dense& t, const Dense& b) {
  requireQuasiTriangular(t);
  requireReal(b, t.rows, "the right-hand side");
  const Index n = t.rows;
  const Dense u = copyOf(t, true), rest = copyOf(b, true), z = Dense::zeros(n, n, true);
  const std::vector<Rotation> rotations = triangularize(t, u);
  for (const Rotation& g : rotations) g.applyAdjoint(rest);
  const auto columnOf = [n](const Dense& a, Index j) { return a.values<Complex>() + j * n; };
  // What is left shrinks so fast that it would end in subnormal numbers.
  double negligible = 0;
  for (const double value : b.data) negligible = std::max(negligible, std::abs(value) * kEpsilon * kEpsilon);
  for (Index k = n - 1; k >= 0; k--) {
    const Complex pole = columnOf(u, k)[k];
    if (!(pole.real() < 0)) fail("UNSTABLE", "an eigenvalue is not in the open left half-plane");
    double size = 0;
    for (Index j = 0; j < b.cols; j++) size = std::hypot(size, std::abs(columnOf(rest, j)[k]));
    if (size <= negligible) continue;
    const double diagonal = size / std::sqrt(-2 * pole.real());
    Complex* x = columnOf(z, k);
    addScaled(-diagonal, columnOf(u, k), k, x);
    for (Index j = 0; j < b.cols; j++) addScaled(-std::conj(columnOf(rest, j)[k]) / diagonal, columnOf(rest, j), k, x);
    for (Index i = k - 1; i >= 0; i--) {
      x[i] /= columnOf(u, i)[i] + std::conj(pole);
      addScaled(-x[i], columnOf(u, i), i, x);
    }
    x[k] = diagonal;
    for (Index j = 0; j < b.cols; j++) addScaled(-columnOf(rest, j)[k] / diagonal, x, k, columnOf(rest, j));
  }
  for (const Rotation& g : rotations) g.inverse().applyAdjoint(z);
  return splitParts(z);
}

Dense schurSolves(const Dense& t, const Dense& b, const Dense& shifts) {
  requireQuasiTriangular(t);
  requireRows(b, t.rows, "the right-hand side");
  if (shifts.rows * shifts.cols != b.cols) fail("SIZE_MISMATCH", "each column needs one shift");
  const Dense x = copyOf(b, true);
  parallelFor(b.cols, double(t.data.size()) * double(b.cols),
              [&](Index j) { substitute(t, shifts.entry(j), x.values<Complex>() + j * t.rows); });
  return x;
}

Dense schurResponse(const Dense& t, const Dense& b, const Dense& c, const Dense& shifts) {
  requireQuasiTriangular(t);
  requireReal(b, t.rows, "the input matrix");
  requireReal(c, c.rows, "the output matrix");
  requireRows(t, c.cols, "the matrix");
  const Index n = t.rows, count = shifts.rows * shifts.cols;
  const Dense g = Dense::zeros(c.rows, b.cols * count, true);
  parallelFor(count, 2.0 * double(n * (n + c.rows)) * double(g.cols), [&](Index k) {
    std::vector<Complex> x(n);
    for (Index j = 0; j < b.cols; j++) {
      std::copy_n(b.column(j), n, x.begin());
      substitute(t, shifts.entry(k), x.data());
      Complex* y = g.values<Complex>() + (k * b.cols + j) * c.rows;
      for (Index i = 0; i < n; i++) {
        for (Index row = 0; row < c.rows; row++) y[row] += c.column(i)[row] * x[i];
      }
    }
  });
  return g;
}

}  // namespace reducta
