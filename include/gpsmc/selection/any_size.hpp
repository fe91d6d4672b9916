#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <gpsmc/selection/comparison.hpp>
#include <gpsmc/selection/solver_selection.hpp>

namespace gpsmc {

/// In place of a solver, for `fit` and `fit_auto`. It takes StateSpace where that applies, Dense up
/// to 4,096 rows, and past that Neighbours or Sparse, whichever better predicts rows that are held
/// out.
struct AnySize {
  static constexpr Index most_dense_rows = 4096;

  /// So many rows also tell kernels apart. For the neighbour solver, this lets an AnyModel's plain
  /// `matern52` become `matern32` or gain a second scale. It is set when no model is given.
  bool adapts_kernel = false;
  /// Is told what was chosen and why, before the fit begins.
  std::function<void(const std::string&)> explain{};
};

namespace detail {

inline constexpr const char* rival_kernels[] = {"matern32", "(matern52 + matern32)"};

/// The model, and then the same with each rival kernel. A second scale doubles the lengths, so it
/// is only for fields in up to three inputs.
template <class AModel, class Reader = Parser<>>
std::vector<AModel> rivals_of(const AModel& model, [[maybe_unused]] Index inputs,
                              [[maybe_unused]] bool allowed) {
  std::vector<AModel> models{model};
  if constexpr (std::same_as<AModel, AnyModel>) {
    const std::size_t place = model.text().find("matern52");
    if (!allowed || place == std::string::npos || model.text()[place + 8] == '(') return models;
    for (int k = 0; k < (inputs <= 3 ? 2 : 1); ++k)
      models.push_back(
          parse_model<Reader>(std::string(model.text()).replace(place, 8, rival_kernels[k])));
  }
  return models;
}

/// Returns `use(model, solver)` for those that suit the data.
template <class AModel>
auto with_suitable_solver(const AModel& model, const MatrixXd& X, const Targets& y,
                          const Options& options, const AnySize& settings, const auto& use) {
  const auto explain = [&](const auto&... parts) {
    if (settings.explain) settings.explain(text(parts...));
  };
  if constexpr (HasForm<decltype(policies_of(model).kernel)>) {
    if (X.cols() == 1 && StateSpace::suits(model)) {
      explain("the state-space solver, which is exact and quick for one input and this kernel");
      return use(model, StateSpace{});
    }
  }
  if (X.rows() <= AnySize::most_dense_rows) {
    explain("the dense solver, which is exact, and affordable up to ", AnySize::most_dense_rows,
            " rows");
    return use(model, Dense{});
  }
  const std::vector<AModel> models = rivals_of(model, X.cols(), settings.adapts_kernel);
  const AnyExecutor executor = choose_executor(options.executor, options.threads);
  const SolverSelection::Verdict verdict = together(executor, [&] {
    check_observations(X, y);
    check_options(options);
    require_same_everywhere(executor, X, y.values, y.error_bars);
    const std::optional<DataScale> scale = scale_of(X, y.values);
    const auto make = [&](int k, const LargeSolver& solver) {
      return std::visit(
          [&](const auto& chosen) {
            return Regression(models[k], chosen, X.cols(), scale, executor);
          },
          solver);
    };
    return SolverSelection(X, y, options, static_cast<int>(models.size()), make).run();
  });
  const auto* sparse = std::get_if<Sparse>(&verdict.solver);
  explain(sparse != nullptr ? text("a projected process of ", sparse->subset, " rows")
                            : "the neighbour solver",
          ", since ", X.rows(), " rows are too many for the dense solver, and ", verdict.reason,
          verdict.model == 0 ? ""
                             : text("; those rows also prefer the kernel ",
                                    rival_kernels[verdict.model - 1], " to matern52"));
  return std::visit([&](const auto& chosen) { return use(models[verdict.model], chosen); },
                    verdict.solver);
}

}  // namespace detail

template <detail::SomeModel AModel>
Fit fit(const AModel& model, const MatrixXd& X, const Targets& y, const Options& options,
        const AnySize& solver) {
  return detail::with_suitable_solver(model, X, y, options, solver,
                                      [&](const AModel& chosen, const auto& suitable) {
                                        return fit(chosen, X, y, options, suitable);
                                      });
}

template <class Any = AnyModel>
Fit fit(const MatrixXd& X, const Targets& y, const Options& options, AnySize solver) {
  solver.adapts_kernel = true;
  return fit(Any(), X, y, options, solver);
}

/// The solver is chosen once, for the plain model. If that is StateSpace, a model that has no such
/// form goes to the dense solver, or with many rows to the neighbours.
template <std::same_as<AnyModel> Any>
Comparison fit_auto(const Any& plain, const MatrixXd& X, const Targets& y, const Options& options,
                    const AnySize& solver) {
  return detail::with_suitable_solver(
      plain, X, y, options, solver, [&](const Any& chosen, const auto& suitable) {
        return detail::compare_models(chosen, X, y, options, suitable, Neighbours{});
      });
}

template <class Any = AnyModel>
Comparison fit_auto(const MatrixXd& X, const Targets& y, const Options& options, AnySize solver) {
  solver.adapts_kernel = true;
  return fit_auto(Any(), X, y, options, solver);
}

}  // namespace gpsmc
