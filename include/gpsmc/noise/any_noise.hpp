#pragma once

#include <optional>
#include <utility>

#include <gpsmc/noise/noise.hpp>
#include <gpsmc/prior/policy.hpp>

namespace gpsmc::detail {

/// A NoiseModel with its type erased.
class NoiseFunction : public Policy {
 public:
  /// The standard deviation at x.
  virtual double operator()(Point x) const = 0;

  /// That, if it is the same everywhere.
  virtual std::optional<double> constant() const = 0;

  /// Nothing if it allows for no outliers.
  virtual std::optional<Outliers> outliers() const = 0;

  /// Whether it cuts the inputs into steps, as the first data show them.
  bool varies_by_steps() const { return name() == "varying"; }
};

using AnyNoise = Polymorphic<NoiseFunction>;

template <NoiseModel N>
class NoiseHolder final : public PolicyHolder<NoiseFunction, N> {
 public:
  using PolicyHolder<NoiseFunction, N>::PolicyHolder;

  double operator()(Point x) const override { return this->policy_(x); }
  std::optional<double> constant() const override {
    if constexpr (is_constant<N>) return this->policy_(point_at(nullptr, 0));
    return std::nullopt;
  }
  std::optional<Outliers> outliers() const override {
    if constexpr (requires(const N& noise) { noise.outliers(); }) return this->policy_.outliers();
    return std::nullopt;
  }
};

template <NoiseModel N>
AnyNoise erase_noise(N noise) {
  return AnyNoise::make<NoiseHolder<N>>(std::move(noise));
}

}  // namespace gpsmc::detail
