#pragma once

// Likelihoods for classes and counts. Each stands in a Model in the place of the noise, since
// chance alone then separates y from its expectation.

#include <gpsmc/noise/noise.hpp>
#include <gpsmc/prior/log_normal.hpp>

namespace gpsmc {

/// y is 0 or 1, and f is the log odds of 1.
struct Bernoulli {
  void parameters(auto& /*visit*/) {}
};

/// y counts the successes in some trials, whose number is the row's Exposure. f is the log odds of
/// a success.
struct Binomial {
  void parameters(auto& /*visit*/) {}
};

/// y counts independent events, whose mean is the row's Exposure times the rate eᶠ.
struct Poisson {
  void parameters(auto& /*visit*/) {}
};

/// As Poisson, for events that come in bursts: y's variance is mean + dispersion · mean².
struct NegativeBinomial {
  Parameter dispersion = LogNormal{-2, 2};

  void parameters(auto& visit) { visit("dispersion", dispersion, Role::shape); }
};

namespace detail {

template <>
inline constexpr std::string_view name_of<Bernoulli> = "bernoulli";
template <>
inline constexpr std::string_view name_of<Binomial> = "binomial";
template <>
inline constexpr std::string_view name_of<Poisson> = "poisson";
template <>
inline constexpr std::string_view name_of<NegativeBinomial> = "negative_binomial";

/// One of the four, at some θ.
struct Family {
  enum class Kind { bernoulli, binomial, poisson, negative_binomial };

  Kind kind;
  double dispersion = 0;

  /// Whether f is the log odds of a probability, and not the logarithm of a rate.
  bool has_trials() const { return kind == Kind::bernoulli || kind == Kind::binomial; }
};

inline Family family_of(Bernoulli /*policy*/) { return {Family::Kind::bernoulli}; }
inline Family family_of(Binomial /*policy*/) { return {Family::Kind::binomial}; }
inline Family family_of(Poisson /*policy*/) { return {Family::Kind::poisson}; }
inline Family family_of(const NegativeBinomial& policy) {
  return {Family::Kind::negative_binomial, policy.dispersion};
}

template <class N>
concept DiscreteNoise = requires(const N& noise) { detail::family_of(noise); };

}  // namespace detail
}  // namespace gpsmc
