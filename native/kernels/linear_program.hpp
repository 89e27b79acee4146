#pragma once

#include <vector>

#include "matrix.hpp"

namespace reducta {

/// Many small linear programs over one box and one set of constraints: min cᵀy with Gᵀy ≥ b and lower ≤ y ≤ upper.
class LinearProgram {
 public:
  /// `box` has a column of lower and one of upper ends. `constraints` has a column for each.
  LinearProgram(const Dense& box, const Dense& constraints);

  Index variables() const { return box_.rows; }
  Index constraints() const { return constraints_.cols; }
  Index bytes() const { return box_.bytes() + 2 * constraints_.bytes(); }

  /// The dual simplex method. It starts from the vertex of its last solve, where that is still dual feasible.
  class Solver {
   public:
    explicit Solver(const LinearProgram& program);

    /// A true lower bound on the minimum, whether or not the iteration ends and whatever it rounds.
    double minimum(const double* cost, const double* b, Index mostPivots = -1);

    /// Of the last solve, one for each constraint, none negative.
    const double* multipliers() const { return multipliers_; }
    Index pivots() const { return pivots_; }

   private:
    bool resume();
    void restart();
    Index mostViolated(double& violation) const;
    bool pivot(Index entering, double violation);
    double level(Index constraint) const;
    double dualBound(const double* cost, const double* b);

    const LinearProgram& p_;
    const Index n_;
    /// The constraints that meet at the vertex: j and n + j are the ends of variable j, and 2n + i is constraint i.
    std::vector<Index> active_;
    std::vector<double> storage_;
    /// `edges_` is the inverse of the active constraints' matrix, with the edge that leaves each in a column.
    double *edges_, *vertex_, *duals_, *cost_, *steps_, *levels_, *multipliers_;
    Index pivots_ = 0, pivotsSinceRestart_ = 0;
  };

 private:
  Dense box_, constraints_;
  /// The constraints for variables scaled to [0, 1], each divided by its size, and what they take at the lower corner.
  Dense scaled_;
  std::vector<double> sizes_, offsets_;
};

}  // namespace reducta
