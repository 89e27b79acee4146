// Runs CHOLMOD's OpenMP regions as plain calls.
//
// CHOLMOD opens several regions for every supernode, each for a fixed number of threads that would compete with ours
// and with those of OpenBLAS. Even a region of one thread costs libgomp a system call, which for a 2D problem adds up
// to more than the arithmetic. The addon comes before libgomp in the lookup order of the libraries that it loads, so
// they find this definition. Regions of any other library are passed on.
#ifdef __linux__

#include <cholmod.h>
#include <dlfcn.h>

namespace {

using Region = void (*)(void*);

const void* libraryOf(const void* code) {
  Dl_info info;
  return dladdr(code, &info) ? info.dli_fbase : nullptr;
}

/// dladdr takes a lock and searches the symbol table, so its verdicts on CHOLMOD's few regions are kept.
bool belongsToCholmod(Region region) {
  constexpr int kMostKnown = 32;
  thread_local Region known[kMostKnown];
  thread_local int count = 0;
  for (int k = 0; k < count; k++) {
    if (known[k] == region) return true;
  }
  static const void* const cholmod = libraryOf(reinterpret_cast<void*>(cholmod_l_factorize));
  if (libraryOf(reinterpret_cast<void*>(region)) != cholmod) return false;
  if (count < kMostKnown) known[count++] = region;
  return true;
}

}  // namespace

extern "C" __attribute__((visibility("default"))) void GOMP_parallel(Region region, void* data, unsigned threads,
                                                                     unsigned flags) {
  if (belongsToCholmod(region)) return region(data);
  static const auto next = reinterpret_cast<decltype(&GOMP_parallel)>(dlsym(RTLD_NEXT, "GOMP_parallel"));
  next(region, data, threads, flags);
}

#endif
