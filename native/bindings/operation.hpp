// An operation is written once and exported twice: `name` runs it now, and `nameAsync` on a worker thread.
#pragma once

#include <functional>

#include "call.hpp"
#include "result.hpp"

namespace reducta::bindings {

/// Touches no JavaScript value, so it can run on any thread. `Argument::function` is the one exception.
using Job = std::function<Result()>;

/// Reads the arguments, on the main thread.
using Prepare = Job (*)(const Call&);

/// Defining one at namespace scope adds it to the addon.
class Operation {
 public:
  Operation(const char* name, Prepare prepare);
  static void exportAll(Napi::Env env, Napi::Object exports);
};

}  // namespace reducta::bindings
