#include "reduced_system.hpp"

#include <cmath>

#include "lapack.hpp"
#include "products.hpp"

namespace reducta {
namespace {

Array<double> tiled(const std::vector<Dense>& terms, Index size, Index padded, bool complex) {
  const Index count = Index(terms.size()), width = complex ? 2 : 1;
  const Array<double> tiles(padded * padded * count * width, 0.0);
  for (Index q = 0; q < count; q++) {
    const Dense term = asScalarType(terms[q], complex);
    for (Index j = 0; j < size; j++) {
      for (Index i = 0; i < size; i++) {
        const Index tile = i / simd::kTileRows * (padded / simd::kTileCols) + j / simd::kTileCols;
        const Index place =
            ((tile * count + q) * simd::kTileRows + i % simd::kTileRows) * simd::kTileCols + j % simd::kTileCols;
        std::copy_n(term.column(j) + i * width, width, &tiles[place * width]);
      }
    }
  }
  return tiles;
}

}  // namespace

Dense asScalarType(const Dense& matrix, bool complex) {
  if (matrix.complex && !complex) fail("INVALID_INPUT", "a real model cannot hold complex matrices");
  return promoted(matrix, complex);
}

ReducedSystem::ReducedSystem(const Source& source, bool complex)
    : loads_(copyOf(asScalarType(source.loads, complex))),
      residual_(asScalarType(source.residual, complex)),
      minimumResidual_(source.minimumResidual) {
  const Index size = loads_.rows, terms = Index(source.operators.size());
  if (terms == 0) fail("INVALID_INPUT", "the operator needs at least one term");
  for (const Dense& term : source.operators) {
    requireSquare(term);
    requireRows(term, size, "a reduced operator");
  }
  const Dense& r = source.residual;
  if (r.cols != loads_.cols + size * terms) fail("SIZE_MISMATCH", "the residual factor cannot be ", r.shape());
  columnNorms_ = Array<double>(r.cols);
  for (Index j = 0; j < r.cols; j++) columnNorms_[j] = cblas_dnrm2(int(r.rows * r.width()), r.column(j), 1);
  view_.size = size;
  view_.paddedSize = roundUp(size, simd::kTileCols);
  view_.operatorTerms = view_.matrixTerms = terms;
  view_.loadTerms = view_.vectorTerms = loads_.cols;
  view_.complex = complex;
  view_.hermitian = source.hermitian;
  if (minimumResidual_) {
    factor_ = copyOf(r, complex);
    packNormalEquations();
  } else {
    operators_ = tiled(source.operators, size, view_.paddedSize, complex);
  }
  view_.matrices = operators_.data();
  view_.vectors = loads_.data.data();
  view_.residual = residual_.view();
  view_.columnNorms = columnNorms_.data();
}

/// The normal equations are affine too, in the products of two coefficients, and Hermitian.
void ReducedSystem::packNormalEquations() {
  const Index n = size(), terms = view_.operatorTerms, loads = view_.loadTerms, width = factor_.width();
  const Dense gram = multiply(factor_, factor_, Form::adjoint);
  // The inner products of the images of all basis vectors under term m with one column of the factor.
  const auto copyColumn = [&](Index m, Index column, double* to) {
    for (Index i = 0; i < n; i++)
      std::copy_n(gram.column(column) + (loads + i * terms + m) * width, width, to + i * width);
  };
  std::vector<Dense> matrices;
  loads_ = Dense::uninitialized(n, terms * loads, view_.complex);
  for (Index m = 0; m < terms; m++) {
    for (Index q = 0; q < terms; q++) {
      const Dense& matrix = matrices.emplace_back(Dense::uninitialized(n, n, view_.complex));
      for (Index j = 0; j < n; j++) copyColumn(m, loads + j * terms + q, matrix.column(j));
    }
    for (Index q = 0; q < loads; q++) copyColumn(m, q, loads_.column(m * loads + q));
  }
  operators_ = tiled(matrices, n, view_.paddedSize, view_.complex);
  view_.matrixTerms = terms * terms;
  view_.vectorTerms = terms * loads;
  view_.hermitian = true;
}

Index ReducedSystem::workspacePerPoint() const {
  return simd::workspacePerPoint(view_) + 2 * (view_.matrixTerms + view_.vectorTerms);
}

double ReducedSystem::work() const {
  const double n = double(view_.paddedSize);
  return n * n * n / 3 + double(bytes()) / 8;
}

void ReducedSystem::solve(const simd::SystemFields& fields, const double* stability, Index points,
                          double* workspace) const {
  if (!minimumResidual_) return simd::kernels().solve(view_, fields.coefficients, fields, points, workspace);
  const Index terms = view_.operatorTerms, loads = view_.loadTerms;
  const Fields given{fields.coefficients, points, view_.complex};
  const Fields products{workspace + simd::workspacePerPoint(view_) * points, points, view_.complex};
  for (Index m = 0; m < terms; m++) {
    for (Index q = 0; q < terms + loads; q++) {
      const Index k = q < terms ? m * terms + q : terms * terms + m * loads + q - terms;
      for (Index p = 0; p < points; p++) products.set(k, p, std::conj(given.get(m, p)) * given.get(q, p));
    }
  }
  simd::kernels().solve(view_, products.data, fields, points, workspace);
  for (Index p = 0; p < points && size() > 0; p++) {
    double square = 0;
    for (Index i = 0; i < size(); i++) square += std::norm(Fields{fields.solution, points, view_.complex}.get(i, p));
    // The normal equations leave about ε‖A‖²‖c‖/β in the residual. Where that could matter, QR does better.
    const double scale = fields.residualScale[p], noise = kEpsilon * scale * scale;
    if (!(fields.residualNorm[p] * stability[p] * std::sqrt(square) > 8 * noise) && scale != 0)
      solveByQr(fields, points, p);
  }
}

void ReducedSystem::solveByQr(const simd::SystemFields& fields, Index points, Index p) const {
  const Index rows = factor_.rows, n = size(), terms = view_.operatorTerms, loads = view_.loadTerms;
  const Fields given{fields.coefficients, points, view_.complex}, solution{fields.solution, points, view_.complex};
  const Dense a = lapack::scratch(rows, n, view_.complex), b = lapack::scratch(rows, 1, view_.complex);
  const bool solved = rows >= n && withScalar(view_.complex, [&]<class T>(T) {
                        const auto add = [&](T* to, Index coefficient, Index column) {
                          const Complex weight = given.get(coefficient, p);
                          for (Index i = 0; i < rows; i++)
                            to[i] += *reinterpret_cast<const T*>(&weight) * factor_.values<T>()[column * rows + i];
                        };
                        for (Index q = 0; q < loads; q++) add(b.values<T>(), terms + q, q);
                        for (Index k = 0; k < n * terms; k++)
                          add(a.values<T>() + k / terms * rows, k % terms, loads + k);
                        // For a matrix of zeros gels reports success, and a residual of zero.
                        const bool vanishes =
                            n > 0 && std::all_of(a.data.begin(), a.data.end(), [](double x) { return x == 0; });
                        return !vanishes && allFinite(a) && allFinite(b) &&
                               lapack::call<T>(LAPACKE_dgels, LAPACKE_zgels, 'N', int(rows), int(n), 1, a.values<T>(),
                                               int(rows), b.values<T>(), int(rows)) == 0;
                      });
  if (!solved) return;
  const auto magnitude = [](Complex z) { return std::abs(z.real()) + std::abs(z.imag()); };
  double scale = 0;
  for (Index q = 0; q < loads; q++) scale += magnitude(given.get(terms + q, p)) * columnNorms_[q];
  for (Index i = 0; i < n; i++) {
    solution.set(i, p, b.entry(i));
    for (Index q = 0; q < terms; q++)
      scale += magnitude(b.entry(i) * given.get(q, p)) * columnNorms_[loads + i * terms + q];
  }
  fields.residualNorm[p] = cblas_dnrm2(int((rows - n) * b.width()), b.data.data() + n * b.width(), 1);
  fields.residualScale[p] = scale;
}

void residualWeights(const Fields& given, Index terms, Index loads, const Fields& solution, Index size,
                     const Fields& x) {
  for (Index p = 0; p < x.points; p++) {
    for (Index q = 0; q < loads; q++) x.set(q, p, given.get(terms + q, p));
    for (Index i = 0; i < size; i++) {
      for (Index q = 0; q < terms; q++) x.set(loads + i * terms + q, p, -solution.get(i, p) * given.get(q, p));
    }
  }
}

}  // namespace reducta
