#pragma once

#include <optional>

#include <gpsmc/kernel/cross_covariance.hpp>
#include <gpsmc/mean/constant_mean.hpp>
#include <gpsmc/mean/linear_mean.hpp>
#include <gpsmc/mean/zero_mean.hpp>
#include <gpsmc/model/choice.hpp>

namespace gpsmc::detail {

using AnyMean = Choice<ZeroMean, ConstantMean, LinearMean>;

/// The value of a mean that is known to be the same everywhere, which the filter need not ask for
/// at each time.
std::optional<double> constant_level(const auto& /*mean*/) { return std::nullopt; }
inline std::optional<double> constant_level(const ZeroMean& /*mean*/) { return 0; }
inline std::optional<double> constant_level(const ConstantMean& mean) {
  return static_cast<double>(mean.level);
}
template <class... Means>
std::optional<double> constant_level(const Choice<Means...>& mean) {
  return std::visit([](const auto& chosen) { return constant_level(chosen); }, mean.chosen);
}

/// A mean at one θ, with its slopes.
template <class M>
class DifferentiableMean {
 public:
  DifferentiableMean(const M& mean, const PointSet& points)
      : mean_(mean), inputs_(points.inputs()) {
    if constexpr (!is_built_in<M>) differences_ = {mean, points};
  }

  double operator()(const double* x, GradientSum slope) const {
    if (slope.gradient != nullptr)
      with_chosen(mean_, [&](const auto& mean) { add_gradients(mean, x, slope); });
    return mean_(point_at(x, inputs_));
  }

 private:
  template <class Chosen>
  void add_gradients(const Chosen& mean, const double* x, GradientSum slope) const {
    if constexpr (std::same_as<Chosen, LinearMean>) {
      for (Index d = 0; d < inputs_; ++d) slope.add(d, mean.slope[d]);
    } else if constexpr (name_of<Chosen>.empty()) {
      differences_.add(mean, x, slope);
    }
  }

  M mean_;
  Index inputs_;
  Differences differences_;
};

}  // namespace gpsmc::detail
