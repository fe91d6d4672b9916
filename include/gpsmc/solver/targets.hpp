#pragma once

#include <utility>

#include <gpsmc/core/check.hpp>

namespace gpsmc {

/// Observed values. A vector converts to this; `{y, error_bars}` adds the known standard deviation
/// of each value's error.
struct Targets {
  template <class Values>
  Targets(const Eigen::DenseBase<Values>& y) : values(as_vector("y", y)) {}

  template <class Values, class Bars>
  Targets(const Eigen::DenseBase<Values>& y, const Eigen::DenseBase<Bars>& bars)
      : values(as_vector("y", y)), error_bars(as_vector("error_bars", bars)) {}

  VectorXd values;
  VectorXd error_bars;  ///< empty if there are none

 private:
  template <class Values>
  static VectorXd as_vector(const char* name, const Eigen::DenseBase<Values>& values) {
    if constexpr (Values::IsVectorAtCompileTime) {
      return values;
    } else {
      detail::require(values.cols() == 1, name, " is ", values.rows(), " x ", values.cols(),
                      "; give one column, and fit a model to each output");
      return values.col(0);
    }
  }
};

struct Observations {
  MatrixXd X;
  Targets y;
};

namespace detail {

inline void check_error_bars(const VectorXd& bars, Index rows) {
  require(bars.size() == 0 || bars.size() == rows, "error_bars has ", bars.size(),
          " entries, but there are ", rows, " rows; give one for each row");
  require_finite("error_bars", bars);
  for (Index i = 0; i < bars.size(); ++i) {
    require(bars[i] >= 0, "error_bars is ", bars[i], " at row ", i,
            " (counting from 0); give standard deviations, which are never negative");
  }
}

inline void check_observations(const MatrixXd& x, const Targets& y) {
  require(x.rows() == y.values.size(), "X is ", x.rows(), " x ", x.cols(), ", but y has ",
          y.values.size(), " entries; give one row of X for each entry of y");
  require(x.cols() > 0, "X is ", x.rows(), " x 0; give at least one input column");
  require_finite("X", x);
  require_finite("y", y.values);
  check_error_bars(y.error_bars, x.rows());
}

/// For inputs that meet a model which already has its number of columns.
inline void check_inputs(const MatrixXd& x, Index rows, Index inputs) {
  require(x.cols() == inputs || x.size() + x.rows() == 0, "X is ", x.rows(), " x ", x.cols(),
          ", but the training data are ", rows, " x ", inputs,
          "; give one row for each point, with ", inputs, " columns");
  require_finite("X", x);
}

}  // namespace detail
}  // namespace gpsmc
