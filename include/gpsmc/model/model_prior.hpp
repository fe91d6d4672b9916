#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/likelihood/make_likelihood.hpp>
#include <gpsmc/model/formatting.hpp>
#include <gpsmc/model/layout.hpp>
#include <gpsmc/model/process.hpp>

namespace gpsmc::detail {

/// The prior over a model's θ, with its defaults frozen: the product of the priors in the slots and
/// of the joint prior.
class ModelPrior {
 public:
  /// Reads the model's slots and numbers the free ones, so that its Process can then bind any θ.
  ModelPrior(const ModelParts& model, Index inputs, std::optional<DataScale> scale)
      : model_(model),
        inputs_(inputs),
        scale_(std::move(scale)),
        expression_(model.joint.is_built_in ? expression_of(model) : ""),
        process_(laid_out()) {
    tie(model_.joint.variables);
  }

  /// As it was given.
  const ModelParts& model() const { return model_; }
  Index inputs() const { return inputs_; }

  /// These two are bound to no θ.
  const Process& process() const { return process_; }
  const Likelihood& likelihood() const { return *process_.likelihood(); }

  SharedLikelihood likelihood_at(const double* theta) const {
    const auto owner = std::make_shared<AnyLikelihood>(process_.likelihood());
    (*owner)->bind(theta);
    return {owner, &**owner};
  }

  /// How much the first targets vary, in the units of f.
  double latent_sd() const { return latent_sd_; }

  const Layout& layout() const { return layout_; }
  const std::optional<DataScale>& scale() const { return scale_; }
  const std::vector<Variable>& variables() const { return variables_; }
  const std::vector<std::string>& names() const { return names_; }

  /// The model as it was given, but for its joint prior. Empty if any part is the user's own.
  const std::string& expression() const { return expression_; }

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
    return sum + model_.joint.log_density(part);
  }

  VectorXd draw(Random& random) const {
    VectorXd theta(std::ssize(layout_.free));
    for (Index i = 0; i < theta.size(); ++i) {
      if (const SharedPrior& prior = layout_.free[i].prior) theta[i] = prior->draw(random);
    }
    if (tied_.empty()) return theta;
    const VectorXd part = model_.joint.draw(random);
    require(part.size() == std::ssize(tied_), "the joint prior drew ", part.size(),
            " numbers for its ", tied_.size(), " variables; draw one for each");
    for (Index j = 0; j < part.size(); ++j) theta[tied_[j]] = part[j];
    return theta;
  }

 private:
  Process laid_out() {
    AnyKernel kernel = model_.kernel;
    AnyMean mean = model_.mean;
    AnyLikelihood likelihood = make_likelihood(model_.noise, model_.warp);
    likelihood->adapt_to(scale_.value_or(DataScale::unit(inputs_)));
    std::optional<DataScale> latent = scale_;
    if (latent && latent->y_quantiles.known())
      likelihood->rescale(latent->y_quantiles.sample(), *latent);

    LayoutBuilder builder(layout_, inputs_, latent, model_.joint.variables);
    const AnyVisitor visit(builder);
    visit.part("kernel", kernel);
    visit.part("mean", *mean);
    likelihood->parameters(visit);

    if (latent) latent_sd_ = latent->y.sd;
    // Data that never vary would drive every default variance down to an underflow.
    for (const FreeParameter& free : layout_.free) {
      if (free.role == Role::noise && !free.shapes_function() && latent &&
          (free.by_default || !free.prior))
        likelihood->set_variance_floor(square(1e-8 * latent_sd_));
    }
    return {std::move(kernel), std::move(mean), std::move(likelihood)};
  }

  void tie(const std::vector<Variable>& tied) {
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

  ModelParts model_;
  Index inputs_;
  std::optional<DataScale> scale_;
  std::string expression_;
  double latent_sd_ = 1;
  Layout layout_;
  Process process_;  // making it fills in the two above
  std::vector<Variable> variables_;
  std::vector<std::string> names_;
  std::vector<Index> tied_;  // where the joint prior's variables stand in θ
};

}  // namespace gpsmc::detail
