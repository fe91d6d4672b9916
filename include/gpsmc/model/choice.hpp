#pragma once

#include <variant>

#include <gpsmc/core/types.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc::detail {

/// One of some means, kinds of noise or warps, chosen at run time.
template <class... Policies>
struct Choice {
  std::variant<Policies...> chosen;

  void parameters(auto& visit) {
    std::visit([&](auto& policy) { policy.parameters(visit); }, chosen);
  }

  double operator()(Point x) const {
    return std::visit([&](const auto& policy) { return policy(x); }, chosen);
  }
};

template <class... Warps>
struct WarpChoice : Choice<Warps...> {
  double operator()(double y) const {
    return std::visit([&](const auto& warp) { return warp(y); }, this->chosen);
  }
  double slope(double y) const {
    return std::visit([&](const auto& warp) { return warp.slope(y); }, this->chosen);
  }
  double inverse(double z) const {
    return std::visit([&](const auto& warp) { return warp.inverse(z); }, this->chosen);
  }
};

template <class... Policies>
void as_choice(const Choice<Policies...>& /*choice*/);

template <class Policy>
concept IsChoice = requires(const Policy& policy) { as_choice(policy); };

/// Calls `use` on a policy or, if that is a Choice, on the one chosen.
template <class Policy>
decltype(auto) with_chosen(Policy& policy, const auto& use) {
  if constexpr (IsChoice<Policy>) {
    return std::visit(use, policy.chosen);
  } else {
    return use(policy);
  }
}

template <class Wanted>
bool holds(const auto& policy) {
  return with_chosen(policy,
                     []<class Policy>(const Policy&) { return std::same_as<Policy, Wanted>; });
}

template <class Policy>
inline constexpr bool is_built_in = IsChoice<Policy> || !name_of<Policy>.empty();

}  // namespace gpsmc::detail
