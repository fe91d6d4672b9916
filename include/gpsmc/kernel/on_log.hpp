#pragma once

#include <cmath>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/kernel/input_map.hpp>
#include <gpsmc/kernel/on_inputs.hpp>

namespace gpsmc {
namespace detail {

/// z = ln x for the first `count` inputs, and z = x for the others.
struct LogMap {
  static constexpr const char* domain = "a logarithm needs a positive number";

  Index count;

  void parameters(auto& /*visit*/) {}

  void prepare(const std::vector<Spread>& /*inputs*/, bool /*has_lengths*/) const {
    require(count > 0, "on_log has no columns; give at least one");
  }

  void operator()(Point x, MappedPoint z) const {
    for (Index d = 0; d < x.size(); ++d) z[d] = d < count ? std::log(x[d]) : x[d];
  }

  void add_gradient(Point x, Point by_output, double* gradient) const {
    for (Index d = 0; d < x.size(); ++d) gradient[d] += by_output[d] / (d < count ? x[d] : 1);
  }
};

template <>
inline constexpr std::string_view name_of<LogMap> = "on_log";

}  // namespace detail

/// `kernel`, seeing the natural logarithms of the given input columns, which must be positive.
/// After those it sees the columns `beside` as they are.
template <Kernel K>
auto on_log(std::vector<Index> columns, K kernel, const std::vector<Index>& beside = {}) {
  const detail::LogMap map{std::ssize(columns)};
  for (const Index column : beside) columns.push_back(column);
  return on_inputs(std::move(columns), mapped(map, std::move(kernel)));
}

}  // namespace gpsmc
