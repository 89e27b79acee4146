#include "../products.hpp"
#include "../threads.hpp"
#include "operators.hpp"

namespace reducta::bem {

Dense planeWaves(const Dense& points, const Sparse& weights, const Dense& waveVectors, const Dense& given) {
  requireReal(points, 3, "the points");
  requireReal(waveVectors, 3, "the wave vectors");
  const Dense amplitudes = promoted(given, true);
  const Index parts = amplitudes.rows;
  requireRows(weights, parts * points.cols, "the weights");
  if (amplitudes.cols != waveVectors.cols) fail("SIZE_MISMATCH", "each wave needs its amplitudes");
  const Dense result = Dense::uninitialized(weights.cols, amplitudes.cols, true);
  parallelFor(result.cols, 100 * double(points.cols * result.cols), [&](Index wave) {
    const Dense samples = Dense::uninitialized(weights.rows, 1, true);
    const Complex* amplitude = amplitudes.values<Complex>() + wave * parts;
    for (Index p = 0; p < points.cols; p++) {
      const Complex factor = phase(dot(Vector3::at(waveVectors.column(wave)), Vector3::at(points.column(p))));
      for (Index c = 0; c < parts; c++) samples.values<Complex>()[p * parts + c] = factor * amplitude[c];
    }
    const Dense column = multiply(weights, samples, Form::transpose);
    std::copy(column.data.begin(), column.data.end(), result.column(wave));
  });
  return result;
}

}  // namespace reducta::bem
