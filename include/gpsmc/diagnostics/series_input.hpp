#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/model/periods.hpp>

namespace gpsmc::detail {

/// What the inputs stand for: as `described`, or else as far as the model tells.
inline std::vector<InputColumn> known_inputs(const ModelPrior& prior,
                                             const std::vector<InputColumn>& described = {}) {
  std::vector<InputColumn> inputs = described.empty() ? prior.model().inputs : described;
  if (std::ssize(inputs) != prior.inputs()) inputs.assign(prior.inputs(), "");
  for (Index d = 0; d < prior.inputs(); ++d) {
    if (prior.layout().is_category(d)) inputs[d].kind = InputKind::category;
  }
  return inputs;
}

/// The input along which the rows of x, in the order given, are a series. If their kinds do not
/// tell, it is the first that rises from row to row.
inline std::optional<Index> series_input(const std::vector<InputColumn>& inputs,
                                         const MatrixXd& x) {
  constexpr Index least_rows = 12;  // fewer may rise by chance
  if (const std::optional<Index> declared = declared_time(inputs)) return declared;
  for (Index d = 0; d < x.cols() && x.rows() >= least_rows; ++d) {
    const double* end = column_of(x, d) + x.rows();
    if (inputs[d].kind != InputKind::category &&
        std::adjacent_find(column_of(x, d), end, std::greater_equal()) == end)
      return d;
  }
  return std::nullopt;
}

}  // namespace gpsmc::detail
