#pragma once

#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/model/model_text.hpp>

namespace gpsmc {

GPSMC_INLINE std::string model_text(const ModelClauses& clauses, const VectorXd& y) {
  std::string expression = clauses.kernel.value_or("matern52");
  if (clauses.mean) expression += "; mean = " + *clauses.mean;
  if (clauses.noise) expression += "; noise = " + *clauses.noise;
  if (clauses.likelihood && *clauses.likelihood != "normal") {
    std::string name = *clauses.likelihood;
    if (name.starts_with("negative-")) name[name.find('-')] = '_';
    detail::require(name == "bernoulli" || name == "binomial" || name == "poisson" ||
                        name.starts_with("negative_binomial"),
                    "the likelihood is \"", name,
                    "\"; give normal, bernoulli, binomial, poisson or negative_binomial");
    detail::require(!clauses.noise, "the likelihood ", name,
                    " takes the place of the noise; give only one of them");
    expression += "; noise = " + name;
  }
  if (!clauses.warp) return expression;
  std::string warp = *clauses.warp;
  if (warp.starts_with("box-") || warp.starts_with("yeo-")) warp[warp.find('-')] = '_';
  if (warp == "box_cox" && (y.array() <= 0).any()) warp = "yeo_johnson";
  return expression + "; warp = " + warp;
}

}  // namespace gpsmc
