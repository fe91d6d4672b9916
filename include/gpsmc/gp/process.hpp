#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/gp/layout.hpp>
#include <gpsmc/gp/model.hpp>

namespace gpsmc::detail {

/// Each observation's variance gains this share of k(x, x), which keeps the covariance matrix
/// positive definite in double precision. It is a fixed part of the model: jitter that grew until a
/// factorization passed would change the posterior without saying so.
inline constexpr double nugget = 1e-10;

/// The Gaussian process at one θ. Each thread binds its own copy.
template <class K, class M>
struct Process {
  using KernelType = K;

  K kernel;
  M mean;
  Noise noise;
  double variance_floor = 0;

  void bind(const double* theta) {
    Binder binder{theta};
    kernel.parameters(binder);
    mean.parameters(binder);
    noise.parameters(binder);
  }

  /// What an observation adds to `variance` = k(x, x).
  double noise_variance(double variance, double error_bar = 0) const {
    return square(noise.sd) + square(error_bar) + nugget * variance + variance_floor;
  }
};

/// A Model whose slots have been read and whose default priors are frozen. It is the JointPrior of
/// θ, and the source of a Process for each θ.
template <class K, class M, class P>
class ResolvedModel {
 public:
  using ProcessType = Process<K, M>;

  ResolvedModel(const Model<K, M, P>& model, Index inputs, const std::optional<DataScale>& scale)
      : process_{model.kernel, model.mean, model.noise}, joint_(model.prior), inputs_(inputs) {
    const std::vector<Variable> tied = joint_.variables();
    const LayoutBuilder root(layout_, inputs, scale, tied);
    root.part("kernel", process_.kernel);
    root.part("mean", process_.mean);
    root.part("noise", process_.noise);
    const std::vector<std::string> all = names();
    for (const Variable& variable : tied) {
      const Index i = std::find(all.begin(), all.end(), variable.name) - all.begin();
      require(i < std::ssize(all), "the joint prior names \"", variable.name,
              "\", which the model lacks; its free parameters are ", listed(all));
      require(std::count(tied_.begin(), tied_.end(), i) == 0, "the joint prior names \"",
              variable.name, "\" twice; name each parameter once");
      tied_.push_back(i);
    }
    // Data that never vary would drive every default variance down to an underflow.
    if (scale && SlotAccess::empty(model.noise.sd)) {
      process_.variance_floor = square(1e-8 * scale->y.sd);
    }
  }

  Index inputs() const { return inputs_; }
  const Layout& layout() const { return layout_; }
  const ProcessType& process() const { return process_; }

  std::vector<std::string> names() const {
    std::vector<std::string> all;
    all.reserve(layout_.free.size());
    for (const FreeParameter& free : layout_.free) all.push_back(free.variable.name);
    return all;
  }

  std::vector<Variable> variables() const {
    std::vector<Variable> all;
    all.reserve(layout_.free.size());
    for (const FreeParameter& free : layout_.free) all.push_back(free.variable);
    return all;
  }

  double log_density(const VectorXd& theta) const {
    double sum = 0;
    for (Index i = 0; i < theta.size(); ++i) {
      if (const SharedPrior& prior = layout_.free[i].prior) sum += prior->log_density(theta[i]);
    }
    if (tied_.empty()) return sum;
    VectorXd part(std::ssize(tied_));
    for (Index j = 0; j < part.size(); ++j) part[j] = theta[tied_[j]];
    return sum + joint_.log_density(part);
  }

  VectorXd draw(Random& random) const {
    VectorXd theta(std::ssize(layout_.free));
    for (Index i = 0; i < theta.size(); ++i) {
      if (const SharedPrior& prior = layout_.free[i].prior) theta[i] = prior->draw(random);
    }
    if (tied_.empty()) return theta;
    const VectorXd part = joint_.draw(random);
    require(part.size() == std::ssize(tied_), "the joint prior drew ", part.size(),
            " numbers for its ", tied_.size(), " variables; draw one for each");
    for (Index j = 0; j < part.size(); ++j) theta[tied_[j]] = part[j];
    return theta;
  }

 private:
  ProcessType process_;
  P joint_;
  Index inputs_;
  Layout layout_;
  std::vector<Index> tied_;  // where the joint prior's variables stand in θ
};

}  // namespace gpsmc::detail
