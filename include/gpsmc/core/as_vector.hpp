#pragma once

// Eigen turns a matrix into a vector without a check in release builds, and keeps just its first
// column. So a public function that takes a vector should take any expression, and check it here.

#include <gpsmc/core/check.hpp>

namespace gpsmc::detail {

template <class Values>
VectorXd as_vector(const char* name, const Eigen::DenseBase<Values>& values,
                   const char* remedy = "") {
  if constexpr (Values::IsVectorAtCompileTime) {
    return values;
  } else {
    if (values.size() == 0) return {};
    require(values.cols() == 1, name, " is ", values.rows(), " x ", values.cols(),
            "; give one column", remedy);
    return values.col(0);
  }
}

template <class T>
concept DenseExpression = requires(const T& values) { as_vector("", values); };

/// Its type does not say that it is a vector.
template <class T>
concept MaybeMatrix = DenseExpression<T> && !T::IsVectorAtCompileTime;

}  // namespace gpsmc::detail
