#include "handle.hpp"

namespace reducta::bindings {
namespace {

constexpr napi_type_tag kTag{0x7265647563746131, 0x9c1f4b7ad3e05a68};
std::atomic<Index> total{0};

using Box = std::shared_ptr<Handle>;

}  // namespace

Napi::Value Handle::wrap(Napi::Env env, std::shared_ptr<Resource> resource) {
  auto box = std::make_unique<Box>(std::make_shared<Handle>());
  Handle& handle = **box;
  auto external = Napi::External<Box>::New(env, box.get(), [](Napi::Env env, Box* dead) {
    (*dead)->release(env);
    delete dead;
  });
  box.release();
  external.TypeTag(&kTag);
  handle.resource_ = std::move(resource);
  handle.report(env);
  return external;
}

std::shared_ptr<Handle> Handle::unwrap(Napi::Value value) {
  if (!value.IsExternal()) return nullptr;
  const auto external = value.As<Napi::External<Box>>();
  return external.CheckTypeTag(&kTag) ? *external.Data() : nullptr;
}

Index Handle::totalBytes() { return total; }

void Handle::report(napi_env env) {
  const Index change = (resource_ ? resource_->bytes.load() : 0) - reported_;
  if (change == 0) return;
  reported_ += change;
  total += change;
  int64_t adjusted = 0;
  napi_adjust_external_memory(env, change, &adjusted);
}

void Handle::release(napi_env env) {
  resource_.reset();
  report(env);
}

}  // namespace reducta::bindings
