#pragma once

// How the value of f at a point becomes an observation: the noise, its outliers, and the warp.

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/model/choice.hpp>
#include <gpsmc/noise/noise.hpp>
#include <gpsmc/prior/defaults.hpp>
#include <gpsmc/warp/warp.hpp>

namespace gpsmc::detail {

/// What the other rows say of one, under noise that allows for outliers. All θ share it.
struct OutlierBelief {
  double probability = 0;      // that it is an outlier
  double latent_variance = 0;  // of f there, given the others

  void fields(auto& visit) {
    visit("probability", probability);
    visit("latent_variance", latent_variance);
  }
};

struct Observation {
  double value;
  double error_variance = 0;
  OutlierBelief belief{};
};

/// An observation as a GP takes it: `value` is f plus a normal error of that `variance`. The
/// likelihood is then multiplied by exp(log_factor).
struct PseudoObservation {
  double value;
  double variance;
  double log_factor = 0;
};

/// What a Measurement is, whatever θ.
struct MeasurementKind {
  bool plain;  // constant noise and no warp
  bool robust;
  bool warped;
  Support domain;
};

/// Given the other rows, this one has a variance v if it is sound and v + B if not. With q for its
/// probability of the latter, Jensen's inequality bounds the logarithm of that mixture by a single
/// normal density, whose precision is the mean of the two, times a factor. The bound is tight
/// where q is right, and is the exact joint density where q is 0 or 1.
inline void allow_for_outlier(PseudoObservation& term, OutlierBelief belief, Outliers outliers) {
  const double q = belief.probability;
  if (q < 1) term.log_factor += (1 - q) * (std::log1p(-outliers.probability) - std::log1p(-q));
  if (q == 0) return;
  const double v = term.variance + belief.latent_variance;
  const double b = square(outliers.sd);
  const double extra = q * b * (v / (v + (1 - q) * b));
  term.variance += extra;
  term.log_factor +=
      q * std::log(outliers.probability / q) + (std::log1p(extra / v) - q * std::log1p(b / v)) / 2;
}

template <class N, class W>
struct Measurement {
  N noise;
  W warp{};
  double variance_floor = 0;

  /// A warp's free parameters would change the units of f. So its values are shifted and scaled,
  /// to keep the mean and the standard deviation of these, which stand for the first data.
  std::vector<double> reference{};
  Spread wanted{};
  double anchor = 0;
  double gain = 1;

  void bind(const double* theta) {
    bind_slots(noise, theta);
    bind_slots(warp, theta);
    if (std::same_as<W, NoWarp> || reference.empty()) return;
    const Spread found = warped_spread(reference);
    anchor = found.centre;
    gain = wanted.sd / found.sd;
  }

  /// Of the warp's own values.
  Spread warped_spread(std::vector<double> values) const {
    const double middle = values[values.size() / 2];
    for (double& value : values) value = warp(value);
    return spread_of(values.data(), std::ssize(values), wanted.sd * warp.slope(middle));
  }

  bool is_plain() const { return holds<Noise>(noise) && holds<NoWarp>(warp); }

  bool is_robust() const {
    return with_chosen(noise, [](const auto& chosen) { return requires { chosen.outliers(); }; });
  }

  Support domain() const {
    return with_chosen(warp, [](const auto& chosen) -> Support {
      if constexpr (requires { chosen.domain(); }) return chosen.domain();
      return {};
    });
  }

  MeasurementKind kind() const { return {is_plain(), is_robust(), !holds<NoWarp>(warp), domain()}; }

  Outliers outliers() const {
    return with_chosen(noise, [](const auto& chosen) -> Outliers {
      if constexpr (requires { chosen.outliers(); }) return chosen.outliers();
      return {};
    });
  }

  double noise_variance(Point x) const { return square(noise(x)) + variance_floor; }

  double warped(double y) const {
    return reference.empty() ? warp(y) : wanted.centre + gain * (warp(y) - anchor);
  }
  double slope(double y) const { return gain * warp.slope(y); }
  double unwarped(double z) const {
    return warp.inverse(reference.empty() ? z : anchor + (z - wanted.centre) / gain);
  }

  /// An error bar at y, in the units of f. The slope carries a short one. Where the warp is steep,
  /// as near zero, that would make a long one absurd once it is unwarped, so it is held to about
  /// what three bars span.
  double warped_error(double y, double bar) const {
    const auto [lower, upper] = domain();
    if (!(y > lower && y < upper)) return 0;
    double error = slope(y) * bar;
    for (const double end : {y - 3 * bar, y + 3 * bar}) {
      const bool counts = end > lower && end < upper && bar > 1e-9 * std::abs(y);
      if (counts) error = std::min(error, std::abs(warped(end) - warped(y)) / 2.3);
    }
    return error;
  }

  PseudoObservation term(Point x, const Observation& seen) const {
    PseudoObservation made{seen.value, noise_variance(x)};
    if (holds<NoWarp>(warp)) {
      made.variance += seen.error_variance;
    } else {
      made = {warped(seen.value), made.variance, std::log(slope(seen.value))};
      if (seen.error_variance > 0)
        made.variance += square(warped_error(seen.value, std::sqrt(seen.error_variance)));
    }
    if (is_robust()) allow_for_outlier(made, seen.belief, outliers());
    return made;
  }

  /// Whether any term can have a log factor.
  bool has_factors() const { return is_robust() || !holds<NoWarp>(warp); }
};

}  // namespace gpsmc::detail
