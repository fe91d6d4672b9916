#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <string>
#include <vector>

#include <gpsmc/prior/independent.hpp>

namespace gpsmc::detail {

struct JointPriorAccess {
  static auto& entries(auto& prior) { return prior.entries_; }
};

/// A JointPrior with its type erased. By default it has no variables.
struct AnyJointPrior {
  std::vector<Variable> variables{};
  std::function<double(const VectorXd&)> log_density{};
  std::function<VectorXd(Random&)> draw{};

  /// For an IndependentPrior, each variable's prior as a model's text would give it.
  std::vector<std::string> expressions{};
  bool is_built_in = true;
};

template <JointPrior P>
AnyJointPrior erase_joint_prior(const P& prior) {
  AnyJointPrior made{
      .variables = prior.variables(),
      .log_density = [prior](const VectorXd& part) -> double { return prior.log_density(part); },
      .draw = [prior](Random& random) -> VectorXd { return prior.draw(random); },
      .is_built_in = std::same_as<P, IndependentPrior>};
  if constexpr (std::same_as<P, IndependentPrior>) {
    for (const auto& entry : JointPriorAccess::entries(prior)) {
      if (made.expressions.emplace_back(entry.prior->expression()).empty())
        made.is_built_in = false;
    }
  }
  return made;
}

}  // namespace gpsmc::detail
