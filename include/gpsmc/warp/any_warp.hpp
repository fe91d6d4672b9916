#pragma once

#include <utility>

#include <gpsmc/prior/policy.hpp>
#include <gpsmc/warp/warp.hpp>

namespace gpsmc::detail {

/// A Warp with its type erased.
class WarpFunction : public Policy {
 public:
  virtual double operator()(double y) const = 0;
  virtual double slope(double y) const = 0;
  virtual double inverse(double z) const = 0;
  virtual Support domain() const = 0;
};

using AnyWarp = Polymorphic<WarpFunction>;

template <Warp W>
class WarpHolder final : public PolicyHolder<WarpFunction, W> {
 public:
  using PolicyHolder<WarpFunction, W>::PolicyHolder;

  double operator()(double y) const override { return this->policy_(y); }
  double slope(double y) const override { return this->policy_.slope(y); }
  double inverse(double z) const override { return this->policy_.inverse(z); }
  Support domain() const override {
    if constexpr (requires(const W& warp) { warp.domain(); }) return this->policy_.domain();
    return {};
  }
};

template <Warp W>
AnyWarp erase_warp(W warp) {
  return AnyWarp::make<WarpHolder<W>>(std::move(warp));
}

}  // namespace gpsmc::detail
