#include "../kernels/matrix_market.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

Symmetry symmetryNamed(const std::string& name) {
  if (name == "general") return Symmetry::general;
  if (name == "symmetric") return Symmetry::symmetric;
  if (name == "skew-symmetric") return Symmetry::skew;
  if (name == "hermitian") return Symmetry::hermitian;
  fail("INVALID_INPUT", "unknown symmetry \"", name, '"');
}

const Operation marketReader("marketReader", [](const Call& call) -> Job {
  const Argument given = call(0, "the header");
  const MarketHeader header{given["rows"].count(),    given["cols"].count(),   given["entries"].count(),
                            given["indices"].count(), given["values"].count(), symmetryNamed(given["symmetry"].text()),
                            given["lines"].count()};
  return [header] { return Result::handle(std::make_shared<MarketReader>(header)); };
});

const Operation marketAppend("marketAppend", [](const Call& call) -> Job {
  return [reader = call(0, "the reader").held<MarketReader>(), text = call(1, "the text").bytes()] {
    return reader->append({reinterpret_cast<const char*>(text.data()), size_t(text.size())});
  };
});

const Operation marketFinish("marketFinish", [](const Call& call) -> Job {
  return [reader = call(0, "the reader").held<MarketReader>()] { return reader->finish(); };
});

// Of use only in its synchronous form, which borrows the target.
const Operation marketCopy("marketCopy", [](const Call& call) -> Job {
  return [reader = call(0, "the reader").held<const MarketReader>(), array = call(1, "the array").text(),
          from = call(2, "the offset").number(), target = call(3, "the target").bytes()] {
    reader->copy(array, from, target);
    return Result();
  };
});

}  // namespace
}  // namespace reducta::bindings
