// Boundary integral operators for the time factor exp(−iωt).
#pragma once

#include "triangle_pairs.hpp"

namespace reducta::bem {

/// (1 − magnetic) · EFIE + magnetic · MFIE. On a triangle, the function of the edge opposite to the corner v is
/// scale · (x − v): Rao, Wilton and Glisson, "Electromagnetic scattering by surfaces of arbitrary shape", 1982.
Dense combinedField(const Surface& surface, const Array<int32_t>& edges, const Array<double>& scales, double k,
                    double magnetic);

/// [N, Dᵀ; D, −S] on a linear function for each node and then a constant for each triangle.
Dense helmholtzBlocks(const Surface& surface, double k);

/// I + K − ikS on a closed curve, whose columns hold x, x′ and x″ at evenly spaced values of a parameter of period 2π.
Dense nystrom(const Dense& curve, double k);

/// weightsᵀ · samples, where each wave has the samples amplitude_c · exp(i waveVector · point), c running fastest.
Dense planeWaves(const Dense& points, const Sparse& weights, const Dense& waveVectors, const Dense& amplitudes);

}  // namespace reducta::bem
