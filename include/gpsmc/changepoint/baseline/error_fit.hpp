#pragma once

// A channel's models, from its errors in the baseline.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/changepoint/baseline/channel.hpp>
#include <gpsmc/core/memory.hpp>
#include <gpsmc/fit/fit.hpp>
#include <gpsmc/fit/fit_state.hpp>
#include <gpsmc/kernel/matern.hpp>
#include <gpsmc/prior/log_uniform.hpp>
#include <gpsmc/selection/series.hpp>

namespace gpsmc::detail {

/// The hyperparameters are those of a GP, and come from an ordinary fit. Terms that wander would
/// follow a slow fault too, so they are included only if the evidence calls for them.
template <class...>
class ErrorFit {
 public:
  /// `times` are in samples, and the errors are in the channel's unit.
  ErrorFit(const std::vector<double>& times, const std::vector<Residual>& rows)
      : times_(times), rows_(rows), span_(std::max(times.back() - times[0], 24.0)) {}

  /// Leaves the channel's filters at the last row.
  void apply_to(Channel& channel, Index particles, double fewest_stretches,
                const Options& options) const {
    require_memory(sizeof(ErrorModel) * static_cast<double>(particles), "use fewer particles",
                   "a cloud of ", particles, " particles");
    channel.models = sampled(channel, particles, options);
    // A few stretches show little of how far such errors can go. In the time of one
    // stretch, their level and their slope may then move them by two and by ten sds.
    const double rate = channel.stretches < fewest_stretches ? channel.stretches / span_ : 0;
    channel.wanders = channel.wanders || rate > 0;
    for (ErrorModel& model : channel.models) {
      model.doubt_length = span_ / 4;
      model.level_diffusion += 4 * rate;
      model.slope_diffusion += 300 * std::pow(rate, 3);
    }
    const std::vector<ErrorFilter::Innovation> innovations = filter(channel);
    channel.has_uneven_noise = is_uneven(innovations);
    const ErrorModel tails = with_best_tails(innovations);
    for (ErrorModel& model : channel.models) {
      model.squarings = tails.squarings;
      model.t_share = tails.t_share;
    }
    filter(channel);
    channel.weights.assign(channel.models.size(), 1 / static_cast<double>(channel.models.size()));
  }

 private:
  std::vector<ErrorModel> sampled(Channel& channel, Index particles, const Options& options) const {
    std::vector<double> x;
    std::vector<double> y;
    double floor = 0;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      floor = rows_[i].least_variance;
      if (std::isnan(rows_[i].error)) continue;
      x.push_back(times_[i]);
      y.push_back(rows_[i].error);
    }
    const Index count = std::ssize(y);
    if (count < 5 || *std::min_element(y.begin(), y.end()) == *std::max_element(y.begin(), y.end()))
      return {ErrorModel{}};
    const PlainSeries series(VectorXd::Map(x.data(), count), VectorXd::Map(y.data(), count), {""},
                             0);
    double squares = 0;
    for (Index i = 1; i < series.size(); ++i)
      squares += square(series.values[i] - series.values[i - 1]);
    const double quick = std::sqrt(squares / static_cast<double>(2 * count) + floor + 1e-12);

    channel.stretches = independent_stretches(series.values);

    const auto around = [](double median, double log_sd) {
      return LogNormal{std::log(median), log_sd};
    };
    const LogUniform length{1, span_ / 12};
    const double slow = 3 * span_;  // so long that the terms are a random walk and its integral
    const auto fit_of = [&](AnyKernel kernel) {
      return fit_particles({std::move(kernel), erase_mean(ConstantMean{}),
                            erase_noise(Noise{around(quick / 2, 1.5)}), erase_warp(NoWarp{})},
                           any_solver(StateSpace{}), series.times,
                           {series.values, VectorXd::Constant(series.size(), std::sqrt(floor))},
                           options);
    };
    const auto noise =
        Matern12{length, around(quick / 4, 2)} + Matern32{length, around(quick / 4, 2)};
    const Fit steady = fit_of(erase_kernel(noise));
    const Fit wandering = fit_of(
        erase_kernel(noise + Matern12{slow, around(1, 1.5)} + Matern32{slow, around(3, 1.5)}));
    channel.wanders = wandering.log_evidence() > steady.log_evidence() + 2;

    const Particles cloud = (channel.wanders ? wandering : steady).particles();
    std::vector<ErrorModel> models;
    for (const Index i : systematic_resample(cloud.weights, particles, 0.5)) {
      const auto value = [&](const char* name) {
        const auto found = std::find(cloud.names.begin(), cloud.names.end(), name);
        return found == cloud.names.end() ? 0 : cloud.values(i, found - cloud.names.begin());
      };
      models.push_back({.white = square(value("noise.sd")) + floor,
                        .rough = square(value("kernel.0.amplitude")),
                        .smooth = square(value("kernel.1.amplitude")),
                        .rough_length = value("kernel.0.length"),
                        .smooth_length = value("kernel.1.length"),
                        .level_diffusion = 2 * square(value("kernel.2.amplitude")) / slow,
                        .slope_diffusion = 4 * std::pow(std::numbers::sqrt3 / slow, 3) *
                                           square(value("kernel.3.amplitude"))});
    }
    return models;
  }

  /// The effective sample size, with the autocorrelations summed while they are positive.
  static double independent_stretches(const VectorXd& values) {
    const Index count = values.size();
    const auto [mean, sd] = spread_of(values.data(), count, 1);
    double time = 1;
    for (Index lag = 1; lag < std::min<Index>(count / 2, 1000); ++lag) {
      double sum = 0;
      for (Index i = lag; i < count; ++i) sum += (values[i] - mean) * (values[i - lag] - mean);
      if (sum <= 0) break;
      time += 2 * sum / (square(sd) * static_cast<double>(count));
    }
    return static_cast<double>(count) / time;
  }

  std::vector<ErrorFilter::Innovation> filter(Channel& channel) const {
    channel.filters.clear();
    for (const ErrorModel& model : channel.models) {
      ErrorFilter& each = channel.filters.emplace_back(model);
      each.release(ErrorFilter::level, channel.wanders ? 10 : 1);
      each.release(ErrorFilter::slope, model.slope_diffusion * span_);
      if (channel.swing > 0)
        each.release(ErrorFilter::gain, std::min(1 / square(channel.swing), 1.0));
    }
    channel.weights.assign(channel.models.size(), 1 / static_cast<double>(channel.models.size()));
    std::vector<ErrorFilter::Innovation> all;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const std::vector<ErrorTransition> steps =
          channel.transitions(i > 0 ? times_[i] - times_[i - 1] : 0);
      for (std::size_t k = 0; k < steps.size(); ++k) channel.filters[k].advance(steps[k]);
      if (!std::isnan(rows_[i].error)) all.push_back(channel.observe(steps, rows_[i]));
    }
    return all;
  }

  /// Whether the typical error of one quarter of the rows is three times that of another.
  static bool is_uneven(const std::vector<ErrorFilter::Innovation>& innovations) {
    const std::size_t quarter = innovations.size() / 4;
    if (quarter < 20) return false;
    std::vector<double> sizes(4, 0);
    for (std::size_t i = 0; i < 4 * quarter; ++i)
      sizes[i / quarter] +=
          std::clamp(std::abs(innovations[i].error) / std::sqrt(innovations[i].variance), 0.1, 3.0);
    const auto [least, most] = std::minmax_element(sizes.begin(), sizes.end());
    return *most > 3 * *least;
  }

  /// The degrees of freedom by maximum likelihood, each with its scale from the EM algorithm.
  static ErrorModel with_best_tails(const std::vector<ErrorFilter::Innovation>& innovations) {
    ErrorModel best;
    const auto count = static_cast<double>(innovations.size());
    double highest = -infinity;
    for (ErrorModel model{.squarings = 1}; model.squarings <= 5 && count > 0; ++model.squarings) {
      const double dof = model.dof();
      for (int step = 0; step < 20; ++step) {
        double sum = 0;
        for (const ErrorFilter::Innovation& seen : innovations) {
          const double squared = square(seen.error) / seen.variance;
          sum += squared * (dof + 1) / (dof + squared / model.t_share);
        }
        model.t_share = std::clamp(sum / count, 0.2, 2.0);
      }
      double log_likelihood =
          count * (std::log(ErrorTransition(model, 1).t_constant) - std::log(model.t_share) / 2);
      for (const ErrorFilter::Innovation& seen : innovations)
        log_likelihood -=
            (dof + 1) / 2 * std::log1p(square(seen.error) / seen.variance / model.t_share / dof);
      if (log_likelihood <= highest) continue;
      highest = log_likelihood;
      best = model;
    }
    return best;
  }

  const std::vector<double>& times_;
  const std::vector<Residual>& rows_;
  double span_;
};

}  // namespace gpsmc::detail
