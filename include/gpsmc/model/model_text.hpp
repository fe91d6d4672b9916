#pragma once

#include <optional>
#include <string>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// A model's parts as a user gives them one by one, such as "matern32", "linear", "robust" and
/// "box-cox". Those that are absent take their defaults.
struct ModelClauses {
  std::optional<std::string> kernel{};
  std::optional<std::string> mean{};
  std::optional<std::string> noise{};
  std::optional<std::string> warp{};
  std::optional<std::string> likelihood{};  ///< such as "poisson", in place of the noise
};

/// Joins them into an expression for `parse_model`, which checks it. A name may have a
/// hyphen for its underscore. A bare "box-cox" becomes "yeo_johnson", its form for any sign, if
/// some of the targets `y` are zero or less.
std::string model_text(const ModelClauses& clauses, const VectorXd& y = {});

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/model/model_text-inl.hpp>
#endif
