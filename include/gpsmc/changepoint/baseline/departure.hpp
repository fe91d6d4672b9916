#pragma once

// The alternatives to "nothing has changed".

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <gpsmc/changepoint/baseline/channel.hpp>
#include <gpsmc/changepoint/run_length_filter.hpp>

namespace gpsmc::detail {

/// The ways in which one channel may have changed at some row, each with a filter of its own.
struct Faults {
  enum Way { step, gain, slow_drift, quick_drift, louder, much_louder, quieter, ways };

  Index particle = 0;  // the channel's, whose model they all use
  ErrorFilter origin{};
  std::array<ErrorFilter, ways> filters{};
  std::array<double, ways> weights{};

  Faults() = default;

  /// From a filter of the channel that has advanced to the first `row`. The weights sum to at most
  /// `share`.
  Faults(const Channel& channel, Index its_particle, const ErrorFilter& from, const Residual& row,
         double share)
      : particle(its_particle), origin(from) {
    filters.fill(origin);
    if (std::isnan(row.error)) return;
    const double variance = origin.loudness * channel.models[particle].variance();
    // Prior odds, in the order of the ways. Calm spells are common, so `quieter` has little.
    weights = {0.3, channel.swing > 1 ? 0.1 : 0, 0.3, 0.1, 0.1, 0.05, 0.001};
    for (double& weight : weights) weight *= share;

    // The size of a step has tails like Cauchy's: a larger one is allowed for, at a cost.
    const double usual = 9 * variance;
    const double jump = usual + std::min(square(row.error - origin.prediction(row)), 1e100);
    filters[step].release(ErrorFilter::level, jump);
    weights[step] *= std::sqrt(usual / jump);
    filters[gain].release(ErrorFilter::gain, 1);
    filters[gain].release(ErrorFilter::level, square(channel.swing));
    // Slopes are in sds a sample. A quick drift may also be the end of one that is under way.
    filters[slow_drift].release(ErrorFilter::slope, square(0.015) * variance);
    filters[quick_drift].release(ErrorFilter::slope,
                                 square(0.15) * variance + square(origin.mean(ErrorFilter::slope)));
    filters[louder].loudness *= 5;
    filters[much_louder].loudness *= 40;
    filters[quieter].loudness /= 40;
  }

  static AlarmKind kind_of(int way) {
    return way <= gain ? AlarmKind::step : way <= quick_drift ? AlarmKind::drift : AlarmKind::noise;
  }

  /// Multiplies each weight by its likelihood ratio against a `null_density`, and returns their
  /// sum. `follows` gains the weight of those for which the row is no outlier.
  double observe(const ErrorTransition& transition, bool advances, const Residual& row,
                 double null_density, double& follows) {
    double sum = 0;
    for (int way = 0; way < ways; ++way) {
      if (weights[way] == 0) continue;
      if (advances) filters[way].advance(transition);
      const ErrorFilter::Innovation seen = filters[way].observe(transition, row);
      sum += weights[way] *= seen.density / null_density;
      if (!seen.is_outlier && !std::isnan(row.error)) follows += weights[way];
    }
    return sum;
  }

  void fields(auto& visit) {
    visit("particle", particle);
    visit("origin", origin);
    visit("filters", filters);
    visit("weights", weights);
  }
};

/// The hypothesis that some channel departed from its baseline at some row. The channels are not
/// independent, so its likelihood ratio is the mean of theirs and not a product. That keeps one
/// rate of false alarms for the plant, however many sensors it has and however they are related.
struct Departure {
  CandidateState state{};
  std::vector<Faults> channels{};  // none for the hypothesis that nothing has changed

  void fields(auto& visit) {
    visit("standing", state);
    visit("channels", channels);
  }
};

}  // namespace gpsmc::detail
