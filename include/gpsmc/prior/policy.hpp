#pragma once

#include <functional>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/core/polymorphic.hpp>
#include <gpsmc/prior/parameter.hpp>

namespace gpsmc::detail {

struct DataScale;

/// Whatever has slots: a kernel, a mean, a kind of noise, a warp, or a likelihood made of those.
class Parameterized {
 public:
  virtual ~Parameterized() = default;
  virtual void parameters(AnyVisitor visit) = 0;

  /// Writes θ into the free slots.
  virtual void bind(const double* theta) = 0;

  /// Takes its shape from the first data, before its slots are laid out.
  virtual void adapt_to(const DataScale& /*first*/) {}
};

/// One policy, with its type erased. Each kind of policy adds its own functions to these.
class Policy : public Parameterized {
 public:
  /// What an expression calls it. Empty for a user's.
  virtual std::string_view name() const = 0;

  template <class BuiltIn>
  bool is() const {
    return name() == name_of<BuiltIn>;
  }
};

/// The part of an `Interface` that all kinds of policy share, for the policy P.
template <class Interface, class P>
class PolicyHolder : public Interface {
 public:
  explicit PolicyHolder(P policy) : policy_(std::move(policy)) {}

  std::string_view name() const override { return name_of<P>; }
  void parameters(AnyVisitor visit) override { policy_.parameters(visit); }
  void bind(const double* theta) override {
    Binder binder{theta};
    policy_.parameters(binder);
  }
  void adapt_to([[maybe_unused]] const DataScale& first) override {
    if constexpr (!name_of<P>.empty() && requires { adapt(policy_, first); }) adapt(policy_, first);
  }

 protected:
  P policy_;
};

/// Calls `use(name, slot, role)` on each slot, and on each entry of one that differs between
/// inputs.
void for_each_slot(Parameterized& policy,
                   const std::function<void(const char*, Parameter&, Role)>& use);

/// The places in θ of the free slots.
std::vector<Index> coordinates_of(Parameterized& policy);

/// Whether every slot is left to its default.
bool has_empty_slots(Parameterized& policy);

}  // namespace gpsmc::detail

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/prior/policy-inl.hpp>
#endif
