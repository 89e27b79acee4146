#include "result.hpp"

namespace reducta::bindings {
namespace {

// napi_create_arraybuffer ends the process when it cannot allocate; the JavaScript constructor throws.
template <class T>
Napi::Value typedArray(Napi::Env env, const char* type, const Array<T>& values) {
  Napi::Value made;
  try {
    made = env.Global().Get(type).As<Napi::Function>().New({Napi::Number::New(env, double(values.size()))});
  } catch (const Napi::Error&) {
    fail("OUT_OF_MEMORY", "cannot allocate an array of ", values.size(), " numbers");
  }
  auto array = made.As<Napi::TypedArrayOf<T>>();
  if (Index(array.ByteLength()) != values.bytes()) fail("INTERNAL", "the global ", type, " has been replaced");
  std::copy(values.begin(), values.end(), array.Data());
  return array;
}

Result::Fields fieldsOf(const char* kind, const Entries& a) {
  return {{"kind", kind}, {"rows", a.rows}, {"cols", a.cols}, {"complex", a.complex}, {"data", a.data}};
}

}  // namespace

Result::Result() : make_([](Napi::Env env) { return env.Undefined(); }) {}
Result::Result(bool value) : make_([=](Napi::Env env) { return Napi::Boolean::New(env, value); }) {}
Result::Result(double value) : make_([=](Napi::Env env) { return Napi::Number::New(env, value); }) {}
Result::Result(std::string value) : make_([=](Napi::Env env) { return Napi::String::New(env, value); }) {}

// Borrowed memory is copied now: making the result runs JavaScript, which could take it away.
Result::Result(const Array<double>& values)
    : make_([kept = values.owned()](Napi::Env env) { return typedArray(env, "Float64Array", kept); }) {}
Result::Result(const Array<int32_t>& values)
    : make_([kept = values.owned()](Napi::Env env) { return typedArray(env, "Int32Array", kept); }) {}

Result::Result(const Dense& matrix) : Result(object(fieldsOf("dense", matrix))) {}

Result::Result(const Sparse& matrix) {
  Fields fields = fieldsOf("sparse", matrix);
  fields.emplace_back("colStart", matrix.colStart);
  fields.emplace_back("rowIndex", matrix.rowIndex);
  *this = object(std::move(fields));
}

Result::Result(const Matrix& matrix) : Result(std::visit([](const auto& either) { return Result(either); }, matrix)) {}

Result Result::object(Fields fields) {
  Result result;
  result.make_ = [fields = std::move(fields)](Napi::Env env) {
    auto object = Napi::Object::New(env);
    for (const auto& [key, value] : fields) object.Set(key, value.toJs(env));
    return object;
  };
  return result;
}

Result Result::list(std::vector<Result> items) {
  Result result;
  result.make_ = [items = std::move(items)](Napi::Env env) {
    auto array = Napi::Array::New(env, items.size());
    for (uint32_t i = 0; i < items.size(); i++) array.Set(i, items[i].toJs(env));
    return array;
  };
  return result;
}

}  // namespace reducta::bindings
