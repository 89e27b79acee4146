#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>

namespace reducta {

using Index = std::ptrdiff_t;

/// Uninitialized memory aligned for any vector register. Throws where there is none to be had.
std::shared_ptr<void> allocate(Index count, Index itemBytes);

/// A run of numbers. Copies share the memory, which is either owned or borrowed from the caller.
template <class T>
class Array {
 public:
  Array() = default;
  explicit Array(Index size) : owner_(allocate(size, sizeof(T))), data_(static_cast<T*>(owner_.get())), size_(size) {}
  Array(Index size, T value) : Array(size) { std::fill_n(data_, size, value); }

  static Array borrow(T* data, Index size) {
    Array array;
    array.data_ = data;
    array.size_ = size;
    return array;
  }

  static Array copy(const T* data, Index size) {
    Array array(size);
    std::copy_n(data, size, array.data_);
    return array;
  }

  Array clone() const { return copy(data_, size_); }
  /// Safe to keep after the call that supplied it.
  Array owned() const { return owner_ ? *this : clone(); }

  Array first(Index size) const {
    Array array = *this;
    array.size_ = size;
    return array;
  }

  Index size() const { return size_; }
  Index bytes() const { return size_ * Index(sizeof(T)); }
  T* data() const { return data_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  T& operator[](Index i) const { return data_[i]; }

 private:
  std::shared_ptr<void> owner_;
  T* data_ = nullptr;
  Index size_ = 0;
};

inline Index roundUp(Index value, Index multiple) { return (value + multiple - 1) / multiple * multiple; }

}  // namespace reducta
