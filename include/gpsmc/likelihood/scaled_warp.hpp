#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/prior/defaults.hpp>
#include <gpsmc/warp/any_warp.hpp>

namespace gpsmc::detail {

/// A warp, in units that do not depend on θ.
///
/// Its free parameters would change the units of f. So its values are shifted and scaled, to keep
/// the mean and the standard deviation of some reference values, which stand for the first data.
class ScaledWarp {
 public:
  explicit ScaledWarp(AnyWarp warp) : warp_(std::move(warp)), domain_(warp_->domain()) {}

  WarpFunction& policy() { return *warp_; }
  const Support& domain() const { return domain_; }

  /// Those values are to keep their own spread, `wanted`.
  void keep(std::vector<double> reference, Spread wanted) {
    reference_ = std::move(reference);
    wanted_ = wanted;
  }

  void bind(const double* theta) {
    warp_->bind(theta);
    domain_ = warp_->domain();
    if (reference_.empty()) return;
    const Spread found = raw_spread(reference_, wanted_.sd);
    anchor_ = found.centre;
    gain_ = wanted_.sd / found.sd;
  }

  /// Of the warp's own values at these sorted ones, whose sd is given.
  Spread raw_spread(std::vector<double> values, double sd) const {
    const double middle = values[values.size() / 2];
    for (double& value : values) value = (*warp_)(value);
    return spread_of(values.data(), std::ssize(values), sd * warp_->slope(middle));
  }

  /// Outside the domain these two are infinite and zero.
  double warped(double y) const {
    if (y <= domain_.lower) return -infinity;
    if (y >= domain_.upper) return infinity;
    return reference_.empty() ? (*warp_)(y) : wanted_.centre + gain_ * ((*warp_)(y)-anchor_);
  }
  double slope(double y) const {
    return y > domain_.lower && y < domain_.upper ? gain_ * warp_->slope(y) : 0;
  }

  double unwarped(double z) const {
    return warp_->inverse(reference_.empty() ? z : anchor_ + (z - wanted_.centre) / gain_);
  }

  /// The slope of `unwarped`, where that is y.
  double inverse_slope(double y) const {
    const double forward = slope(y);
    return forward > 0 ? 1 / forward : 0;
  }

  /// An error bar at y, in the units of f. The slope carries a short one. Where the warp is steep,
  /// as near zero, that would make a long one absurd once it is unwarped, so it is held to about
  /// what three bars span.
  double warped_error(double y, double bar) const {
    const auto [lower, upper] = domain();
    if (!(y > lower && y < upper)) return 0;
    double error = slope(y) * bar;
    for (const double end : {y - 3 * bar, y + 3 * bar}) {
      const bool counts = end > lower && end < upper && bar > 1e-9 * std::abs(y);
      if (counts) error = std::min(error, std::abs(warped(end) - warped(y)) / 2.3);
    }
    return error;
  }

 private:
  AnyWarp warp_;
  Support domain_;
  std::vector<double> reference_;
  Spread wanted_;
  double anchor_ = 0;
  double gain_ = 1;
};

}  // namespace gpsmc::detail
