#include "array.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <deque>
#include <mutex>

#include "error.hpp"

namespace reducta {
namespace {

constexpr Index kHugePage = Index(2) << 20;

// A request beyond physical memory may be granted and then end the process when it is touched.
double physicalBytes() {
  static const double bytes = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
  return bytes;
}

void* allocateFresh(Index bytes) {
  void* memory = nullptr;
  const bool huge = bytes >= 2 * kHugePage;
  if (posix_memalign(&memory, huge ? kHugePage : 64, std::max<Index>(bytes, 1)) != 0) {
    fail("OUT_OF_MEMORY", "cannot allocate ", double(bytes) / 1e9, " GB");
  }
#ifdef MADV_HUGEPAGE
  if (huge) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

/// Keeps the last few large blocks that were freed. Each step of a reduction asks for the same sizes again, and
/// faulting in new pages costs more than the arithmetic done on them. What is kept stays under a share of what is in
/// use, so it is gone when the work is.
class Recycler {
 public:
#ifdef __SANITIZE_ADDRESS__
  static constexpr Index kLeastBytes = PTRDIFF_MAX;
#else
  static constexpr Index kLeastBytes = 64 << 10;
#endif

  void* take(Index bytes) {
    const std::lock_guard lock(mutex_);
    const auto found =
        std::find_if(kept_.begin(), kept_.end(), [=](const Block& block) { return block.bytes == bytes; });
    void* memory = found == kept_.end() ? allocateFresh(bytes) : found->memory;
    if (found != kept_.end()) {
      keptBytes_ -= bytes;
      kept_.erase(found);
    }
    usedBytes_ += bytes;
    return memory;
  }

  void giveBack(void* memory, Index bytes) {
    const std::lock_guard lock(mutex_);
    usedBytes_ -= bytes;
    keptBytes_ += bytes;
    kept_.push_front({memory, bytes});
    while (kept_.size() > kMostBlocks || keptBytes_ > usedBytes_ / 2) {
      keptBytes_ -= kept_.back().bytes;
      std::free(kept_.back().memory);
      kept_.pop_back();
    }
  }

 private:
  struct Block {
    void* memory;
    Index bytes;
  };
  static constexpr size_t kMostBlocks = 16;

  std::mutex mutex_;
  std::deque<Block> kept_;
  Index usedBytes_ = 0, keptBytes_ = 0;
};

}  // namespace

std::shared_ptr<void> allocate(Index count, Index itemBytes) {
  const double wanted = double(count) * double(itemBytes);
  if (count < 0 || wanted > physicalBytes()) fail("OUT_OF_MEMORY", "cannot allocate ", wanted / 1e9, " GB");
  const Index bytes = count * itemBytes;
  if (bytes < Recycler::kLeastBytes) return {allocateFresh(bytes), std::free};
  // Never destroyed: arrays are still freed while the process ends.
  static Recycler* const recycler = new Recycler;
  // Rounding lets requests of nearly one size share a block.
  const Index size = roundUp(bytes, Recycler::kLeastBytes);
  return {recycler->take(size), [size](void* memory) { recycler->giveBack(memory, size); }};
}

}  // namespace reducta
