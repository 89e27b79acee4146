// Numbers that hold one value for each point: a double, a vector register, or a complex pair of either.
#pragma once

#include "dispatch.hpp"

#define REDUCTA_UNROLL _Pragma("GCC unroll 16")

namespace reducta::simd {
namespace {

constexpr Index kLanes = REDUCTA_LANES;
constexpr bool kManyRegisters = REDUCTA_REGISTERS >= 32;

typedef double Vector __attribute__((vector_size(8 * kLanes)));

template <class V>
constexpr Index lanesOf = sizeof(V) / sizeof(double);

template <class V>
V load(const double* from) {
  V value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

template <class V>
void store(double* to, V value) {
  __builtin_memcpy(to, &value, sizeof value);
}

template <class V>
double& lane(V& value, Index which) {
  return reinterpret_cast<double*>(&value)[which];
}

inline double sumOfLanes(Vector value) {
  double sum = 0;
  for (Index l = 0; l < kLanes; l++) sum += value[l];
  return sum;
}

template <class V>
struct Pair {
  V re, im;
};

template <class V>
V magnitude(V x) {
  return x < 0 ? -x : x;
}
template <class V>
V magnitude(Pair<V> z) {
  return magnitude(z.re) + magnitude(z.im);
}

template <class V>
V conj(V x) {
  return x;
}
template <class V>
Pair<V> conj(Pair<V> z) {
  return {z.re, -z.im};
}

template <class V>
V& realPart(V& x) {
  return x;
}
template <class V>
V& realPart(Pair<V>& z) {
  return z.re;
}

template <class V>
V reciprocal(V x) {
  return 1.0 / x;
}
template <class V>
Pair<V> reciprocal(Pair<V> z) {
  // Scaled first, so that the squares stay in range.
  const V unit = 1.0 / magnitude(z), re = z.re * unit, im = z.im * unit, scale = unit / (re * re + im * im);
  return {re * scale, -im * scale};
}

/// sum += a · b, where b may be one number for all lanes.
template <class V, class S>
void addProduct(V& sum, V a, S b) {
  sum += a * b;
}
template <class V, class S>
void addProduct(Pair<V>& sum, Pair<V> a, Pair<S> b) {
  sum.re = sum.re + a.re * b.re - a.im * b.im;
  sum.im = sum.im + a.re * b.im + a.im * b.re;
}

template <class V>
Pair<V> operator-(Pair<V> z) {
  return {-z.re, -z.im};
}
template <class V>
Pair<V> operator*(Pair<V> a, Pair<V> b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

}  // namespace
}  // namespace reducta::simd
