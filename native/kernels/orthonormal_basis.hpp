#pragma once

#include <optional>
#include <vector>

#include "matrix.hpp"
#include "tall.hpp"

namespace reducta {

/// Columns that are orthonormal in a Hermitian product, or in the Euclidean one, and grow a block at a time.
///
/// Block Gram-Schmidt as in Barlow and Smoktunowicz, "Reorthogonalized block classical Gram-Schmidt", 2013, repeated
/// until no column shrinks, so that blocks with dependent columns leave the basis orthonormal too.
class OrthonormalBasis {
 public:
  OrthonormalBasis(Index rows, bool complex, std::optional<Sparse> product);

  /// Appends the new directions of `block`, and returns the coordinates of its columns in the extended basis. A column
  /// whose remainder is within `tolerance` of zero, relative to its norm, adds no direction.
  Dense extend(const Dense& block, double tolerance);

  /// Vᴴ · block, without the product.
  Dense innerProducts(const Dense& block) const;

  /// V · coordinates.
  Dense combine(const Dense& coordinates) const;

  /// Replaces V by V · rotation, whose columns must be orthonormal.
  void rotate(const Dense& rotation);

  Dense columns(Index from, Index to) const;
  Index size() const { return Index(columns_.size()); }
  Index bytes() const;

 private:
  class Candidates;

  Dense matching(const Dense& block) const;
  Dense innerProductsIn(Columns w, Columns y) const;
  double normOf(double* column) const;
  void append(Dense block, Columns kept);

  Index rows_;
  bool complex_;
  std::optional<Sparse> product_;
  std::vector<Array<double>> storage_;
  std::vector<double*> columns_;
};

}  // namespace reducta
