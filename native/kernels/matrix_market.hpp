// The entries of a Matrix Market file, parsed a block of lines at a time on all threads.
#pragma once

#include <string_view>

#include "matrix.hpp"

namespace reducta {

enum class Symmetry { general, symmetric, skew, hermitian };

struct MarketHeader {
  Index rows;
  Index cols;
  /// Those that the file lists, before mirroring.
  Index entries;
  /// Of each entry: 2 indices, 1 for a sparse vector, or none for an array.
  Index indices;
  /// Of each entry: 2 values if complex, 1 if real, or none for a pattern.
  Index values;
  Symmetry symmetry;
  /// Lines up to and including the one with the size.
  Index lines;

  bool complex() const { return values == 2; }
  Index width() const { return complex() ? 2 : 1; }
};

class MarketReader {
 public:
  explicit MarketReader(const MarketHeader& header);

  /// Takes whole lines, and returns the number of entries so far.
  Index append(std::string_view text);
  /// Assembles the matrix, once, and returns the number of entries that it stores.
  Index finish();
  /// Fills `target` with the bytes from `from` on of the finished matrix's "data", "colStart" or "rowIndex".
  void copy(std::string_view array, double from, const Array<uint8_t>& target) const;
  Index bytes() const { return rowIndex_.bytes() + colIndex_.bytes() + colStart_.bytes() + data_.bytes(); }

 private:
  void requireUnfinished() const;
  void requireOneTriangle() const;
  template <class T>
  void finishSparse();
  template <class T>
  void finishDense();

  MarketHeader header_;
  Index count_ = 0;
  Index lines_;
  /// A reader whose assembly failed is finished, but not assembled.
  bool finished_ = false, assembled_ = false;
  Array<int32_t> rowIndex_, colIndex_, colStart_;
  Array<double> data_;
};

}  // namespace reducta
