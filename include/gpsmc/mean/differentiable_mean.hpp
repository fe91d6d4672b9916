#pragma once

#include <optional>
#include <utility>

#include <gpsmc/kernel/differences.hpp>
#include <gpsmc/mean/any_mean.hpp>

namespace gpsmc::detail {

/// A mean at one θ, with its gradient with respect to the point.
class DifferentiableMean {
 public:
  /// `points` set the steps of differences.
  DifferentiableMean(AnyMean mean, const PointSet& points)
      : mean_(std::move(mean)), inputs_(points.inputs()), constant_(mean_->constant()) {
    if (!constant_ && mean_->slopes() == nullptr) differences_ = {*mean_, points};
  }

  double operator()(const double* x, GradientSum sum) const {
    if (constant_) return *constant_;
    if (const InputParameter* slopes = mean_->slopes()) {
      for (Index d = 0; d < inputs_; ++d) sum.add(d, (*slopes)[d]);
    } else if (sum.gradient != nullptr) {
      differences_.add(*mean_, x, sum);
    }
    return (*mean_)(point_at(x, inputs_));
  }

 private:
  AnyMean mean_;
  Index inputs_;
  std::optional<double> constant_;
  Differences differences_;
};

}  // namespace gpsmc::detail
