#pragma once

#include <memory>
#include <string>
#include <utility>

#include <gpsmc/core/check.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc::detail {

/// A Prior with its type erased, so that a kernel's type does not depend on its priors.
class AnyPrior {
 public:
  virtual ~AnyPrior() = default;
  virtual Support support() const = 0;
  virtual double log_density(double x) const = 0;
  virtual double draw(Random& random) const = 0;
  virtual std::string describe() const = 0;
  /// As an expression writes it, to the last digit. Empty for a user's prior.
  virtual std::string expression() const = 0;

  /// The built-in densities include their normalizing constants. A user's need not.
  virtual bool normalized() const = 0;
};

using SharedPrior = std::shared_ptr<const AnyPrior>;

template <Prior P>
class ErasedPrior final : public AnyPrior {
 public:
  explicit ErasedPrior(P prior) : prior_(std::move(prior)) {
    if constexpr (requires { prior_.validate(); }) prior_.validate();
  }
  Support support() const override { return prior_.support(); }
  double log_density(double x) const override { return prior_.log_density(x); }
  double draw(Random& random) const override { return prior_.draw(random); }
  std::string describe() const override {
    if constexpr (requires { prior_.describe(); }) return prior_.describe();
    return "user's prior";
  }
  std::string expression() const override {
    if constexpr (name_of<P>.empty()) {
      return {};
    } else if constexpr (sizeof(P) == sizeof(double)) {
      const auto [only] = prior_;
      return text(name_of<P>.data(), "(", exactly(only), ")");
    } else {
      const auto [first, second] = prior_;
      return text(name_of<P>.data(), "(", exactly(first), ", ", exactly(second), ")");
    }
  }

  bool normalized() const override { return !name_of<P>.empty(); }

 private:
  P prior_;
};

/// Has some of a Prior's functions, so that a missing one can be named in the error.
template <class P>
concept MeantAsPrior = Prior<P> || requires { &P::log_density; } || requires { &P::draw; };

template <MeantAsPrior P>
SharedPrior erase_prior(P prior) {
  static_assert(Prior<P>, "A prior needs const support(), log_density(double) and draw(Random&).");
  if constexpr (Prior<P>) return std::make_shared<const ErasedPrior<P>>(std::move(prior));
  return nullptr;
}

}  // namespace gpsmc::detail
