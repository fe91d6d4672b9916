#pragma once

#include <optional>
#include <vector>

#include <gpsmc/core/check.hpp>

namespace gpsmc {
namespace detail {

/// In a release build, Eigen's own conversion would keep a matrix's first column without a word.
template <class Values>
VectorXd as_vector(const char* name, const Eigen::DenseBase<Values>& values,
                   const char* remedy = "") {
  if constexpr (Values::IsVectorAtCompileTime) {
    return values;
  } else {
    require(values.cols() == 1, name, " is ", values.rows(), " x ", values.cols(),
            "; give one column", remedy);
    return values.col(0);
  }
}

}  // namespace detail

/// For each count: the number of its trials under Binomial, and otherwise the time, the area or the
/// like over which its events were counted. Where none is given it is 1.
class Exposure {
 public:
  template <class Values>
  explicit Exposure(const Eigen::DenseBase<Values>& each)
      : values_(detail::as_vector("the exposure", each)) {}

  /// The same for every row.
  explicit Exposure(double all) : all_(all) {}

  VectorXd for_rows(Index count) const { return all_ ? VectorXd::Constant(count, *all_) : values_; }

 private:
  VectorXd values_;
  std::optional<double> all_;
};

/// Observed values. A vector converts to this; `{y, error_bars}` adds the known standard deviation
/// of each value's error, and `{y, Exposure(trials)}` goes with counts.
struct Targets {
  template <class Values>
  Targets(const Eigen::DenseBase<Values>& y)
      : values(detail::as_vector("y", y, ", and fit a model to each output")) {}

  template <class Values, class Bars>
  Targets(const Eigen::DenseBase<Values>& y, const Eigen::DenseBase<Bars>& bars) : Targets(y) {
    error_bars = detail::as_vector("error_bars", bars);
  }

  template <class Values>
  Targets(const Eigen::DenseBase<Values>& y, const Exposure& exposure) : Targets(y) {
    exposures = exposure.for_rows(values.size());
  }

  VectorXd values;
  VectorXd error_bars;  ///< empty if there are none
  VectorXd exposures;   ///< likewise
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

inline void check_exposure_values(const VectorXd& exposures, Index rows) {
  require(exposures.size() == 0 || exposures.size() == rows, "the exposure has ", exposures.size(),
          " entries, but there are ", rows, " rows; give one for each row");
  require_finite("the exposure", exposures);
  for (Index i = 0; i < exposures.size(); ++i) {
    require(exposures[i] > 0, "the exposure, or the number of trials, is ", exposures[i],
            " at row ", i,
            " (counting from 0); give positive numbers, and leave out rows that have none");
  }
}

/// The values over their exposures, for the scale of default priors.
inline VectorXd per_exposure(const Targets& y) {
  if (y.exposures.size() != y.values.size()) return y.values;
  return y.values.cwiseQuotient(y.exposures);
}

inline Observations selected(const Observations& all, const std::vector<Index>& rows) {
  const auto of = [&](const VectorXd& each) {
    VectorXd some(each.size() > 0 ? std::ssize(rows) : 0);
    for (Index i = 0; i < some.size(); ++i) some[i] = each[rows[i]];
    return some;
  };
  Observations some{MatrixXd(std::ssize(rows), all.X.cols()),
                    {of(all.y.values), of(all.y.error_bars)}};
  some.y.exposures = of(all.y.exposures);
  for (Index i = 0; i < some.X.rows(); ++i) some.X.row(i) = all.X.row(rows[i]);
  return some;
}

inline void check_observations(const MatrixXd& x, const Targets& y) {
  require(x.rows() == y.values.size(), "X is ", x.rows(), " x ", x.cols(), ", but y has ",
          y.values.size(), " entries; give one row of X for each entry of y");
  require(x.cols() > 0, "X is ", x.rows(), " x 0; give at least one input column");
  require_finite("X", x);
  require_finite("y", y.values);
  check_error_bars(y.error_bars, x.rows());
  check_exposure_values(y.exposures, x.rows());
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
