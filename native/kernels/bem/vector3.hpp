#pragma once

#include <cmath>
#include <numbers>

#include "../matrix.hpp"

namespace reducta::bem {

constexpr double kPi = std::numbers::pi;
constexpr Complex kI{0, 1};

struct Vector3 {
  double x, y, z;

  static Vector3 at(const double* data) { return {data[0], data[1], data[2]}; }
};

inline Vector3 operator+(Vector3 a, Vector3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vector3 operator-(Vector3 a, Vector3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vector3 operator*(double s, Vector3 a) { return {s * a.x, s * a.y, s * a.z}; }
inline double dot(Vector3 a, Vector3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double length(Vector3 a) { return std::sqrt(dot(a, a)); }
inline Vector3 cross(Vector3 a, Vector3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

inline Complex phase(double angle) { return {std::cos(angle), std::sin(angle)}; }

inline void requireReal(const Dense& matrix, Index rows, const char* what) {
  requireRows(matrix, rows, what);
  if (matrix.complex) fail("INVALID_INPUT", what, " must be real");
  requireFinite(matrix, what);
}

}  // namespace reducta::bem
