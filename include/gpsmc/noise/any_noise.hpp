#pragma once

#include <optional>
#include <utility>

#include <gpsmc/noise/discrete.hpp>
#include <gpsmc/noise/noise.hpp>
#include <gpsmc/prior/policy.hpp>

namespace gpsmc::detail {

/// What a Model takes as its noise.
template <class N>
concept NoisePolicy = NoiseModel<N> || DiscreteNoise<N>;

/// Such a policy with its type erased.
class NoiseFunction : public Policy {
 public:
  /// The standard deviation at x.
  virtual double operator()(Point x) const = 0;

  /// That, if it is the same everywhere.
  virtual std::optional<double> constant() const = 0;

  /// Nothing if it allows for no outliers.
  virtual std::optional<Outliers> outliers() const = 0;

  /// Nothing unless y is a class or a count.
  virtual std::optional<Family> family() const = 0;

  /// Whether it cuts the inputs into steps, as the first data show them.
  bool varies_by_steps() const { return name() == "varying"; }
};

using AnyNoise = Polymorphic<NoiseFunction>;

template <NoisePolicy N>
class NoiseHolder final : public PolicyHolder<NoiseFunction, N> {
 public:
  using PolicyHolder<NoiseFunction, N>::PolicyHolder;

  double operator()([[maybe_unused]] Point x) const override {
    if constexpr (NoiseModel<N>) return this->policy_(x);
    return 0;
  }
  std::optional<Family> family() const override {
    if constexpr (DiscreteNoise<N>) return family_of(this->policy_);
    return std::nullopt;
  }
  std::optional<double> constant() const override {
    if constexpr (is_constant<N>) return this->policy_(point_at(nullptr, 0));
    return std::nullopt;
  }
  std::optional<Outliers> outliers() const override {
    if constexpr (requires(const N& noise) { noise.outliers(); }) return this->policy_.outliers();
    return std::nullopt;
  }
};

template <NoisePolicy N>
AnyNoise erase_noise(N noise) {
  return AnyNoise::make<NoiseHolder<N>>(std::move(noise));
}

}  // namespace gpsmc::detail
