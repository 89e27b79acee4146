// Two lanes, which are SSE2 on x86-64 and NEON on 64-bit ARM.
#include "dispatch.hpp"

#define REDUCTA_LANES 2
#define REDUCTA_REGISTERS 16
#include "kernels.hpp"

constinit const reducta::simd::Kernels reducta::simd::portableKernels = table("portable");
