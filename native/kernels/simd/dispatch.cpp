#include "dispatch.hpp"

#include <atomic>

#include "../error.hpp"

namespace reducta::simd {
namespace {

std::atomic<const Kernels*>& selected() {
  static std::atomic<const Kernels*> kernels{availableKernels().back()};
  return kernels;
}

}  // namespace

std::vector<const Kernels*> availableKernels() {
  std::vector<const Kernels*> available{&portableKernels};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) available.push_back(&avx2Kernels);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
    available.push_back(&avx512Kernels);
  }
#endif
  return available;
}

const Kernels& kernels() { return *selected().load(std::memory_order_relaxed); }

void selectKernels(const std::string& name) {
  for (const Kernels* candidate : availableKernels()) {
    if (name != candidate->name) continue;
    selected() = candidate;
    return;
  }
  fail("UNSUPPORTED", "this processor has no kernels named \"", name, "\"");
}

}  // namespace reducta::simd
