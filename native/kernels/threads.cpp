#include "threads.hpp"

#include <dlfcn.h>
#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <system_error>
#include <thread>

extern "C" void openblas_set_num_threads(int);
extern "C" int openblas_get_parallel();

namespace reducta {
namespace {

constexpr double kLeastSharedWork = 2e5;

std::atomic<int> budget{0}, jobs{0};
thread_local int ownJobs = 0;
std::atomic<bool> budgetTaken{false};

int freeThreads() { return budget - (jobs - ownJobs); }

/// OpenBLAS ends its threads before a fork, and hangs if they are at work. Its count holds for the whole process, so
/// a job that ran beside the one with the budget may be using them too.
std::mutex blasAtWork;
std::atomic<bool> blasShared{false};

void awaitBlas() {
  blasAtWork.lock();
  while (blasShared && jobs > ownJobs) std::this_thread::sleep_for(std::chrono::microseconds(200));
  blasShared = false;
}

/// OpenBLAS's threaded LU recurses with frames of half a megabyte, which the stack of a Worker does not hold.
bool hasDeepStack() {
#ifdef __linux__
  thread_local const size_t bytes = [] {
    pthread_attr_t attributes;
    size_t size = 0;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0) return size;
    pthread_attr_getstacksize(&attributes, &size);
    pthread_attr_destroy(&attributes);
    return size;
  }();
  return bytes >= 7 << 20;
#else
  return true;
#endif
}

bool blasUsesOpenMp() { return openblas_get_parallel() == 2; }

struct Loop {
  const std::function<void(Index)>& body;
  const Index count;
  std::atomic<Index> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure = nullptr;

  void drain() {
    try {
      for (Index i; (i = next++) < count;) body(i);
    } catch (...) {
      next = count;
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }
};

/// Loops follow each other within microseconds, and waking a sleeping thread takes longer than that.
template <class Condition>
void spinBriefly(Condition done) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
  while (!done() && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
}

class Pool {
 public:
  void run(Loop& loop, int helpers) {
    {
      const std::lock_guard lock(mutex_);
      grow(helpers);
      loop_ = &loop;
      seats_ = helpers;
    }
    opened_.notify_all();
    loop.drain();
    {
      const std::lock_guard lock(mutex_);
      seats_ = 0;
    }
    spinBriefly([&] { return busy_ == 0; });
    std::unique_lock lock(mutex_);
    finished_.wait(lock, [&] { return busy_ == 0; });
  }

 private:
  void grow(int helpers) {
    try {
      for (; threads_ < helpers; threads_++) std::thread([this] { serve(); }).detach();
    } catch (const std::system_error&) {
      // The loop completes on however many threads the system grants.
    }
  }

  [[noreturn]] void serve() {
    for (;;) {
      spinBriefly([&] { return seats_ > 0; });
      std::unique_lock lock(mutex_);
      opened_.wait(lock, [&] { return seats_ > 0; });
      seats_--;
      busy_++;
      Loop& loop = *loop_;
      lock.unlock();
      loop.drain();
      lock.lock();
      if (--busy_ == 0) finished_.notify_one();
    }
  }

  std::mutex mutex_;
  std::condition_variable opened_, finished_;
  Loop* loop_ = nullptr;
  std::atomic<int> seats_{0}, busy_{0};
  int threads_ = 0;
};

// Never destroyed: its threads wait on it until the process ends.
Pool& pool() {
  static Pool* const instance = new Pool;
  return *instance;
}

}  // namespace

RunningJob::RunningJob() { jobs++, ownJobs++; }

RunningJob::~RunningJob() {
  ownJobs--;
  if (--jobs == 0) blasShared = false;
}

int threadBudget() { return budget; }

void setThreadBudget(int threads) {
  static std::once_flag once;
  std::call_once(once, [] {
    openblas_set_num_threads(1);
    // These run before the handlers that OpenBLAS registered when it was loaded.
    const auto resume = [] { blasAtWork.unlock(); };
    pthread_atfork(awaitBlas, resume, resume);
  });
  budget = threads;
}

void parallelFor(Index count, double work, const std::function<void(Index)>& body) {
  const int threads = int(std::min<Index>(freeThreads(), count));
  if (threads < 2 || work < kLeastSharedWork || budgetTaken.exchange(true)) {
    for (Index i = 0; i < count; i++) body(i);
    return;
  }
  Loop loop{body, count};
  pool().run(loop, threads - 1);
  budgetTaken = false;
  if (loop.failure) std::rethrow_exception(loop.failure);
}

ThreadedBlas::ThreadedBlas(bool worthwhile)
    : holdsBudget_(worthwhile && freeThreads() > 1 && hasDeepStack() && !budgetTaken.exchange(true)) {
  if (!holdsBudget_) return;
  blasAtWork.lock();
  openblas_set_num_threads(std::max(1, freeThreads()));
}

ThreadedBlas::~ThreadedBlas() {
  if (!holdsBudget_) return;
  openblas_set_num_threads(1);
  if (jobs > ownJobs) blasShared = true;
  blasAtWork.unlock();
  budgetTaken = false;
}

void disableOpenMpOnThisThread() {
  static const auto setLevels = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "omp_set_max_active_levels"));
  // The tasks of an OpenBLAS on OpenMP wait for each other, and would hang if they ran in turn.
  if (setLevels && !blasUsesOpenMp()) setLevels(0);
}

}  // namespace reducta
