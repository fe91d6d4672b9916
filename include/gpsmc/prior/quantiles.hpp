#pragma once

#include <algorithm>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// The distribution of a column's values, as 65 evenly spaced quantiles.
struct Quantiles {
  static constexpr Index gaps = 64;

  std::vector<double> values;  // from the least to the greatest; empty if there were no data

  /// Of at least one value.
  static Quantiles of(const double* column, Index count) {
    std::vector<double> sorted(column, column + count);
    std::sort(sorted.data(), sorted.data() + count);
    Quantiles made;
    for (Index k = 0; k <= gaps; ++k)
      made.values.push_back(sorted[(k * (count - 1) + gaps / 2) / gaps]);
    return made;
  }

  bool known() const { return std::ssize(values) == gaps + 1; }

  /// The quantile at `part / whole`.
  double at(Index part, Index whole) const { return values[(part * gaps + whole / 2) / whole]; }

  /// 32 values that stand for the column.
  std::vector<double> sample() const {
    std::vector<double> middles;
    for (Index k = 1; k < gaps; k += 2) middles.push_back(values[k]);
    return middles;
  }

  void fields(auto& visit) { visit("values", values); }
};

}  // namespace gpsmc::detail
