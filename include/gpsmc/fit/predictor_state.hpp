#pragma once

#include <optional>
#include <string>
#include <vector>

#include <gpsmc/core/together.hpp>
#include <gpsmc/core/warning.hpp>
#include <gpsmc/model/input_column.hpp>
#include <gpsmc/predict/predicting_particles.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// What lies behind a Predictor.
struct PredictorState {
  Regression regression;
  WeightedThetas mixture{};
  std::vector<std::string> input_names{};
  std::vector<InputColumn> input_columns{};  // these two are empty until they are given
  PredictingParticles predicting{};
  std::optional<FitWarning> behind{};  // if a budget's rows have left the particles behind

  /// A column for each input, from whatever is known of it. Each has a name.
  std::vector<InputColumn> columns() const {
    const ModelPrior& prior = *regression.prior;
    std::vector<InputColumn> all = input_columns.empty() ? prior.model().inputs : input_columns;
    all.resize(prior.inputs(), "");
    for (Index d = 0; d < prior.inputs(); ++d) {
      if (!input_names.empty()) all[d].name = input_names[d];
      if (all[d].name.empty()) all[d].name = text("input ", d);
      if (prior.layout().is_category(d)) all[d].kind = InputKind::category;
    }
    return all;
  }

  /// Under MPI each process finds them alone, since not every call that needs them is collective.
  const WeightedThetas& predicting_particles() const {
    return predicting.of(regression, mixture, local(regression.executor));
  }

  /// Does now what the first prediction would otherwise have to. It is collective.
  void prepare_predictions() const {
    if (!predicting.are_matched(regression)) return;
    const Solver& solver = *regression.solver;
    together(regression.executor, [&] {
      solver.expect_more();
      const WeightedThetas& few = predicting.of(regression, mixture, regression.executor);
      const Index first = 0;
      Queries query{{}, true};
      query.points.assign(regression.data().x(), {&first, 1});
      solver.means(few.thetas, query, regression.executor);
    });
  }
};

inline const Index* row_ids(const PredictorState& state) {
  const std::vector<Index>& ids = state.regression.data().ids();
  require(ids.empty() || ids[0] >= 0,
          "this fit comes from an older file, which does not keep the order of its rows; "
          "fit them afresh");
  return ids.data();
}

}  // namespace gpsmc::detail
