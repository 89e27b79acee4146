#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace reducta {

/// Reaches JavaScript as a ReductaError with the same code.
struct Error : std::runtime_error {
  Error(const char* code, const std::string& message) : std::runtime_error(message), code(code) {}
  const char* code;
};

template <class... Parts>
[[noreturn]] void fail(const char* code, const Parts&... parts) {
  std::ostringstream message;
  (message << ... << parts);
  throw Error(code, message.str());
}

}  // namespace reducta
