// The kernels that exist once for each instruction set, and the choice among them at run time.
#pragma once

#include <string>
#include <vector>

#include "../array.hpp"

namespace reducta::simd {

/// Points that are evaluated together, one in each lane of a vector register or of a few. Data of a group is stored in
/// fields: a run of kGroup values for each real number. A single point has runs of one value.
constexpr Index kGroup = 8;

/// Rows of a panel, and rows and columns of a tile of a reduced operator.
constexpr Index kPanelRows = 8, kTileRows = 2, kTileCols = 4;

/// One slice of two sets of real columns: w[i] + offset, and y[j].
struct TallSlice {
  double* const* w;
  Index wCount, offset;
  double* const* y;
  Index yCount, length;
};

/// A real matrix in panels of kPanelRows rows, each stored by columns from its first nonzero column on.
struct Panels {
  Index count, cols;
  const Index* firstCol;
  const double* data;
};

/// A small affine system for c, and the factor R for which the residual norm of Σ θ_q A_q V c = Σ φ_q f_q is ‖R x‖,
/// with x = (φ, −c ⊗ θ). The small system has its own terms and weights; for Galerkin projection those are θ and φ.
struct System {
  Index size, paddedSize, operatorTerms, loadTerms, matrixTerms, vectorTerms;
  bool complex, hermitian;
  /// Tile after tile, along rows; within a tile, term after term.
  const double* matrices;
  /// Term after term.
  const double* vectors;
  Panels residual;
  /// The norm of each column of R.
  const double* columnNorms;
};

/// Fields of one group.
struct SystemFields {
  /// θ, then φ.
  double* coefficients;
  double* solution;
  double* residualNorm;
  /// Σ |x_j| ‖R e_j‖, to which the rounding error of the residual norm is proportional.
  double* residualScale;
};

/// Doubles of workspace that `Kernels::solve` needs for each point of a group.
inline Index workspacePerPoint(const System& s) {
  return 2 * s.paddedSize * (s.paddedSize + 2) + 2 * (s.operatorTerms + s.matrixTerms + s.vectorTerms) +
         s.residual.cols;
}

/// A real lower triangular factor in CHOLMOD's supernodal form: runs of columns with the same rows, each a dense block.
struct Supernodes {
  Index count;
  const int64_t *firstCol, *rowStart, *valueStart, *rows;
  const double* values;
};

/// The largest modulus in a column, and the sum of its squares.
struct Extent {
  double largest, squares;
};

/// y += factor · a x, where a is rows × cols and x has `count` columns. The columns of each lie a stride apart.
struct SmallProduct {
  double factor;
  const double* a;
  Index aStride, rows, cols;
  const double* x;
  Index xStride, count;
  double* y;
  Index yStride;
};

struct Kernels {
  const char* name;
  /// h += wᵀy, with h column-major.
  void (*addInnerProducts)(const TallSlice&, double* h);
  /// y −= w · h.
  void (*subtractProducts)(const TallSlice&, const double* h);
  /// `points` is 1 or kGroup. Fields and workspace of a group are aligned to 64 bytes.
  void (*solve)(const System&, const double* weights, const SystemFields&, Index points, double* workspace);
  /// y = matrix · x, in fields. It writes kPanelRows fields for each panel.
  void (*multiply)(const Panels& matrix, const double* x, double* y, Index points);
  /// y = L⁻¹y, where y has a field of kGroup right-hand sides for each row.
  void (*forwardSubstitute)(const Supernodes& l, double* y);
  /// y −= factor · x. It measures the new y.
  Extent (*subtractAndMeasure)(double* y, const double* x, double factor, Index length);
  void (*addSmallProduct)(const SmallProduct&);
  /// y += factor · x.
  void (*addScaled)(double factor, const double* x, Index length, double* y);
  double (*dot)(const double* x, const double* y, Index length);
};

extern const Kernels portableKernels;
#ifdef __x86_64__
extern const Kernels avx2Kernels, avx512Kernels;
#endif

/// The fastest that this processor has, unless `selectKernels` chose others.
const Kernels& kernels();
std::vector<const Kernels*> availableKernels();
void selectKernels(const std::string& name);

}  // namespace reducta::simd
