#ifdef __x86_64__

// Shared headers come before the change of target, so that none of their inline functions is built for it.
#include "dispatch.hpp"

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define REDUCTA_LANES 4
#define REDUCTA_REGISTERS 16
#include "kernels.hpp"

#ifdef __clang__
#pragma clang attribute pop
#endif

constinit const reducta::simd::Kernels reducta::simd::avx2Kernels = table("avx2");

#endif
