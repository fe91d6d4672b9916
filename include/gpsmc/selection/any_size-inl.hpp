#pragma once

#include <optional>
#include <variant>
#include <vector>

#include <gpsmc/fit/fit_state.hpp>
#include <gpsmc/selection/any_size.hpp>
#include <gpsmc/selection/rival_models.hpp>
#include <gpsmc/selection/solver_selection.hpp>
#include <gpsmc/solver/seasonal/terms.hpp>

namespace gpsmc::detail {

struct SuitableSolver {
  ModelParts model;
  AnySolver solver;
  bool is_state_space = false;
};

template <class...>
SuitableSolver suitable_solver(const ModelParts& model, const AnySolver& state_space,
                               const MatrixXd& X, const Targets& y, const Options& options,
                               const AnySize& settings) {
  const auto explain = [&](const auto&... parts) {
    if (settings.explain) settings.explain(text(parts...));
  };
  if (X.cols() == 1 && state_space) {
    explain("the state-space solver, which is exact and quick for one input and this kernel");
    return {model, state_space, true};
  }
  // Held-out rows lie among the others, and cannot show that a cycle is lost in gaps and ahead.
  const bool has_cycle = model.kernel.contains("periodic");
  if ((X.cols() == 1 || (has_cycle && X.rows() > most_dense_rows)) &&
      has_compact_form(model.kernel, X.cols())) {
    explain("the state-space solver, which is exact for this kernel, in gaps and ahead too");
    return {model, any_solver(StateSpace{}), true};
  }
  if (options.max_rows) {
    require(*options.max_rows <= most_dense_rows, "max_rows is ", *options.max_rows,
            ", which is too many for the dense solver; give at most ", most_dense_rows);
    explain("the dense solver, which is exact, and can drop rows");
    return {model, any_solver(Dense{})};
  }
  const bool is_discrete = model.noise->family().has_value();
  if (is_discrete && X.rows() > most_dense_rows) {
    fail<TooLarge>(X.rows(),
                   " rows of classes or counts are too many for the dense solver; give at most ",
                   most_dense_rows, ", for example by adding up like rows");
  }
  if (X.rows() <= (has_cycle || is_discrete ? most_dense_rows : most_rows_always_dense)) {
    explain("the dense solver, which is exact, and affordable up to ", most_dense_rows, " rows");
    return {model, any_solver(Dense{})};
  }
  const auto erased = [](const LargeSolver& solver) {
    return std::visit([](const auto& chosen) { return any_solver(chosen); }, solver);
  };
  const std::vector<RivalModel> rivals = rivals_of(model, X.cols(), settings.adapts_kernel);
  const AnyExecutor executor = choose_executor(options.executor, options.threads);
  const SolverSelection::Verdict verdict = together(executor, [&] {
    check_observations(X, y);
    check_options(options);
    require_same_everywhere(executor, X, y.values, y.error_bars);
    const std::optional<DataScale> scale = scale_of(X, y.values);
    const auto make = [&](int k, const LargeSolver& solver) {
      Regression regression(rivals[k].model, erased(solver), X.cols(), scale, executor);
      regression.allows_single = options.single_precision;
      return regression;
    };
    return SolverSelection(X, y, options, static_cast<int>(rivals.size()), make).run();
  });
  const RivalModel& winner = rivals[verdict.model];
  const auto* sparse = std::get_if<Sparse>(&verdict.solver);
  const bool is_dense = std::holds_alternative<Dense>(verdict.solver);
  explain(sparse != nullptr ? text("a projected process of ", sparse->subset, " rows")
          : is_dense        ? "the dense solver"
                            : "the neighbour solver",
          ", since ",
          X.rows() > most_dense_rows
              ? text(X.rows(), " rows are too many for the dense solver, and ")
              : "",
          verdict.reason,
          winner.kernel == nullptr
              ? ""
              : text("; those rows also prefer the kernel ", winner.kernel, " to matern52"));
  return {winner.model, erased(verdict.solver)};
}

GPSMC_ON_DEMAND Fit fit_any_size(const ModelParts& model, const AnySolver& state_space,
                                 const MatrixXd& X, const Targets& y, const Options& options,
                                 const AnySize& settings) {
  const SuitableSolver chosen = suitable_solver(model, state_space, X, y, options, settings);
  Fit fit = fit_parts(chosen.model, chosen.solver, X, y, options);
  Access::state(fit).rows_at_choice_of_solver = options.max_rows ? 0 : X.rows();
  return fit;
}

GPSMC_ON_DEMAND Comparison compare_any_size(const AnyModel& plain, const MatrixXd& X,
                                            const Targets& y, const Options& options,
                                            const AnySize& settings) {
  const SuitableSolver chosen =
      suitable_solver(parts_of(plain), state_space_if_suited(plain), X, y, options, settings);
  Comparison all =
      compare_models(Access::make<AnyModel>(chosen.model), X, y, options,
                     {chosen.solver, chosen.is_state_space, any_solver(Neighbours{}), true});
  for (Comparison::Entry& entry : all.entries)
    Access::state(entry.fit).rows_at_choice_of_solver = options.max_rows ? 0 : X.rows();
  return all;
}

}  // namespace gpsmc::detail
