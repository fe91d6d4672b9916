#pragma once

#include <algorithm>
#include <limits>
#include <numbers>

#include <Eigen/Core>

#include <gpsmc/core/build_checks.hpp>

// Marks code that sets up or reports. It is compiled once and for size, which saves compile time.
#if defined(__GNUC__)
#define GPSMC_COLD __attribute__((cold))
#else
#define GPSMC_COLD
#endif

namespace gpsmc {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// One input, as kernels and means receive it: a read-only vector with an entry per input column.
using Point = const Eigen::Ref<const VectorXd>&;

/// Several inputs, one per column.
using Points = const Eigen::Ref<const MatrixXd>&;

namespace detail {

// Saving reaches private state through these. A class that lists its state in `fields(visit)`
// befriends the first, and one that has to be put together again by hand befriends the second.
struct Access;
struct Archive;

/// As a third argument to that `visit`: older files lack the field, which then keeps its default.
inline constexpr bool added_later = true;

/// Likewise: the sampler can do without the field, so a file may leave it out.
inline constexpr bool dispensable = true;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double log_two_pi = 1.8378770664093454836;

constexpr double square(double x) { return x * x; }

constexpr Index divide_up(Index count, Index group) { return (count + group - 1) / group; }

/// Where column j starts. Each kind of Eigen expression costs every user compile time, so code
/// that is not about algebra uses this and plain loops.
template <class Matrix>
auto* column_of(Matrix& matrix, Index j) {
  return matrix.data() + j * matrix.rows();
}

/// A copy of `count` columns from `first` on, for the same reason.
inline MatrixXd columns_of(const MatrixXd& matrix, Index first, Index count) {
  MatrixXd some(matrix.rows(), count);
  std::copy_n(column_of(matrix, first), some.size(), some.data());
  return some;
}

}  // namespace detail
}  // namespace gpsmc
