// One thread budget for the process. Our loops and OpenBLAS take turns at it, and OpenMP gets none.
#pragma once

#include <functional>
#include <mutex>

#include "array.hpp"

namespace reducta {

/// Zero until it has been set.
int threadBudget();
void setThreadBudget(int threads);

/// Marks a thread that runs a job of its own. The others' loops then take one helper fewer.
class RunningJob {
 public:
  RunningJob();
  ~RunningJob();
  RunningJob(const RunningJob&) = delete;
  RunningJob& operator=(const RunningJob&) = delete;
};

/// Runs body(0) … body(count − 1) in any order. It uses the calling thread alone when `work`, in arithmetic
/// operations, is too little to share, or when another call holds the budget.
void parallelFor(Index count, double work, const std::function<void(Index)>& body);

/// Lends the budget to OpenBLAS for a scope, if that is `worthwhile` and nobody else holds it.
class ThreadedBlas {
 public:
  explicit ThreadedBlas(bool worthwhile);
  ~ThreadedBlas();
  ThreadedBlas(const ThreadedBlas&) = delete;
  ThreadedBlas& operator=(const ThreadedBlas&) = delete;

 private:
  bool holdsBudget_;
};

/// Keeps CHOLMOD to one thread where serial_openmp.cpp has no effect: with another OpenMP runtime, or one loaded
/// earlier.
void disableOpenMpOnThisThread();

}  // namespace reducta
