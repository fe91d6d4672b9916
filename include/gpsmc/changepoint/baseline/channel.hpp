#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/changepoint/baseline/error_filter.hpp>
#include <gpsmc/changepoint/baseline/relations.hpp>

namespace gpsmc::detail {

/// A series of errors, with the filters that say how it behaves while nothing changes. Each sensor
/// has one. A sensor that others can predict has a second, for its errors against that prediction.
struct Channel {
  Index sensor = 0;
  SoftSensor soft{};  // with all the sensors at hand; without sources in a sensor's first channel
  double unit = 1;    // the errors' sd in the baseline, by which they are divided
  double swing = 0;   // the sd of what is expected, in that unit
  bool wanders = false;
  bool has_uneven_noise = false;
  double stretches = 0;  // how many independent stretches its baseline amounts to

  // For each particle. The models are held, and only their weights follow the stream.
  std::vector<ErrorModel> models{};
  std::vector<ErrorFilter> filters{};
  std::vector<double> weights{};

  Index noise_samples = 0;  // from which the noise has been learnt since a change; 0 if it is held

  bool is_relative() const { return !soft.sources.empty(); }
  Index leader() const {
    return std::max_element(weights.begin(), weights.end()) - weights.begin();
  }

  /// Of the noise as it is now, without any wander.
  double sd() const { return std::sqrt(filters[leader()].loudness * models[leader()].variance()); }

  std::vector<ErrorTransition> transitions(double dt) const {
    std::vector<ErrorTransition> all;
    all.reserve(models.size());
    for (const ErrorModel& model : models) all.emplace_back(model, dt);
    return all;
  }

  /// For filters that have advanced. The result is the leader's, with the mixture's density.
  ErrorFilter::Innovation observe(const std::vector<ErrorTransition>& steps, const Residual& row) {
    constexpr double switching = 1e-4;  // so that no particle is lost for good
    constexpr Index most_noise_samples = 300;
    if (std::isnan(row.error)) return {};
    const Index first = leader();
    ErrorFilter::Innovation result;
    double density = 0;
    for (Index k = 0; k < std::ssize(filters); ++k) {
      const ErrorFilter::Innovation own = filters[k].observe(steps[k], row);
      density += weights[k] *= own.density;
      if (k == first) result = own;
    }
    for (double& weight : weights)
      weight = (1 - switching) * weight / density + switching / static_cast<double>(weights.size());
    result.density = density;
    if (noise_samples == 0 || row.doubt > result.variance / 10) return result;

    const double excess = std::min(square(result.error) / result.variance, 9.0) - 1;
    const double factor = std::exp(excess / static_cast<double>(noise_samples));
    for (ErrorFilter& filter : filters) filter.loudness *= factor;
    noise_samples = (noise_samples + 1) % most_noise_samples;
    return result;
  }

  void release(ErrorFilter::Part part, double variance) {
    for (ErrorFilter& filter : filters) filter.release(part, variance);
  }

  void fields(auto& visit) {
    visit("sensor", sensor);
    visit("soft", soft);
    visit("unit", unit);
    visit("swing", swing);
    visit("wanders", wanders);
    visit("has_uneven_noise", has_uneven_noise);
    visit("stretches", stretches);
    visit("models", models);
    visit("filters", filters);
    visit("weights", weights);
    visit("noise_samples", noise_samples);
  }
};

}  // namespace gpsmc::detail
