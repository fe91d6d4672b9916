#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include <gpsmc/outputs/multi_state.hpp>

namespace gpsmc::detail {

/// What lies behind a MultiPrediction.
struct MultiPredictionState {
  /// One group's answer, for each point and each of its outputs in turn.
  struct Part : Stacking {
    VectorXd error_bars;
    Prediction prediction;
    std::optional<PredictorSnapshot> fit;  // for the covariances, if it has several outputs
  };

  MultiPredictionState(const MultiState& state, const MatrixXd& points, const MatrixXd& bars,
                       bool is_noisy)
      : x(points), outputs(state.outputs()), noisy(is_noisy) {
    check_inputs(x, state.held.size(), state.inputs());
    x.conservativeResize(x.rows(), state.inputs());
    if (bars.size() > 0) check_shape("error_bars", bars);
    for (Index j = 0; j < bars.cols() && bars.size() > 0; ++j)
      check_error_bars(bars.col(j), x.rows());
    for (const OutputGroup& group : state.groups) {
      const VectorXd own = bars.size() > 0 ? standardized(group, bars, false) : VectorXd();
      const MatrixXd queries = group.queries(x);
      parts.push_back({static_cast<const Stacking&>(group), own,
                       noisy ? group.fit.predict(queries, own) : group.fit.predict_latent(queries),
                       group.size() > 1 ? std::optional(group.fit.snapshot()) : std::nullopt});
    }
  }

  void check_shape(const char* name, const MatrixXd& values) const {
    require(values.rows() == x.rows() && values.cols() == outputs, name, " is ", values.rows(),
            " x ", values.cols(), ", but there are ", x.rows(), " points and ", outputs,
            " outputs; give a row for each point, and a column for each output");
  }

  /// In the order and the units of a group's GP. One that is missing becomes 1, which any warp
  /// takes.
  static VectorXd standardized(const Stacking& group, const MatrixXd& values, bool are_levels) {
    VectorXd own(values.rows() * group.size());
    for (Index i = 0; i < own.size(); ++i) {
      const auto [centre, sd] = group.units[i % group.size()];
      const double value = values(i / group.size(), group.outputs[i % group.size()]);
      own[i] = std::isnan(value) ? 1 : (value - (are_levels ? centre : 0)) / sd;
    }
    return own;
  }

  /// The matrix of each part's `statistic`, which `in_units(value, unit)` converts.
  template <class Convert>
  MatrixXd gathered(const std::function<VectorXd(const Part&)>& statistic,
                    const Convert& in_units) const {
    MatrixXd all(x.rows(), outputs);
    for (const Part& part : parts) {
      const VectorXd own = statistic(part);
      for (Index k = 0; k < part.size(); ++k) {
        for (Index i = 0; i < x.rows(); ++i)
          all(i, part.outputs[k]) = in_units(own[i * part.size() + k], part.units[k]);
      }
    }
    return all;
  }

  MatrixXd x;
  Index outputs;
  bool noisy;
  std::vector<Part> parts;
};

}  // namespace gpsmc::detail
