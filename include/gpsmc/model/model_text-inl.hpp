#pragma once

#include <string>

#include <gpsmc/model/model_text.hpp>

namespace gpsmc {

GPSMC_INLINE std::string model_text(const ModelClauses& clauses, const VectorXd& y) {
  std::string expression = clauses.kernel.value_or("matern52");
  if (clauses.mean) expression += "; mean = " + *clauses.mean;
  if (clauses.noise) expression += "; noise = " + *clauses.noise;
  if (!clauses.warp) return expression;
  std::string warp = *clauses.warp;
  if (warp.starts_with("box-") || warp.starts_with("yeo-")) warp[warp.find('-')] = '_';
  if (warp == "box_cox" && (y.array() <= 0).any()) warp = "yeo_johnson";
  return expression + "; warp = " + warp;
}

}  // namespace gpsmc
