// The online part of the successive constraint method. src/certify/scm builds its data.
#pragma once

#include <optional>

#include "linear_program.hpp"
#include "panel_matrix.hpp"

namespace reducta {

/// Encloses the least eigenvalue of Z(z) = Σ z_j Z_j, from what is known of it at sampled z.
class ConstraintBound {
 public:
  /// The span V of the sampled eigenvectors: Sirković and Kressner, "Subspace acceleration for large-scale
  /// parameter-dependent Hermitian eigenproblems", 2016.
  struct Subspace {
    /// VᴴZ_jV, flattened, in a column for each j.
    Dense projected;
    /// The factor of the norms of all Z_j v and then v itself, for one basis vector v after another.
    Dense residual;
    /// The coordinates of the eigenvectors w_k. Sample i has Z ⪰ rest[i] − Σ deficits[k] w_k w_kᴴ over those it owns.
    Dense vectors;
    Array<double> owners, deficits, rest;
    /// Whether V is the whole space.
    bool complete;
  };

  struct Source {
    /// Whether the eigenvalue is the square of the stability constant.
    bool squared;
    Dense box;
    /// The z of each sample in a column, and a lower bound on the eigenvalue there.
    Dense samples;
    Array<double> values;
    /// Columns y with y_j = wᴴZ_jw for some unit w.
    Dense attained;
    /// A relative gap that needs no further work.
    double gap;
    /// Relative to the norm of the operator: the rounding error of the data, and that of the terms themselves.
    double roundoff, perturbation;
    std::optional<Subspace> subspace;
  };

  struct Enclosure {
    /// On the eigenvalue. The lower end may be negative.
    double lower, upper;
    /// The lower bound on the stability constant that follows, or 0.
    double stability;
  };

  explicit ConstraintBound(const Source& source);

  Index terms() const { return program_.variables(); }
  Index bytes() const;

  /// The working memory of one thread.
  class Evaluator {
   public:
    explicit Evaluator(const ConstraintBound& bound) : b_(bound), solver_(bound.program_) {}
    Enclosure at(const double* z);

   private:
    void sharpen(const double* z, double noise, Enclosure& enclosure);
    double residualNorm(const double* z, const Dense& vectors, Index which, double value);

    const ConstraintBound& b_;
    LinearProgram::Solver solver_;
    std::vector<double> levels_, missing_, x_, y_;
  };

 private:
  LinearProgram program_;
  Source data_;
  std::optional<PanelMatrix> residual_;
};

}  // namespace reducta
