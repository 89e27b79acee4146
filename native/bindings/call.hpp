// Checked access to the arguments of one call into the addon.
#pragma once

#include <napi.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "../kernels/matrix.hpp"
#include "handle.hpp"

namespace reducta::bindings {

/// Everything a job depends on. A synchronous call borrows its typed arrays; an asynchronous one copies them, since
/// JavaScript may change or detach them in the meantime.
class Operands {
 public:
  explicit Operands(bool async) : async_(async) {}

  /// A getter that ran while the arguments were read may have detached an array borrowed before it.
  void requireBorrowsIntact(Napi::Env env) const;
  /// Checks the sparse operands, then runs `work` with the handles locked.
  void guard(const std::function<void()>& work);
  void reportMemory(Napi::Env env) const;

 private:
  friend class Argument;

  struct Borrow {
    napi_value array;
    void* data;
    size_t length;
  };
  struct Use {
    std::shared_ptr<Handle> handle;
    std::shared_ptr<Resource> resource;
    bool writes;
  };

  bool async_;
  std::vector<Borrow> borrows_;
  std::vector<Sparse> sparse_;
  std::vector<Use> uses_;
};

/// A JavaScript value, read as what the kernel needs. The contents of arrays may be looked at only inside the job.
class Argument {
 public:
  Argument(Operands& operands, Napi::Value value, const char* name) : operands_(operands), value_(value), name_(name) {}

  Argument operator[](const char* key) const;
  std::vector<Argument> list() const;

  bool absent() const { return value_.IsUndefined(); }
  bool flag() const;
  double number() const;
  /// A whole number from 0 to 2³¹ − 1.
  Index count() const;
  std::string text() const;
  /// The position of this string among `choices`, as the enumerator in that position.
  template <class Enum>
  Enum choice(std::initializer_list<const char*> choices) const {
    const auto found = std::find(choices.begin(), choices.end(), text());
    if (found == choices.end()) refuse("one of the known words");
    return Enum(found - choices.begin());
  }
  Form form() const { return choice<Form>({"plain", "transpose", "adjoint"}); }

  /// Reads every item of a list, for instance with `&Argument::dense`.
  template <class Read>
  auto each(Read read) const {
    std::vector<std::invoke_result_t<Read, const Argument&>> items;
    for (const Argument& item : list()) items.push_back(std::invoke(read, item));
    return items;
  }

  template <class Read>
  auto optional(Read read) const {
    return absent() ? std::nullopt : std::optional(std::invoke(read, *this));
  }

  Array<double> doubles() const { return array<double>(napi_float64_array, "a Float64Array"); }
  Array<int32_t> integers() const { return array<int32_t>(napi_int32_array, "an Int32Array"); }
  Array<uint8_t> bytes() const { return array<uint8_t>(napi_uint8_array, "a Uint8Array"); }

  /// A function, which only the job of a synchronous call may run, on its own thread. That job must first copy the
  /// arrays that it borrows, since the function can detach them.
  Napi::Function function() const;

  /// A dense matrix of JavaScript's, or a handle to one that stayed in native memory.
  Dense dense() const;
  Sparse sparse() const;
  Matrix matrix() const;

  /// The object behind a handle. Jobs may share it if `T` is const, and take turns otherwise.
  template <class T>
  std::shared_ptr<T> held() const {
    const auto* held = dynamic_cast<Held<std::remove_const_t<T>>*>(use(!std::is_const_v<T>));
    if (!held) refuse("a handle of another kind");
    return held->value;
  }

 private:
  [[noreturn]] void refuse(const char* expected) const;
  Resource* use(bool writes) const;
  Entries entries() const;

  template <class T>
  Array<T> array(napi_typedarray_type type, const char* expected) const {
    napi_typedarray_type actual;
    size_t length = 0;
    void* data = nullptr;
    napi_value buffer = nullptr;
    if (napi_get_typedarray_info(value_.Env(), value_, &actual, &length, &data, &buffer, nullptr) != napi_ok ||
        actual != type) {
      refuse(expected);
    }
    // Another thread can write to a SharedArrayBuffer at any time.
    const bool shared = !Napi::Value(value_.Env(), buffer).IsArrayBuffer();
    if (operands_.async_ || shared || length == 0) return Array<T>::copy(static_cast<T*>(data), Index(length));
    operands_.borrows_.push_back({value_, data, length});
    return Array<T>::borrow(static_cast<T*>(data), Index(length));
  }

  Operands& operands_;
  Napi::Value value_;
  const char* name_;
};

class Call {
 public:
  Call(const Napi::CallbackInfo& info, Operands& operands) : info_(info), operands_(operands) {}
  Argument operator()(size_t position, const char* name) const { return {operands_, info_[position], name}; }

 private:
  const Napi::CallbackInfo& info_;
  Operands& operands_;
};

}  // namespace reducta::bindings
