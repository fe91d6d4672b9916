#pragma once

#include <optional>
#include <string>
#include <vector>

#include <gpsmc/gpsmc.hpp>

#include "columns.hpp"
#include "plot/figure.hpp"

namespace gpsmc::cli {

struct Regression {
  const Fit& gp;
  const Summary& summary;
  const Prediction& leave_one_out;
  const Columns& columns;
  const Rows& training;
  const Rows& queries;
  bool latent;
  bool wants_terms;
  std::optional<Index> time;  // the input along which the rows are a series
};

std::vector<Index> all_rows(const Regression& regression);

/// For each of those training rows, whether the summary names it as an outlier.
std::vector<bool> outliers_among(const Regression& regression, const std::vector<Index>& rows);

/// The line is the median, since under a warp the mean may lie far outside the bands.
void draw_quantiles(plot::Panel& panel, const VectorXd& x, const Prediction& p);

/// The median and the sd over two inputs.
void draw_maps(plot::Panel& left, plot::Panel& right, const Regression& regression);

/// A series with its forecast and its terms, the fit over its one or two inputs, with a curve for
/// each level of its categories, or predicted against observed; the leave-one-out errors; and each
/// hyperparameter's posterior.
plot::Figure regression_plot(const Regression& regression);

/// The remembered series, shaded by the probability of a change; and below it each segment's GP.
plot::Figure changepoint_plot(const Detector& detector, const std::string& title,
                              const plot::Axis& time, const std::string& value_label);

/// For a detector with a baseline: each sensor with what was expected of it, and its alarms.
plot::Figure baseline_plot(const Detector& detector, const plot::Axis& time,
                           const std::vector<std::string>& names);

}  // namespace gpsmc::cli
