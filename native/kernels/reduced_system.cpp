#include "reduced_system.hpp"

#include "lapack.hpp"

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
    : loads_(copyOf(asScalarType(source.loads, complex))), residual_(asScalarType(source.residual, complex)) {
  const Index size = loads_.rows, padded = roundUp(size, simd::kTileCols), terms = Index(source.operators.size());
  if (terms == 0) fail("INVALID_INPUT", "the operator needs at least one term");
  for (const Dense& term : source.operators) {
    requireSquare(term);
    requireRows(term, size, "a reduced operator");
  }
  const Dense& r = source.residual;
  if (r.cols != loads_.cols + size * terms) fail("SIZE_MISMATCH", "the residual factor cannot be ", r.shape());
  operators_ = tiled(source.operators, size, padded, complex);
  columnNorms_ = Array<double>(r.cols);
  for (Index j = 0; j < r.cols; j++) columnNorms_[j] = cblas_dnrm2(int(r.rows * r.width()), r.column(j), 1);
  view_ = {size,
           padded,
           terms,
           loads_.cols,
           complex,
           source.hermitian,
           operators_.data(),
           loads_.data.data(),
           residual_.view(),
           columnNorms_.data()};
}

double ReducedSystem::work() const {
  const double n = double(view_.paddedSize);
  return n * n * n / 3 + double(bytes()) / 8;
}

}  // namespace reducta
