#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/likelihood/likelihood.hpp>
#include <gpsmc/model/formatting.hpp>
#include <gpsmc/model/process.hpp>

namespace gpsmc::detail {

/// The prior over a model's θ, with its defaults frozen: the product of the priors in the slots and
/// of the joint prior. Nothing here depends on the model's type.
class ModelPrior {
 public:
  /// Reads the slots of `process` and numbers the free ones, so that it can then bind any θ.
  template <class K, class M, class N, class W, JointPrior P>
  GPSMC_COLD ModelPrior(Process<K, M, N, W>& process, const P& joint, Index inputs,
                        std::optional<DataScale> scale)
      : scale_(std::move(scale)),
        joint_density_([joint](const VectorXd& part) -> double { return joint.log_density(part); }),
        joint_draw_([joint](Random& random) -> VectorXd { return joint.draw(random); }) {
    Measurement<N, W>& measurement = process.measurement;
    if constexpr (std::same_as<P, IndependentPrior>) {
      expression_ =
          Formatter::format(process.kernel, process.mean, measurement.noise, measurement.warp);
      for (const auto& [name, prior] : joint.entries_) {
        if (joint_expressions_.emplace_back(prior->expression()).empty()) expression_.clear();
      }
    }
    const std::vector<Variable> tied = joint.variables();
    kind_ = measurement.kind();
    std::optional<DataScale> warped = scale_;
    shape(measurement, inputs);
    if (warped && warped->y_quantiles.known()) {
      const std::vector<double> sample = warp_scale(measurement, tied, *warped);
      if (kind_.robust) trim_scale(sample, *warped);
    }
    const LayoutBuilder root(layout_, inputs, warped, tied);
    root.part("kernel", process.kernel);
    root.part("mean", process.mean);
    root.part("noise", measurement.noise);
    root.part("warp", measurement.warp);
    tie(tied);

    // Data that never vary would drive every default variance down to an underflow.
    for (const FreeParameter& free : layout_.free) {
      if (free.role == Role::noise && !free.shapes_function() && warped &&
          (free.by_default || !free.prior))
        measurement.variance_floor = square(1e-8 * warped->y.sd);
    }
    if (warped) warped_sd_ = warped->y.sd;
    sensor_ = [measurement, extent = extent(inputs)](const double* theta) -> SharedLikelihood {
      return std::make_shared<const ErasedSensor<N, W>>(measurement, theta, extent);
    };
  }

  const MeasurementKind& kind() const { return kind_; }
  SharedLikelihood likelihood(const double* theta) const { return sensor_(theta); }

  /// How much the first targets vary, in the units of f.
  double warped_sd() const { return warped_sd_; }

  /// `least` and `greatest` are among some targets.
  GPSMC_COLD void require_in_domain(double least, double greatest) const {
    const auto [lower, upper] = kind_.domain;
    const bool is_high_enough = least > lower;
    require(is_high_enough && upper > greatest, "y holds ", is_high_enough ? greatest : least,
            ", but this warp takes only values between ", lower, " and ", upper,
            "; remove such rows, or use YeoJohnson, which takes any");
  }

  const Layout& layout() const { return layout_; }
  const std::optional<DataScale>& scale() const { return scale_; }
  const std::vector<Variable>& variables() const { return variables_; }
  const std::vector<std::string>& names() const { return names_; }

  /// The model as it was given, but for its joint prior. Empty if any part is the user's own.
  const std::string& expression() const { return expression_; }

  /// Calls `use(name, prior)` for each variable of a joint prior that can be spelled.
  void each_joint(const auto& use) const {
    for (std::size_t j = 0; j < joint_expressions_.size(); ++j)
      use(names_[tied_[j]], joint_expressions_[j]);
  }
  bool has_joint() const { return !tied_.empty(); }

  /// The value of a fixed parameter, or nothing.
  std::optional<double> fixed(std::string_view name) const {
    for (const FixedParameter& each : layout_.fixed) {
      if (each.name == name) return each.value;
    }
    return std::nullopt;
  }

  /// Whether the density is known to integrate to one. A user's need not.
  bool normalized() const {
    return std::all_of(layout_.free.begin(), layout_.free.end(), [](const FreeParameter& free) {
      return free.prior && free.prior->normalized();
    });
  }

  double log_density(const VectorXd& theta) const {
    double sum = 0;
    for (Index i = 0; i < theta.size(); ++i) {
      if (const SharedPrior& prior = layout_.free[i].prior) sum += prior->log_density(theta[i]);
    }
    if (tied_.empty()) return sum;
    VectorXd part(std::ssize(tied_));
    for (Index j = 0; j < part.size(); ++j) part[j] = theta[tied_[j]];
    return sum + joint_density_(part);
  }

  VectorXd draw(Random& random) const {
    VectorXd theta(std::ssize(layout_.free));
    for (Index i = 0; i < theta.size(); ++i) {
      if (const SharedPrior& prior = layout_.free[i].prior) theta[i] = prior->draw(random);
    }
    if (tied_.empty()) return theta;
    const VectorXd part = joint_draw_(random);
    require(part.size() == std::ssize(tied_), "the joint prior drew ", part.size(),
            " numbers for its ", tied_.size(), " variables; draw one for each");
    for (Index j = 0; j < part.size(); ++j) theta[tied_[j]] = part[j];
    return theta;
  }

 private:
  /// Lets a built-in noise or warp take its shape from the first data.
  template <class N, class W>
  GPSMC_COLD void shape(Measurement<N, W>& measurement, Index inputs) const {
    const auto adapt_one = [&](auto& policy) {
      if constexpr (requires { adapt(policy, *scale_); })
        adapt(policy, scale_.value_or(DataScale::unit(inputs)));
    };
    with_chosen(measurement.noise, adapt_one);
    with_chosen(measurement.warp, adapt_one);
  }

  /// Turns `scale` into that of the warped targets, and returns an even, sorted sample of those.
  template <class N, class W>
  GPSMC_COLD std::vector<double> warp_scale([[maybe_unused]] Measurement<N, W>& measurement,
                                            [[maybe_unused]] const std::vector<Variable>& tied,
                                            DataScale& scale) const {
    std::vector<double> sample = scale.y_quantiles.sample();
    if constexpr (!std::same_as<W, NoWarp>) {
      if (!kind_.warped) return sample;
      require_in_domain(scale.y_quantiles.at(0, 1), scale.y_quantiles.at(1, 1));
      Layout own;
      W probe = measurement.warp;
      LayoutBuilder(own, std::ssize(scale.x), scale_, tied).part("warp", probe);
      measurement.wanted = spread_of(sample.data(), std::ssize(sample), scale.y.sd);
      if (own.free.empty()) {
        scale.y = measurement.warped_spread(sample);
        for (double& value : sample) value = measurement.warp(value);
      } else {
        measurement.reference = sample;
      }
    }
    return sample;
  }

  /// One glitch can set the mean and the sd, so robust noise goes by the middle three quarters.
  GPSMC_COLD static void trim_scale(const std::vector<double>& sample, DataScale& scale) {
    const std::size_t eighth = sample.size() / 8;
    const double bulk = sample[sample.size() - 1 - eighth] - sample[eighth];
    if (!(bulk > 0 && bulk < scale.y.sd)) return;
    scale.outlier_sd = scale.y.sd;
    scale.y = {sample[sample.size() / 2], bulk};
  }

  /// Two points, two sds apart in each input. They set the steps of differences.
  GPSMC_COLD PointSet extent(Index inputs) const {
    PointSet corners(VectorXd::Zero(inputs));
    for (const double side : {-1.0, 1.0})
      corners.add([&](Index d) { return scale_ ? side * scale_->x[d].sd : 0; });
    return corners;
  }

  GPSMC_COLD void tie(const std::vector<Variable>& tied) {
    for (const FreeParameter& free : layout_.free) {
      variables_.push_back(free.variable);
      names_.push_back(free.variable.name);
    }
    for (const Variable& variable : tied) {
      const Index i = std::find(names_.begin(), names_.end(), variable.name) - names_.begin();
      require(i < std::ssize(names_), "the joint prior names \"", variable.name,
              "\", which the model lacks; its free parameters are ", listed(names_));
      require(std::count(tied_.begin(), tied_.end(), i) == 0, "the joint prior names \"",
              variable.name, "\" twice; name each parameter once");
      tied_.push_back(i);
    }
  }

  std::optional<DataScale> scale_;
  std::function<double(const VectorXd&)> joint_density_;
  std::function<VectorXd(Random&)> joint_draw_;
  MeasurementKind kind_{};
  std::function<SharedLikelihood(const double*)> sensor_;
  double warped_sd_ = 1;
  std::string expression_;
  std::vector<std::string> joint_expressions_;
  Layout layout_;
  std::vector<Variable> variables_;
  std::vector<std::string> names_;
  std::vector<Index> tied_;  // where the joint prior's variables stand in θ
};

}  // namespace gpsmc::detail
