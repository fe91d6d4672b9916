#pragma once

// A kernel k of mapped inputs is k(φ(x), φ(x′)), which is a covariance for any map φ.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/core/short_vector.hpp>
#include <gpsmc/kernel/kernel.hpp>
#include <gpsmc/prior/defaults.hpp>
#include <gpsmc/prior/policy.hpp>

namespace gpsmc {

/// Where a map writes its result: a vector that has the right size already.
using MappedPoint = Eigen::Map<VectorXd>;

/// A map of the inputs: a struct with `parameters(visit)`, as a kernel has, whose call
/// `(Point x, MappedPoint z)` sets z to the coordinates of x. Where x is outside its domain, some
/// entry of z must be NaN or infinite.
///
/// Optional: `Index outputs(Index inputs) const` gives the size of z, if that is not the size of x.
template <class M>
concept InputMap =
    std::copy_constructible<M> &&
    requires(M& map, const M& bound, Point x, MappedPoint z, detail::AnyVisitor& visit) {
      map.parameters(visit);
      { bound(x, z) } -> std::same_as<void>;
    };

namespace detail {

/// A map, with its type erased.
class MapFunction : public Policy {
 public:
  virtual Polymorphic<MapFunction> copy() const = 0;
  virtual Index outputs(Index inputs) const = 0;
  virtual void operator()(Point x, MappedPoint z) const = 0;

  /// The chain rule: given the derivatives of something by z, adds those by x to `gradient`.
  virtual void add_gradient(Point x, Point by_output, double* gradient) const = 0;

  /// Checks the number of inputs, and takes their scales, before the slots are laid out. Unless
  /// the kernel `has_lengths` that the user gave, the map may choose the units of z.
  virtual void prepare(const std::vector<Spread>& inputs, bool has_lengths) = 0;

  /// How many of the first inputs it takes the logarithms of. It then passes the others on.
  virtual Index logarithms() const = 0;

  /// What to do about a point outside the domain.
  virtual const char* domain() const = 0;
};

using AnyMap = Polymorphic<MapFunction>;

/// A built-in map has more of these functions than a user's needs.
template <InputMap M>
class MapHolder final : public PolicyHolder<MapFunction, M> {
  using PolicyHolder<MapFunction, M>::policy_;
  static constexpr bool is_built_in = !name_of<M>.empty();

 public:
  using PolicyHolder<MapFunction, M>::PolicyHolder;

  AnyMap copy() const override { return AnyMap::make<MapHolder>(*this); }

  Index outputs(Index inputs) const override {
    if constexpr (requires { policy_.outputs(inputs); }) return policy_.outputs(inputs);
    return inputs;
  }

  void operator()(Point x, MappedPoint z) const override { policy_(x, z); }

  void add_gradient(Point x, Point by_output, double* gradient) const override {
    if constexpr (is_built_in) {
      policy_.add_gradient(x, by_output, gradient);
    } else {
      for (Index d = 0; d < x.size(); ++d) gradient[d] += difference(x, by_output, d);
    }
  }

  void prepare(const std::vector<Spread>& inputs, [[maybe_unused]] bool has_lengths) override {
    spreads_ = inputs;
    if constexpr (is_built_in) policy_.prepare(inputs, has_lengths);
  }

  Index logarithms() const override {
    if constexpr (name_of<M> == "on_log") return policy_.count;
    return 0;
  }

  const char* domain() const override {
    if constexpr (is_built_in) return M::domain;
    return "it must give finite numbers";
  }

 private:
  /// Central, or one-sided at the edge of the domain. The step shrinks toward 0, where roots and
  /// logarithms bend most.
  double difference(Point x, Point by_output, Index d) const {
    ShortVector moved(x.size(), [&](Index k) { return x[k]; });
    ShortVector z(by_output.size());
    const auto value_at = [&](double place) {
      moved[d] = place;
      policy_(point_at(moved.data(), x.size()), MappedPoint(z.data(), by_output.size()));
      return by_output.dot(point_at(z.data(), by_output.size()));
    };
    const double size = std::abs(x[d]);
    const double step =
        std::max(1e-5 * std::clamp(size, 1e-4 * spreads_[d].sd, spreads_[d].sd), 1e-15 * size);
    const double right = std::isfinite(value_at(x[d] + step)) ? x[d] + step : x[d];
    const double left = std::isfinite(value_at(x[d] - step)) ? x[d] - step : x[d];
    return (value_at(right) - value_at(left)) / (right - left);
  }

  std::vector<Spread> spreads_;
};

template <InputMap M>
AnyMap erase_map(M map) {
  return AnyMap::make<MapHolder<M>>(std::move(map));
}

inline VectorXd image_of(const MapFunction& map, Point x) {
  VectorXd z(map.outputs(x.size()));
  map(x, MappedPoint(z.data(), z.size()));
  return z;
}

template <class K>
struct Mapped {
  AnyMap map;
  K kernel;

  void parameters(auto& visit) { visit.mapped(*map, kernel); }

  double operator()(Point a, Point b) const { return kernel(image_of(*map, a), image_of(*map, b)); }
};

template <class K>
inline constexpr bool is_mapped = false;
template <class K>
inline constexpr bool is_mapped<Mapped<K>> = true;

}  // namespace detail

/// `kernel`, seeing the inputs through `map`. Its lengths are in the units of the map's result, and
/// its default priors are scaled to that. The map's own parameters are named as in
/// "kernel.map.power".
template <InputMap M, Kernel K>
auto mapped(M map, K kernel) {
  return detail::Mapped<K>{detail::erase_map(std::move(map)), std::move(kernel)};
}

}  // namespace gpsmc
