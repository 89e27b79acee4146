// The entries of a Matrix Market file, parsed a block of lines at a time on all threads.
#pragma once

#include <string_view>
#include <vector>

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
  /// Can be called once.
  Matrix finish();
  Index bytes() const { return rowIndex_.bytes() + colIndex_.bytes() + data_.bytes(); }

 private:
  void requireUnfinished() const;
  void requireOneTriangle() const;
  template <class T>
  Sparse finishSparse();
  template <class T>
  Dense finishDense() const;

  MarketHeader header_;
  Index count_ = 0;
  Index lines_;
  bool finished_ = false;
  Array<int32_t> rowIndex_, colIndex_;
  Array<double> data_;
};

}  // namespace reducta
