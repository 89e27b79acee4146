#include "array.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "error.hpp"

namespace reducta {
namespace {

constexpr Index kHugePage = Index(2) << 20;

// A request beyond physical memory may be granted and then end the process when it is touched.
double physicalBytes() {
  static const double bytes = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
  return bytes;
}

}  // namespace

std::shared_ptr<void> allocate(Index count, Index itemBytes) {
  const double wanted = double(count) * double(itemBytes);
  void* memory = nullptr;
  const bool huge = wanted >= 2.0 * kHugePage;
  if (count < 0 || wanted > physicalBytes() ||
      posix_memalign(&memory, huge ? kHugePage : 64, std::max<Index>(count * itemBytes, 1)) != 0) {
    fail("OUT_OF_MEMORY", "cannot allocate ", wanted / 1e9, " GB");
  }
#ifdef MADV_HUGEPAGE
  // Faulting in small pages costs more than the arithmetic done on them.
  if (huge) madvise(memory, count * itemBytes, MADV_HUGEPAGE);
#endif
  return {memory, std::free};
}

}  // namespace reducta
