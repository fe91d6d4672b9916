#pragma once

#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/gp/model_prior.hpp>
#include <gpsmc/smc/summary.hpp>

namespace gpsmc::detail {

/// Adds to the sampler's summary what only the model knows: the priors, the fixed parameters, and
/// whether a default prior is at odds with the data.
GPSMC_COLD inline void describe_priors(const ModelPrior& prior, Summary& summary) {
  std::vector<std::string> strained;
  for (std::size_t k = 0; k < prior.layout().free.size(); ++k) {
    const FreeParameter& free = prior.layout().free[k];
    Summary::Row& row = summary.parameters[k];
    row.prior = free.prior ? free.prior->describe() : "joint prior";
    if (!free.by_default) continue;
    row.prior += ", default";
    if (std::abs(free.by_default->distance(row.posterior.quantile(0.5))) > 3) {
      strained.push_back(row.name);
    }
  }
  for (const auto& [name, value] : prior.layout().fixed) {
    summary.parameters.push_back(
        {name, {VectorXd::Constant(1, value), VectorXd::Ones(1), 0}, "fixed"});
  }
  if (strained.empty()) return;
  summary.warnings.push_back(
      text("the posterior of ", listed(strained),
           " lies far in the tail of its default prior, which was scaled to the first data and may "
           "now be holding it back. Give a prior, or fit all the data afresh."));
}

}  // namespace gpsmc::detail
