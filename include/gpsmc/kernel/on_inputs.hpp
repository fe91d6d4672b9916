#pragma once

#include <utility>
#include <vector>

#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {
namespace detail {

inline VectorXd select(Point x, const std::vector<Index>& columns) {
  VectorXd chosen(std::ssize(columns));
  for (Index d = 0; d < chosen.size(); ++d) chosen[d] = x[columns[d]];
  return chosen;
}

template <class K>
struct Restricted {
  std::vector<Index> columns;
  K kernel;

  void parameters(auto& visit) { visit.restricted(columns, kernel); }

  double operator()(Point a, Point b) const {
    return kernel(select(a, columns), select(b, columns));
  }
};

template <class K>
inline constexpr bool is_restriction = false;
template <class K>
inline constexpr bool is_restriction<Restricted<K>> = true;

}  // namespace detail

/// `kernel`, seeing only the given input columns: `on_inputs({0, 2}, Matern52{})`. Its per-input
/// parameters keep the numbers of those columns, as in "kernel.length[2]".
template <Kernel K>
auto on_inputs(std::vector<Index> columns, K kernel) {
  return detail::Restricted<K>{std::move(columns), std::move(kernel)};
}

}  // namespace gpsmc
