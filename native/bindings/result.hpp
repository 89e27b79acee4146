// What a job leaves behind, to be turned into JavaScript values on the main thread.
#pragma once

#include <napi.h>

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "../kernels/matrix.hpp"
#include "handle.hpp"

namespace reducta::bindings {

class Result {
 public:
  using Fields = std::vector<std::pair<const char*, Result>>;

  Result();
  Result(bool value);
  Result(double value);
  Result(Index value) : Result(double(value)) {}
  Result(std::string value);
  Result(const char* value) : Result(std::string(value)) {}
  Result(const Array<double>& values);
  Result(const Array<int32_t>& values);
  Result(const Dense& matrix);
  Result(const Sparse& matrix);
  Result(const Matrix& matrix);

  static Result object(Fields fields);
  static Result list(std::vector<Result> items);

  /// A handle, which `Argument::held<T>` opens. `T` has a method `bytes()`.
  template <class T>
  static Result handle(std::shared_ptr<T> value) {
    const std::shared_ptr<Resource> resource = std::make_shared<Held<T>>(std::move(value));
    Result result;
    result.make_ = [resource](Napi::Env env) { return Handle::wrap(env, resource); };
    return result;
  }

  Napi::Value toJs(Napi::Env env) const { return make_(env); }

 private:
  std::function<Napi::Value(Napi::Env)> make_;
};

}  // namespace reducta::bindings
