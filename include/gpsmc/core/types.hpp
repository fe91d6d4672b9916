#pragma once

#include <algorithm>
#include <limits>
#include <numbers>
#include <utility>

#include <Eigen/Core>

#include <gpsmc/core/build_checks.hpp>
#include <gpsmc/core/config.hpp>

namespace gpsmc {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// One input, as kernels and means receive it: a read-only vector with an entry per input column.
using Point = const Eigen::Ref<const VectorXd>&;

/// Several inputs, one per column.
using Points = const Eigen::Ref<const MatrixXd>&;

namespace detail {

/// The library's own way into its public classes, which befriend it.
struct Access {
  /// A class that can be saved lists its state by calling `visit(key, field)`.
  static void fields(auto& object, auto& visit) { object.fields(visit); }

  /// What lies behind a class that shows only its interface.
  static auto& state(auto& object) {
    if constexpr (requires { object.state(); }) {
      return object.state();
    } else {
      return *object.state_;
    }
  }

  template <class T, class... Arguments>
  static T make(Arguments&&... arguments) {
    return T(std::forward<Arguments>(arguments)...);
  }
};

/// As a third argument to that `visit`: older files lack the field, which then keeps its default.
inline constexpr bool added_later = true;

/// Likewise: the sampler can do without the field, so a file may leave it out.
inline constexpr bool dispensable = true;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double log_two_pi = 1.8378770664093454836;

constexpr double square(double x) { return x * x; }

constexpr Index divide_up(Index count, Index group) { return (count + group - 1) / group; }

/// Where column j starts, for code that takes a θ or a point as plain numbers.
template <class Matrix>
auto* column_of(Matrix& matrix, Index j) {
  return matrix.data() + j * matrix.rows();
}

/// The reverse: such numbers as a Point.
inline Eigen::Map<const VectorXd> point_at(const double* x, Index inputs) { return {x, inputs}; }

}  // namespace detail
}  // namespace gpsmc
