#pragma once

#include <vector>

#include "orthonormal_basis.hpp"

namespace reducta {

/// Pairs of a source x and its image s, with the QR factors of the images. Pairs come and go one at a time.
class UpdatableQr {
 public:
  struct Fit {
    /// X y and b − S y, for the y that makes the second least.
    Dense sources, residuals;
    /// Of the residuals; and Σ |y_j| ‖s_j‖, by which the errors of the images are multiplied.
    Array<double> norms, spreads;
  };

  UpdatableQr(Index imageRows, Index sourceRows, bool complex);

  /// Takes each pair whose image leaves the span by more than its tolerance, relative to its norm. Gives their numbers.
  Array<int32_t> append(const Dense& images, const Dense& sources, const Array<double>& tolerances);
  void remove(Index pair);
  Fit fit(const Dense& b, bool withResiduals) const;

  Dense images() const { return q_.combine(r_); }
  Dense sources() const;
  Index bytes() const { return q_.bytes() + r_.bytes() + r_.cols * sourceRows_ * r_.width() * Index(sizeof(double)); }

 private:
  OrthonormalBasis q_;
  Dense r_;
  Index sourceRows_;
  std::vector<Dense> sources_;
};

}  // namespace reducta
