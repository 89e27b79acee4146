#include "../kernels/simd/dispatch.hpp"
#include "../kernels/threads.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

const Operation setThreads("setThreads", [](const Call& call) -> Job {
  return [threads = call(0, "the thread count").count()] {
    if (threads < 1 || threads > 1024) fail("INVALID_INPUT", "the thread count must be from 1 to 1024");
    setThreadBudget(int(threads));
    return Result();
  };
});

const Operation threads("threads", [](const Call&) -> Job { return [] { return Index(threadBudget()); }; });

const Operation heldBytes("heldBytes", [](const Call&) -> Job { return [] { return Handle::totalBytes(); }; });

const Operation availableKernels("availableKernels", [](const Call&) -> Job {
  return [] {
    std::vector<Result> names;
    for (const simd::Kernels* kernels : simd::availableKernels()) names.emplace_back(kernels->name);
    return Result::list(names);
  };
});

const Operation selectKernels("selectKernels", [](const Call& call) -> Job {
  return [name = call(0, "the name").text()] {
    simd::selectKernels(name);
    return Result();
  };
});

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  Operation::exportAll(env, exports);
  exports.Set("release", Napi::Function::New(env, [](const Napi::CallbackInfo& info) {
                if (const auto handle = Handle::unwrap(info[0])) handle->release(info.Env());
              }));
  return exports;
}

}  // namespace

NODE_API_MODULE(reducta, initialize)

}  // namespace reducta::bindings
