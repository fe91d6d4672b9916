#pragma once

#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/kernel/any_kernel.hpp>
#include <gpsmc/likelihood/likelihood.hpp>
#include <gpsmc/mean/any_mean.hpp>

namespace gpsmc::detail {

/// The Gaussian process and its likelihood, at one θ. Each thread binds its own copy.
class Process {
 public:
  Process(AnyKernel kernel, AnyMean mean, AnyLikelihood likelihood)
      : kernel_(std::move(kernel)),
        mean_(std::move(mean)),
        likelihood_(std::move(likelihood)),
        level_(mean_->constant()),
        variance_(likelihood_->constant_variance()),
        has_log_factors_(likelihood_->has_log_factors()) {}

  void bind(const double* theta) {
    kernel_.bind(theta);
    mean_->bind(theta);
    likelihood_->bind(theta);
    if (level_) *level_ = (*mean_)(point_at(nullptr, 0));
    if (variance_) *variance_ = likelihood_->noise_variance(point_at(nullptr, 0));
  }

  const AnyKernel& kernel() const { return kernel_; }
  const AnyMean& mean() const { return mean_; }
  const AnyLikelihood& likelihood() const { return likelihood_; }

  /// The places in θ of all but the kernel's slots.
  std::vector<Index> other_coordinates() {
    std::vector<Index> all = coordinates_of(*mean_);
    for (const Index k : coordinates_of(*likelihood_)) all.push_back(k);
    return all;
  }

  /// The mean and the noise's variance, where they are the same for every row.
  const std::optional<double>& constant_mean() const { return level_; }
  const std::optional<double>& constant_variance() const { return variance_; }
  bool has_log_factors() const { return has_log_factors_; }

  double mean(const Eigen::Map<const VectorXd>& x) const { return level_ ? *level_ : (*mean_)(x); }

  double noise_variance(const Eigen::Map<const VectorXd>& x) const {
    return variance_ ? *variance_ : likelihood_->noise_variance(x);
  }

  /// With the mean taken from its value. The nugget is left to the caller, who knows k(x, x).
  PseudoObservation residual(const Eigen::Map<const VectorXd>& x, const Observation& seen) const {
    PseudoObservation made = variance_
                                 ? PseudoObservation{seen.value, *variance_ + seen.error_variance}
                                 : likelihood_->pseudo_observation(x, seen);
    made.value -= mean(x);
    return made;
  }

 private:
  AnyKernel kernel_;
  AnyMean mean_;
  AnyLikelihood likelihood_;
  std::optional<double> level_;
  std::optional<double> variance_;
  bool has_log_factors_;
};

}  // namespace gpsmc::detail
