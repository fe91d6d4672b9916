#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/likelihood/make_likelihood.hpp>
#include <gpsmc/model/formatting.hpp>
#include <gpsmc/model/model_prior.hpp>

namespace gpsmc::detail {

GPSMC_INLINE ModelPrior::ModelPrior(const ModelParts& model, Index inputs,
                                    std::optional<DataScale> scale)
    : model_(model),
      inputs_(inputs),
      scale_(std::move(scale)),
      expression_(!model.joint.is_built_in ? ""
                  : model.expression       ? *model.expression
                                           : expression_of(model)),
      process_(laid_out()) {
  tie(model_.joint.variables);
  if (!scale_) return;
  scale_->mapped = layout_.mapped;
  scale_->mapped_spacings = layout_.mapped_spacings;
  scale_->rows_of_x.reset();
}

GPSMC_INLINE SharedLikelihood ModelPrior::likelihood_at(const double* theta) const {
  const auto owner = std::make_shared<AnyLikelihood>(process_.likelihood());
  (*owner)->bind(theta);
  return {owner, &**owner};
}

GPSMC_INLINE ModelPrior ModelPrior::without_noise() const {
  ModelPrior twin = *this;
  twin.process_ = {process_.kernel(), process_.mean(),
                   AnyLikelihood::make<GaussianLikelihood>(erase_noise(Noise{.sd = 0.0}))};
  return twin;
}

GPSMC_INLINE std::optional<double> ModelPrior::fixed(std::string_view name) const {
  for (const FixedParameter& each : layout_.fixed) {
    if (each.name == name) return each.value;
  }
  return std::nullopt;
}

GPSMC_INLINE bool ModelPrior::normalized() const {
  return std::all_of(layout_.free.begin(), layout_.free.end(), [](const FreeParameter& free) {
    return free.prior && free.prior->normalized();
  });
}

GPSMC_INLINE double ModelPrior::log_density(const VectorXd& theta) const {
  double sum = 0;
  for (Index i = 0; i < theta.size(); ++i) {
    if (const SharedPrior& prior = layout_.free[i].prior) sum += prior->log_density(theta[i]);
  }
  if (tied_.empty()) return sum;
  VectorXd part(std::ssize(tied_));
  for (Index j = 0; j < part.size(); ++j) part[j] = theta[tied_[j]];
  return sum + model_.joint.log_density(part);
}

GPSMC_INLINE VectorXd ModelPrior::draw(Random& random) const {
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

GPSMC_INLINE Process ModelPrior::laid_out() {
  AnyKernel kernel = model_.kernel;
  AnyMean mean = model_.mean;
  AnyLikelihood likelihood = make_likelihood(model_.noise, model_.warp);
  likelihood->adapt_to(scale_for_likelihood());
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

GPSMC_INLINE DataScale ModelPrior::scale_for_likelihood() const {
  DataScale scale = scale_.value_or(DataScale::unit(inputs_));
  if (!model_.noise->varies_by_steps() || scale.x_levels.empty()) return scale;
  Layout layout;
  LayoutBuilder builder(layout, inputs_, scale_, model_.joint.variables);
  AnyKernel kernel = model_.kernel;
  AnyVisitor(builder).part("kernel", kernel);
  for (Index d = 0; d < inputs_; ++d) {
    if (layout.is_category(d)) scale.categories.push_back(d);
  }
  return scale;
}

GPSMC_INLINE void ModelPrior::tie(const std::vector<Variable>& tied) {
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

}  // namespace gpsmc::detail
