#ifdef __x86_64__

// Shared headers come before the change of target, so that none of their inline functions is built for it.
#include "dispatch.hpp"

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,avx512vl,fma"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq,avx512vl,fma")
#endif

#define REDUCTA_LANES 8
#define REDUCTA_REGISTERS 32
#include "kernels.hpp"

#ifdef __clang__
#pragma clang attribute pop
#endif

constinit const reducta::simd::Kernels reducta::simd::avx512Kernels = table("avx512");

#endif
