#include "matrix_market.hpp"

#include <charconv>
#include <cmath>
#include <cstring>
#include <span>
#include <string>
#include <vector>

#include "sparse.hpp"
#include "threads.hpp"

namespace reducta {
namespace {

constexpr size_t kBlockBytes = 128 << 10;
constexpr size_t kLongestQuote = 40;

bool isDigit(char c) { return c >= '0' && c <= '9'; }
bool isBlank(char c) { return c == ' ' || c == '\t' || c == '\r'; }
bool endsWord(char c) { return isBlank(c) || c == '\n' || c == '%'; }

/// What std::from_chars declines: a plus sign, a typographic minus, Fortran's 1D3 and 1.0-100, and underflow.
bool parseUnusual(std::string_view word, double& value) {
  constexpr std::string_view kMinus = "−";
  std::string plain;
  for (size_t k = 0; k < word.size(); k++) {
    char c = word[k];
    if (word.substr(k).starts_with(kMinus)) {
      c = '-';
      k += kMinus.size() - 1;
    }
    if (c == 'd' || c == 'D' || c == 'E') c = 'e';
    const bool bareExponent = (c == '+' || c == '-') && word.size() - k == 4 && !plain.empty() &&
                              isDigit(plain.back()) && plain.find('.') != plain.npos;
    if (bareExponent) plain += 'e';
    plain += c;
  }
  const char* begin = plain.data() + (plain.starts_with('+') && !plain.starts_with("+-"));
  const auto [stop, error] = std::from_chars(begin, plain.data() + plain.size(), value);
  if (stop != plain.data() + plain.size()) return false;
  if (error != std::errc::result_out_of_range) return error == std::errc();
  value = 0;
  return plain.find("e-") != plain.npos;
}

/// Parses whole lines. It stops at the first fault, which is reported once the lines before it have been counted.
class Block {
 public:
  explicit Block(std::string_view text) : at_(text.data()), end_(text.data() + text.size()) {}

  void parse(const MarketHeader& header) {
    // Most lines are longer than this, so the vectors seldom grow.
    const size_t likely = size_t(end_ - at_) / 16;
    data.reserve(likely * header.width());
    if (header.indices > 0) rowIndex.reserve(likely), colIndex.reserve(likely);
    for (; at_ < end_; at_++, lines++) {
      if (!atLineEnd() && !parseLine(header)) return;
      while (*at_ != '\n') at_++;
    }
  }

  std::vector<int32_t> rowIndex, colIndex;
  std::vector<double> data;
  Index lines = 0;
  std::string fault;

 private:
  // The text ends with a line feed, which stops every scan.
  bool atLineEnd() {
    while (isBlank(*at_)) at_++;
    return *at_ == '\n' || *at_ == '%';
  }

  std::string_view word() const {
    const char* stop = at_;
    while (!endsWord(*stop)) stop++;
    return {at_, size_t(stop - at_)};
  }

  std::string quotedWord() const { return '"' + std::string(word().substr(0, kLongestQuote)) + '"'; }

  bool refuse(std::string message) {
    fault = std::move(message);
    return false;
  }

  bool parseValue(double& value, const char* what) {
    if (atLineEnd()) return refuse(std::string("the ") + what + " is missing");
    const auto [stop, error] = std::from_chars(at_, end_, value);
    if (error == std::errc() && endsWord(*stop)) {
      at_ = stop;
      return true;
    }
    if (!parseUnusual(word(), value)) {
      const bool comma = word().find(',') != std::string_view::npos;
      return refuse(quotedWord() + " is not a number" +
                    (comma ? "; Matrix Market needs decimal points and no commas" : ""));
    }
    at_ += word().size();
    return true;
  }

  bool parseIndex(std::vector<int32_t>& indices, Index size, const char* what) {
    atLineEnd();
    const char* const start = at_;
    Index index = 0;
    while (isDigit(*at_) && index <= kMaxIndex) index = 10 * index + (*at_++ - '0');
    if (at_ == start || !endsWord(*at_)) {
      // MATLAB's `save -ascii` writes indices as 1.0000000e+00.
      at_ = start;
      double value = 0;
      if (!parseValue(value, what)) return false;
      index = value >= 1 && value <= double(size) && value == std::floor(value) ? Index(value) : 0;
    }
    if (index < 1 || index > size) {
      at_ = start;
      return refuse(std::string("the ") + what + " " + quotedWord() + " is not a whole number from 1 to " +
                    std::to_string(size));
    }
    indices.push_back(int32_t(index - 1));
    return true;
  }

  bool parseLine(const MarketHeader& header) {
    if (header.indices >= 1 && !parseIndex(rowIndex, header.rows, "row index")) return false;
    if (header.indices == 2 && !parseIndex(colIndex, header.cols, "column index")) return false;
    if (header.indices == 1) colIndex.push_back(0);
    double re = 1, im = 0;
    if (header.values >= 1 && !parseValue(re, "value")) return false;
    if (header.values == 2 && !parseValue(im, "imaginary part")) return false;
    if (!atLineEnd()) return refuse(quotedWord() + " follows a complete entry; is the banner right?");
    if (header.symmetry == Symmetry::skew && header.indices == 2 && rowIndex.back() == colIndex.back() &&
        (re != 0 || im != 0)) {
      return refuse("the diagonal of a skew-symmetric matrix must be zero");
    }
    data.push_back(re);
    if (header.complex()) data.push_back(im);
    return true;
  }

  const char* at_;
  const char* end_;
};

template <class T>
T mirrored(T value, Symmetry symmetry) {
  return symmetry == Symmetry::skew ? -value : symmetry == Symmetry::hermitian ? conjugate(value) : value;
}

template <class T>
std::span<const std::byte> bytesOf(const Array<T>& array) {
  return std::as_bytes(std::span(array.begin(), array.end()));
}

Index arrayEntries(const MarketHeader& header) {
  if (header.symmetry == Symmetry::general) return header.rows * header.cols;
  return header.rows * (header.rows + (header.symmetry == Symmetry::skew ? -1 : 1)) / 2;
}

}  // namespace

MarketReader::MarketReader(const MarketHeader& header) : header_(header), lines_(header.lines) {
  const bool mirrors = header.symmetry != Symmetry::general;
  if (header.indices > 2 || header.values > 2 || (mirrors && header.rows != header.cols) ||
      (header.indices == 0 && header.entries != arrayEntries(header))) {
    fail("INVALID_INPUT", "the Matrix Market header contradicts itself");
  }
  // These pages are not touched until their entries have been read.
  const Index room = header.indices > 0 && mirrors ? 2 * header.entries : header.entries;
  data_ = Array<double>(room * header.width());
  if (header.indices > 0) rowIndex_ = Array<int32_t>(room), colIndex_ = Array<int32_t>(room);
}

void MarketReader::requireUnfinished() const {
  if (finished_) fail("INVALID_INPUT", "the Matrix Market reader has finished");
}

Index MarketReader::append(std::string_view text) {
  requireUnfinished();
  if (!text.empty() && text.back() != '\n') fail("INVALID_INPUT", "the text must end with a line feed");
  std::vector<Block> blocks;
  for (size_t begin = 0, end = 0; begin < text.size(); begin = end) {
    end = text.find('\n', std::min(begin + kBlockBytes, text.size() - 1)) + 1;
    blocks.emplace_back(text.substr(begin, end - begin));
  }
  const double work = 10.0 * double(text.size());
  parallelFor(Index(blocks.size()), work, [&](Index b) {
    // Neighbouring blocks share cache lines, so each thread parses into a copy of its own.
    Block block = blocks[b];
    block.parse(header_);
    blocks[b] = std::move(block);
  });

  std::vector<Index> starts{count_};
  for (const Block& block : blocks) {
    lines_ += block.lines;
    if (!block.fault.empty()) fail("BAD_FILE", "line ", lines_ + 1, ": ", block.fault);
    starts.push_back(starts.back() + Index(block.data.size()) / header_.width());
    if (starts.back() > header_.entries) {
      fail("BAD_FILE", "the file has more than the ", header_.entries, " entries that line ", header_.lines,
           " declares");
    }
  }
  parallelFor(Index(blocks.size()), work, [&](Index b) {
    std::ranges::copy(blocks[b].data, data_.data() + starts[b] * header_.width());
    if (header_.indices == 0) return;
    std::ranges::copy(blocks[b].rowIndex, rowIndex_.data() + starts[b]);
    std::ranges::copy(blocks[b].colIndex, colIndex_.data() + starts[b]);
  });
  return count_ = starts.back();
}

/// Mirroring a file that lists both triangles would double its entries in silence.
void MarketReader::requireOneTriangle() const {
  bool upper = false, lower = false;
  for (Index k = 0; k < count_; k++) {
    upper |= rowIndex_[k] < colIndex_[k];
    lower |= rowIndex_[k] > colIndex_[k];
  }
  if (!upper || !lower) return;
  const Sparse a = fromTriplets(header_.rows, header_.cols, header_.complex(), rowIndex_.first(count_),
                                colIndex_.first(count_), data_.first(count_ * header_.width()));
  for (Index k = 0; k < count_; k++) {
    const int32_t i = rowIndex_[k], j = colIndex_[k];
    if (i != j && std::binary_search(a.rowIndex.data() + a.colStart[i], a.rowIndex.data() + a.colStart[i + 1], j)) {
      fail("BAD_FILE", "the banner declares a symmetry, but both (", i + 1, ", ", j + 1, ") and (", j + 1, ", ", i + 1,
           ") are listed; write \"general\" in the banner, or list one triangle");
    }
  }
}

template <class T>
void MarketReader::finishSparse() {
  Index total = count_;
  if (header_.symmetry != Symmetry::general) {
    requireOneTriangle();
    T* values = reinterpret_cast<T*>(data_.data());
    for (Index k = 0; k < count_; k++) {
      if (rowIndex_[k] == colIndex_[k]) continue;
      rowIndex_[total] = colIndex_[k];
      colIndex_[total] = rowIndex_[k];
      values[total++] = mirrored(values[k], header_.symmetry);
    }
  }
  const Sparse a = fromTriplets(header_.rows, header_.cols, header_.complex(), rowIndex_.first(total),
                                colIndex_.first(total), data_.first(total * header_.width()));
  colIndex_ = {};
  colStart_ = a.colStart;
  rowIndex_ = a.rowIndex;
  data_ = a.data;
}

template <class T>
void MarketReader::finishDense() {
  if (header_.symmetry == Symmetry::general) return;
  const Index n = header_.rows;
  const Dense a = Dense::zeros(n, n, header_.complex());
  const T* next = reinterpret_cast<const T*>(data_.data());
  for (Index j = 0; j < n; j++) {
    for (Index i = header_.symmetry == Symmetry::skew ? j + 1 : j; i < n; i++, next++) {
      a.values<T>()[i * n + j] = mirrored(*next, header_.symmetry);
      a.values<T>()[j * n + i] = *next;
    }
  }
  data_ = a.data;
}

Index MarketReader::finish() {
  requireUnfinished();
  if (count_ < header_.entries) {
    fail("BAD_FILE", "the file ends after ", count_, " of the ", header_.entries, " entries that line ", header_.lines,
         " declares: it is cut short");
  }
  finished_ = true;
  withScalar(header_.complex(), [&]<class T>(T) { header_.indices == 0 ? finishDense<T>() : finishSparse<T>(); });
  assembled_ = true;
  return data_.size() / header_.width();
}

void MarketReader::copy(std::string_view array, double from, const Array<uint8_t>& target) const {
  const auto source = array == "data" ? bytesOf(data_) : bytesOf(array == "colStart" ? colStart_ : rowIndex_);
  if (!assembled_ || !(from >= 0 && from + double(target.size()) <= double(source.size()))) {
    fail("OUT_OF_RANGE", "the matrix has no such bytes");
  }
  // The time goes into faulting in the target's pages, which threads can share.
  constexpr Index kStep = kBlockBytes;
  parallelFor(roundUp(target.size(), kStep) / kStep, double(target.size()), [&](Index b) {
    const Index at = b * kStep;
    std::memcpy(target.data() + at, source.data() + Index(from) + at, std::min(kStep, target.size() - at));
  });
}

}  // namespace reducta
