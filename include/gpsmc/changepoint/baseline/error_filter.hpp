#pragma once

// A Kalman filter for the errors that a sensor makes against its baseline.
//
//     error = level + gain · expected + rough + smooth + doubt · u + white noise
//
// `rough` and `smooth` are Matérn processes of orders ½ and 3/2. The level has a slope. In a
// healthy sensor the level, the slope and the gain are known, and a fault makes one of them unknown
// again. The filter then follows the trace that this fault leaves in the errors, however much of it
// the correlated noise hides. u is a slow process of unit variance, which stands for what the
// baseline does not know. Times are in samples.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include <gpsmc/core/math.hpp>

namespace gpsmc::detail {

/// The hyperparameters of that model, for one particle.
struct ErrorModel {
  double white = 1;  // these three are variances
  double rough = 0;
  double smooth = 0;
  double rough_length = 1;
  double smooth_length = 1;
  double doubt_length = 1;
  double level_diffusion = 0;  // the variance that a sample adds, if the sensor wanders
  double slope_diffusion = 0;

  /// Innovations are Student's t, with 2^squarings · 2 − 1 degrees of freedom, so that its density
  /// needs no logarithm. Its scale squared is `t_share` of the filter's variance.
  int squarings = 5;
  double t_share = 1;

  double dof() const { return static_cast<double>((2 << squarings) - 1); }
  double variance() const { return white + rough + smooth; }

  void fields(auto& visit) {
    visit("white", white);
    visit("rough", rough);
    visit("smooth", smooth);
    visit("rough_length", rough_length);
    visit("smooth_length", smooth_length);
    visit("doubt_length", doubt_length);
    visit("level_diffusion", level_diffusion);
    visit("slope_diffusion", slope_diffusion);
    visit("squarings", squarings);
    visit("t_share", t_share);
  }
};

/// One error, and what else the filter needs to know of its row.
struct Residual {
  double error = not_a_number;  // NaN if it is missing
  double expected = 0;          // about its mean
  double doubt = 0;             // a variance
  double least_variance = 0;    // from the sensor's resolution
  double outlier_probability = 0;
};

/// What one model does over a time `dt`, which all its filters share.
struct ErrorTransition {
  ErrorTransition(const ErrorModel& its_model, double time) : model(its_model), dt(time) {
    const double rate = std::numbers::sqrt3 / model.smooth_length * dt;
    const double decay = std::exp(-rate);
    smooth = {decay * (1 + rate), decay * rate, -decay * rate, decay * (1 - rate)};
    rough = std::exp(-dt / model.rough_length);
    doubt = std::exp(-dt / model.doubt_length);
    const double dof = model.dof();
    t_constant =
        std::tgamma((dof + 1) / 2) / std::tgamma(dof / 2) / std::sqrt(dof * std::numbers::pi);
  }

  ErrorModel model;
  double dt;
  std::array<double, 4> smooth{};  // by rows; the derivative is scaled to the value's variance
  double rough;
  double doubt;
  double t_constant;
};

class ErrorFilter {
 public:
  enum Part { level, slope, gain, rough, smooth, smooth_slope, doubt, parts };

  /// What a row has shown.
  struct Innovation {
    double density = 1;
    double error = not_a_number;
    double variance = not_a_number;
    bool is_outlier = false;
  };

  /// Multiplies the variances of the noise.
  double loudness = 1;

  ErrorFilter() = default;

  /// The level, the slope and the gain start at zero, until they are released.
  explicit ErrorFilter(const ErrorModel& model) {
    covariance_[rough][rough] = model.rough;
    covariance_[smooth][smooth] = covariance_[smooth_slope][smooth_slope] = model.smooth;
    covariance_[doubt][doubt] = 1;
  }

  double mean(Part part) const { return mean_[part]; }
  double variance(Part part) const { return covariance_[part][part]; }

  /// Lets a part jump by a normal amount of that variance.
  void release(Part part, double variance) { covariance_[part][part] += variance; }

  /// Takes it as known that the slope is zero.
  void level_off() {
    const Row with_slope = covariance_[slope];
    if (!(with_slope[slope] > 0)) return;
    const double excess = mean_[slope];
    for (int i = 0; i < parts; ++i) {
      const double share = with_slope[i] / with_slope[slope];
      mean_[i] -= share * excess;
      for (int j = 0; j < parts; ++j) covariance_[i][j] -= share * with_slope[j];
    }
  }

  /// Takes the level, the slope and the gain from a filter of another model.
  void follow(const ErrorFilter& other, const ErrorModel& model) {
    *this = ErrorFilter(model);
    loudness = other.loudness;
    for (const Part i : {level, slope, gain}) {
      mean_[i] = other.mean_[i];
      for (const Part j : {level, slope, gain}) covariance_[i][j] = other.covariance_[i][j];
    }
  }

  void advance(const ErrorTransition& step) {
    const auto& [a, b, c, d] = step.smooth;
    const auto carry = [&, a = a, b = b, c = c, d = d](Row& x) {
      x[level] += step.dt * x[slope];
      x[rough] *= step.rough;
      const double value = x[smooth];
      x[smooth] = a * value + b * x[smooth_slope];
      x[smooth_slope] = c * value + d * x[smooth_slope];
      x[doubt] *= step.doubt;
    };
    // P ← A (P − P∞) Aᵀ + P∞ for the stationary parts. A goes over the rows, and then the columns.
    add_stationary(step.model, -1);
    carry(mean_);
    for (Row& row : covariance_) carry(row);
    for (int j = 0; j <= parts; ++j) {
      covariance_[level][j] += step.dt * covariance_[slope][j];
      covariance_[rough][j] *= step.rough;
      const double value = covariance_[smooth][j];
      covariance_[smooth][j] = a * value + b * covariance_[smooth_slope][j];
      covariance_[smooth_slope][j] = c * value + d * covariance_[smooth_slope][j];
      covariance_[doubt][j] *= step.doubt;
    }
    add_stationary(step.model, 1);

    const double bending = step.model.slope_diffusion * step.dt;
    covariance_[level][level] += step.dt * (step.model.level_diffusion + bending * step.dt / 3);
    covariance_[level][slope] += bending * step.dt / 2;
    covariance_[slope][level] += bending * step.dt / 2;
    covariance_[slope][slope] += bending;
  }

  double prediction(const Residual& row) const { return project(mean_, row); }

  /// A wild error moves the state less, as in Masreliez's robust filter.
  Innovation observe(const ErrorTransition& step, const Residual& row) {
    if (std::isnan(row.error)) return {};
    const ErrorModel& model = step.model;
    Row cross{};
    for (int i = 0; i < parts; ++i) cross[i] = project(covariance_[i], row);
    const double variance = std::max(project(cross, row), 0.0) + row.doubt +
                            std::max(loudness * model.white, row.least_variance);
    const double error = std::clamp(row.error - prediction(row), -1e50, 1e50);

    const double scale = std::max(model.t_share * variance, row.least_variance);
    const double dof = model.dof();
    const double falloff = dof / (dof + square(error) / scale);
    double tail = falloff;
    for (int k = 0; k < model.squarings; ++k) tail *= tail;
    const double as_inlier =
        (1 - row.outlier_probability) * step.t_constant * tail / std::sqrt(scale);
    const double width = 4 * std::sqrt(variance);
    const double as_outlier = std::max(row.outlier_probability, 1e-12) * width /
                              (std::numbers::pi * (square(width) + square(error)));
    const double density = as_inlier + as_outlier;

    const double weight = as_inlier / density * std::min(falloff * (dof + 1) / dof, 1.0) / variance;
    for (int i = 0; i < parts; ++i) {
      const double share = weight * cross[i];
      mean_[i] += share * error;
      for (int j = 0; j <= parts; ++j) covariance_[i][j] -= share * cross[j];
    }
    return {density, error, variance, as_outlier > as_inlier || square(error) > 25 * variance};
  }

  bool is_possible() const {
    double sum = loudness;
    for (int i = 0; i < parts; ++i) {
      for (const double entry : covariance_[i]) sum += entry + mean_[i];
    }
    return std::isfinite(sum) && loudness > 0;
  }

  void fields(auto& visit) {
    visit("mean", mean_);
    visit("covariance", covariance_);
    visit("loudness", loudness);
  }

 private:
  using Row = std::array<double, parts + 1>;  // padded, for vector code

  static double project(const Row& x, const Residual& row) {
    return x[level] + row.expected * x[gain] + x[rough] + x[smooth] +
           (row.doubt > 0 ? std::sqrt(row.doubt) * x[doubt] : 0);
  }

  void add_stationary(const ErrorModel& model, double sign) {
    covariance_[rough][rough] += sign * loudness * model.rough;
    covariance_[smooth][smooth] += sign * loudness * model.smooth;
    covariance_[smooth_slope][smooth_slope] += sign * loudness * model.smooth;
    covariance_[doubt][doubt] += sign;
  }

  Row mean_{};
  std::array<Row, parts> covariance_{};
};

}  // namespace gpsmc::detail
