// The operator I + M of Ganesh and Hawkins, "A hybrid high-order algorithm for radar cross section computations", 2007.
#pragma once

#include "../program.hpp"
#include "harmonics.hpp"

namespace reducta::bem {

/// `map` takes a point of the unit sphere to its image, and to the derivatives of that by x, y and z. The result has
/// for each node the image, the normal times the area element, e_θ, e_φ and e_r.
Dense mappedSphere(const Program& map, const SphereRule& rule);

/// The Galerkin matrix in the harmonics. That of a body of revolution about z is block diagonal, and so sparse.
/// `orientation` is −1 for a map that turns the sphere inside out.
Matrix spectralMatrix(const Program& map, double orientation, const Harmonics& harmonics, const SphereRule& inner,
                      double k, bool revolution);

}  // namespace reducta::bem
