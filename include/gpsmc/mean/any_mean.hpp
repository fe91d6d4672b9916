#pragma once

#include <concepts>
#include <optional>
#include <utility>

#include <gpsmc/mean/linear_mean.hpp>
#include <gpsmc/prior/policy.hpp>

namespace gpsmc::detail {

/// A Mean with its type erased.
class MeanFunction : public Policy {
 public:
  virtual double operator()(Point x) const = 0;

  /// Its value, if that is the same everywhere.
  virtual std::optional<double> constant() const = 0;

  /// Its slopes, if it is a plane; else null.
  virtual const InputParameter* slopes() const = 0;
};

using AnyMean = Polymorphic<MeanFunction>;

template <Mean M>
class MeanHolder final : public PolicyHolder<MeanFunction, M> {
 public:
  using PolicyHolder<MeanFunction, M>::PolicyHolder;

  double operator()(Point x) const override { return this->policy_(x); }
  std::optional<double> constant() const override {
    if constexpr (is_constant<M>) return this->policy_(point_at(nullptr, 0));
    return std::nullopt;
  }
  const InputParameter* slopes() const override {
    if constexpr (std::same_as<M, LinearMean>) return &this->policy_.slope;
    return nullptr;
  }
};

template <Mean M>
AnyMean erase_mean(M mean) {
  return AnyMean::make<MeanHolder<M>>(std::move(mean));
}

}  // namespace gpsmc::detail
