#pragma once

#include <vector>

#include "matrix.hpp"

namespace reducta {

/// Finite elements of one kind with a quadrature rule. The kernel knows no element: shape functions come as tables.
struct Cells {
  /// The nodes of one cell after those of another, and their shape functions. The table has a column for each point of
  /// the rule, with the values of all functions and then their derivatives along each reference axis.
  struct Functions {
    Array<int32_t> nodes;
    Dense table;
  };

  /// A column for each node of the geometry. The cells may have fewer dimensions, as facets do.
  Dense coordinates;
  Index dimension;
  Array<double> weights;
  Functions geometry, element;
  /// Unknown `components · node + component` belongs to a node of the element.
  Index nodeCount, components;
};

/// A component of a function, or with `derivative` 1, 2 or 3 its derivative along that axis.
struct Factor {
  Index component, derivative;
};

/// coefficient · trial · test. The coefficient has one entry, or one for each point of each cell.
struct Integrand {
  Factor test, trial;
  Dense coefficient;
};

struct CellPoints {
  Dense coordinates;
  /// The rule's weights times the Jacobian determinant, which has its sign in cells of the full dimension.
  Array<double> weights;
};

CellPoints pointsOf(const Cells& cells);

/// If the integrands are `symmetric` the matrix is so to the last bit.
Sparse assembleMatrix(const Cells& cells, const std::vector<Integrand>& integrands, bool symmetric);

/// The trial factors are not looked at.
Dense assembleVector(const Cells& cells, const std::vector<Integrand>& integrands);

/// A column for each point, whose product with a field is the factor there; if `weighted`, times the point's weight.
Sparse sampleAtPoints(const Cells& cells, Factor factor, bool weighted);

}  // namespace reducta
