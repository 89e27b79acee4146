#include "call.hpp"

#include <cmath>
#include <mutex>

namespace reducta::bindings {

void Operands::requireBorrowsIntact(Napi::Env env) const {
  for (const Borrow& borrow : borrows_) {
    size_t length = 0;
    void* data = nullptr;
    napi_get_typedarray_info(env, borrow.array, nullptr, &length, &data, nullptr, nullptr);
    if (data != borrow.data || length != borrow.length) fail("INVALID_INPUT", "an array was detached during the call");
  }
}

void Operands::guard(const std::function<void()>& work) {
  for (const Sparse& matrix : sparse_) requireWellFormed(matrix);
  // Locks are taken in one global order, so two jobs cannot wait for each other.
  std::sort(uses_.begin(), uses_.end(), [](const Use& a, const Use& b) { return a.resource < b.resource; });
  std::vector<std::unique_lock<std::shared_mutex>> writers;
  std::vector<std::shared_lock<std::shared_mutex>> readers;
  for (const Use& use : uses_) {
    if (use.writes) {
      writers.emplace_back(use.resource->mutex);
    } else {
      readers.emplace_back(use.resource->mutex);
    }
  }
  work();
  for (const Use& use : uses_) {
    if (use.writes) use.resource->bytes = use.resource->measure();
  }
}

void Operands::reportMemory(Napi::Env env) const {
  for (const Use& use : uses_) use.handle->report(env);
}

void Argument::refuse(const char* expected) const { fail("INVALID_INPUT", name_, " must be ", expected); }

Argument Argument::operator[](const char* key) const {
  if (!value_.IsObject()) refuse("an object");
  return {operands_, value_.As<Napi::Object>().Get(key), key};
}

std::vector<Argument> Argument::list() const {
  if (!value_.IsArray()) refuse("a list");
  const auto array = value_.As<Napi::Array>();
  std::vector<Argument> items;
  for (uint32_t i = 0, length = array.Length(); i < length; i++) {
    items.emplace_back(operands_, array.Get(i), name_);
    if (items.back().absent()) refuse("a list without gaps");
  }
  return items;
}

Napi::Function Argument::function() const {
  if (operands_.async_ || !value_.IsFunction()) refuse("a function, in a synchronous call");
  return value_.As<Napi::Function>();
}

bool Argument::flag() const {
  if (!value_.IsBoolean()) refuse("true or false");
  return value_.As<Napi::Boolean>();
}

double Argument::number() const {
  if (!value_.IsNumber()) refuse("a number");
  return value_.As<Napi::Number>();
}

Index Argument::count() const {
  const double value = number();
  if (!(value >= 0 && value <= kMaxIndex && value == std::floor(value))) refuse("a whole number from 0 to 2147483647");
  return Index(value);
}

std::string Argument::text() const {
  if (!value_.IsString()) refuse("a string");
  return value_.As<Napi::String>();
}

Entries Argument::entries() const {
  const Argument& self = *this;
  return {self["rows"].count(), self["cols"].count(), self["complex"].flag(), self["data"].doubles()};
}

Dense Argument::dense() const {
  if (value_.IsExternal()) return *held<const Dense>();
  if (!value_.IsObject() || !(*this)["colStart"].absent()) refuse("a dense matrix");
  const Dense matrix{entries()};
  if (matrix.data.size() != matrix.rows * matrix.cols * matrix.width()) {
    fail("SIZE_MISMATCH", name_, " is ", matrix.shape(), ", but has ", matrix.data.size(), " numbers");
  }
  return matrix;
}

Sparse Argument::sparse() const {
  if (!value_.IsObject()) refuse("a sparse matrix");
  operands_.sparse_.push_back({entries(), (*this)["colStart"].integers(), (*this)["rowIndex"].integers()});
  return operands_.sparse_.back();
}

Matrix Argument::matrix() const {
  if (value_.IsExternal()) return dense();
  if (!value_.IsObject()) refuse("a matrix");
  return (*this)["colStart"].absent() ? Matrix(dense()) : Matrix(sparse());
}

Resource* Argument::use(bool writes) const {
  const auto handle = Handle::unwrap(value_);
  if (!handle) refuse("a native handle");
  if (!handle->resource()) fail("DISPOSED", name_, " has been disposed");
  for (Operands::Use& use : operands_.uses_) {
    if (use.handle != handle) continue;
    use.writes |= writes;
    return use.resource.get();
  }
  operands_.uses_.push_back({handle, handle->resource(), writes});
  return handle->resource().get();
}

}  // namespace reducta::bindings
