// Native objects that JavaScript holds on to: factorizations, bases, models.
#pragma once

#include <napi.h>

#include <atomic>
#include <memory>
#include <shared_mutex>

#include "../kernels/array.hpp"

namespace reducta::bindings {

struct Resource {
  virtual ~Resource() = default;
  virtual Index measure() const = 0;

  std::shared_mutex mutex;
  /// The last measurement, which the main thread can read while a job holds the mutex.
  std::atomic<Index> bytes{0};
};

template <class T>
struct Held final : Resource {
  explicit Held(std::shared_ptr<T> value) : value(std::move(value)) { bytes = measure(); }
  Index measure() const override { return value->bytes(); }

  const std::shared_ptr<T> value;
};

/// What a JavaScript handle points to. A running job shares the resource, so releasing it early is safe.
class Handle {
 public:
  static Napi::Value wrap(Napi::Env env, std::shared_ptr<Resource> resource);
  /// Null if `value` is not a handle of this addon.
  static std::shared_ptr<Handle> unwrap(Napi::Value value);

  /// Bytes that all live handles hold.
  static Index totalBytes();

  const std::shared_ptr<Resource>& resource() const { return resource_; }
  /// Tells V8 of the resource's present size, so that the garbage collector feels it.
  void report(napi_env env);
  void release(napi_env env);

 private:
  std::shared_ptr<Resource> resource_;
  Index reported_ = 0;
};

}  // namespace reducta::bindings
