#pragma once

#include <array>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// A number for each input, on the stack unless there are very many.
class ShortVector {
 public:
  static constexpr Index most_on_stack = 256;

  /// Entry d is `entry(d)`.
  ShortVector(Index size, const auto& entry) : size_(size) {
    if (size > most_on_stack) heap_.resize(size);
    for (Index d = 0; d < size; ++d) data()[d] = entry(d);
  }
  explicit ShortVector(Index size) : ShortVector(size, [](Index) { return 0.0; }) {}

  double* data() { return size_ > most_on_stack ? heap_.data() : stack_.data(); }
  double& operator[](Index d) { return data()[d]; }

 private:
  Index size_;
  std::array<double, most_on_stack> stack_;
  std::vector<double> heap_;
};

}  // namespace gpsmc::detail
