#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/model/layout.hpp>
#include <gpsmc/model/model_parts.hpp>
#include <gpsmc/model/process.hpp>

namespace gpsmc::detail {

/// The prior over a model's θ, with its defaults frozen: the product of the priors in the slots and
/// of the joint prior.
class ModelPrior {
 public:
  /// Reads the model's slots and numbers the free ones, so that its Process can then bind any θ.
  ModelPrior(const ModelParts& model, Index inputs, std::optional<DataScale> scale);

  /// As it was given.
  const ModelParts& model() const { return model_; }
  Index inputs() const { return inputs_; }

  /// These two are bound to no θ.
  const Process& process() const { return process_; }
  const Likelihood& likelihood() const { return *process_.likelihood(); }

  SharedLikelihood likelihood_at(const double* theta) const;

  /// The same θ and prior, with f observed as it is, but for error bars.
  ModelPrior without_noise() const;

  /// How much the first targets vary, in the units of f.
  double latent_sd() const { return latent_sd_; }

  const Layout& layout() const { return layout_; }
  const MappedColumns& maps() const { return layout_.maps; }
  const std::optional<DataScale>& scale() const { return scale_; }
  const std::vector<Variable>& variables() const { return variables_; }
  const std::vector<std::string>& names() const { return names_; }

  /// The model as it was given, but for its joint prior. Empty if any part is the user's own.
  const std::string& expression() const { return expression_; }

  bool has_joint() const { return !tied_.empty(); }

  /// The value of a fixed parameter, or nothing.
  std::optional<double> fixed(std::string_view name) const;

  /// Whether the density is known to integrate to one. A user's need not.
  bool normalized() const;

  double log_density(const VectorXd& theta) const;

  VectorXd draw(Random& random) const;

 private:
  Process laid_out();

  /// The scale, with the categories if the noise needs them.
  DataScale scale_for_likelihood() const;

  void tie(const std::vector<Variable>& tied);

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

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/model/model_prior-inl.hpp>
#endif
