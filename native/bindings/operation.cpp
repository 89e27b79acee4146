#include "operation.hpp"

#include <exception>
#include <new>

#include "../kernels/threads.hpp"

namespace reducta::bindings {
namespace {

std::vector<std::pair<std::string, Prepare>>& registry() {
  static std::vector<std::pair<std::string, Prepare>> operations;
  return operations;
}

Napi::Error coded(Napi::Env env, const char* code, const char* message) {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("code", code);
  return error;
}

/// The exception in flight, as JavaScript will see it.
Napi::Error currentError(Napi::Env env) {
  try {
    throw;
  } catch (const Napi::Error& error) {
    return error;
  } catch (const Error& error) {
    return coded(env, error.code, error.what());
  } catch (const std::bad_alloc&) {
    return coded(env, "OUT_OF_MEMORY", "out of memory");
  } catch (const std::exception& error) {
    return coded(env, "INTERNAL", error.what());
  }
}

class Worker final : public Napi::AsyncWorker {
 public:
  Worker(Napi::Env env, Operands operands, Job job)
      : AsyncWorker(env, "reducta"), operands_(std::move(operands)), job_(std::move(job)), deferred_(env) {}

  Napi::Promise promise() const { return deferred_.Promise(); }

 private:
  void Execute() override {
    try {
      operands_.guard([&] {
        const RunningJob running;
        result_ = job_();
      });
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  void OnOK() override {
    try {
      operands_.reportMemory(Env());
      if (failure_) std::rethrow_exception(failure_);
      deferred_.Resolve(result_.toJs(Env()));
    } catch (...) {
      deferred_.Reject(currentError(Env()).Value());
    }
  }

  Operands operands_;
  Job job_;
  Result result_;
  std::exception_ptr failure_;
  Napi::Promise::Deferred deferred_;
};

Napi::Value runNow(const Napi::CallbackInfo& info, Prepare prepare) {
  try {
    Operands operands(false);
    const Job job = prepare(Call(info, operands));
    operands.requireBorrowsIntact(info.Env());
    Result result;
    operands.guard([&] { result = job(); });
    operands.reportMemory(info.Env());
    return result.toJs(info.Env());
  } catch (...) {
    throw currentError(info.Env());
  }
}

Napi::Value runLater(const Napi::CallbackInfo& info, Prepare prepare) {
  try {
    Operands operands(true);
    Job job = prepare(Call(info, operands));
    auto* worker = new Worker(info.Env(), std::move(operands), std::move(job));
    worker->Queue();
    return worker->promise();
  } catch (...) {
    throw currentError(info.Env());
  }
}

}  // namespace

Operation::Operation(const char* name, Prepare prepare) { registry().emplace_back(name, prepare); }

void Operation::exportAll(Napi::Env env, Napi::Object exports) {
  for (const auto& operation : registry()) {
    const Prepare prepare = operation.second;
    exports.Set(operation.first,
                Napi::Function::New(env, [=](const Napi::CallbackInfo& info) { return runNow(info, prepare); }));
    exports.Set(operation.first + "Async",
                Napi::Function::New(env, [=](const Napi::CallbackInfo& info) { return runLater(info, prepare); }));
  }
}

}  // namespace reducta::bindings
