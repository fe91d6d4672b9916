#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <vector>

#include <gpsmc/core/random.hpp>
#include <gpsmc/prior/support.hpp>

namespace gpsmc {

/// A proper distribution of one number. The sampler starts from its draws, so the density may lack
/// its normalizing constant.
///
/// Optional: `std::string describe() const` names it in summaries, and `void validate() const`
/// throws if its fields make no sense.
template <class P>
concept Prior = requires(const P& prior, Random& random) {
  { prior.support() } -> std::convertible_to<Support>;
  { prior.log_density(1.0) } -> std::convertible_to<double>;
  { prior.draw(random) } -> std::convertible_to<double>;
  requires std::copy_constructible<P>;
};

namespace detail {

/// What an expression calls a built-in policy or prior. Empty for a user's.
template <class Policy>
inline constexpr std::string_view name_of{};

/// Whether a mean or a kind of noise is the same at every point.
template <class Policy>
inline constexpr bool is_constant = false;

}  // namespace detail

/// One coordinate of θ.
struct Variable {
  std::string name;
  Support support{};
};

/// A proper distribution of a vector θ, whose entries are `variables()`, in that order.
template <class P>
concept JointPrior =
    std::copy_constructible<P> && requires(const P& prior, const VectorXd& theta, Random& random) {
      { prior.variables() } -> std::convertible_to<std::vector<Variable>>;
      { prior.log_density(theta) } -> std::convertible_to<double>;
      { prior.draw(random) } -> std::convertible_to<VectorXd>;
    };

}  // namespace gpsmc
