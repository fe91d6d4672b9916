#pragma once

#include <concepts>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/fit.hpp>
#include <gpsmc/outputs/multi_prediction.hpp>
#include <gpsmc/outputs/multi_summary.hpp>

namespace gpsmc {

namespace detail {
struct MultiState;
}

/// A fit of several outputs. Each function is as that of a Fit, with a column for each output.
class MultiFit {
 public:
  void update(const MatrixXd& X, const MultiTargets& Y, const ProgressCallback& progress = {});

  /// Adds one observation, from two vectors.
  template <class Inputs, class Values>
    requires(bool{Inputs::IsVectorAtCompileTime} && bool{Values::IsVectorAtCompileTime})
  void update(const Eigen::DenseBase<Inputs>& x, const Eigen::DenseBase<Values>& y) {
    const auto as_row = [](const VectorXd& vector) { return MatrixXd(vector.transpose()); };
    update(as_row(x), MultiTargets(as_row(y)));
  }

  void remove(const std::vector<Index>& rows, const ProgressCallback& progress = {});

  MultiPrediction predict(const MatrixXd& X, const MatrixXd& error_bars = {}) const;
  MultiPrediction predict_latent(const MatrixXd& X) const;
  UncertainPrediction predict_uncertain(const UncertainInput& input) const;
  std::vector<FitWarning> check_queries(const MatrixXd& X) const;

  /// One for each output.
  std::vector<FrozenPredictor> freeze(Index particles = 16) const;

  /// One for each output. Together they are one draw, with the outputs' correlations.
  std::vector<FunctionDraw> draw_function(Seed seed) const;

  std::optional<Index> max_rows() const;
  Keep keep() const;
  bool is_behind() const;
  void catch_up(const ProgressCallback& progress = {});

  /// Of all the values, in the units in which they were given.
  double log_evidence() const;

  /// It has the correlations.
  MultiSummary summary() const;

  MultiObservations data() const;
  Outputs coupling() const;
  std::optional<AnyModel> model() const;

  /// The summary shows the names, and a saved file keeps them. They are empty until they are given.
  void name_outputs(std::vector<std::string> names);
  const std::vector<std::string>& output_names() const;

  std::vector<std::string> input_names() const;
  void describe_inputs(std::vector<InputColumn> columns);
  const std::vector<InputColumn>& input_columns() const;

  Index observations() const;
  Index inputs() const;
  Index outputs() const;

 private:
  friend detail::Access;

  explicit MultiFit(detail::MultiState state);

  /// Whose particles have seen just the rows that are kept.
  const detail::MultiState& current() const;

  detail::Polymorphic<detail::MultiState> state_;
};

namespace detail {

/// What the user's choice of a solver means for several outputs.
struct OutputSolvers {
  std::function<Fit(const MatrixXd&, const Targets&, const Options&)> fit_alone;
  SolverSettings together = Dense{};
  std::optional<Index> most_dense_rows{};  // if the choice was left to the library
};

MultiFit fit_outputs(const ModelParts& model, const OutputSolvers& solvers, const MatrixXd& X,
                     const MultiTargets& Y, Outputs coupling, const Options& options);

}  // namespace detail

/// Fits `model` to each column of Y. Independent outputs take any solver, and the others Dense.
template <detail::SomeModel AModel, std::same_as<Outputs> Coupling, class S = Dense>
MultiFit fit(const AModel& model, const MatrixXd& X, const MultiTargets& Y, Coupling outputs,
             const Options& options = {}, const S& solver = {}) {
  detail::OutputSolvers solvers{[&](const MatrixXd& x, const Targets& y, const Options& each) {
    return fit(model, x, y, each, solver);
  }};
  if constexpr (detail::SolverChoice<S>) {
    solvers.together = solver;
  } else {
    solvers.most_dense_rows = S::most_dense_rows;
  }
  return detail::fit_outputs(detail::parts_of(model), solvers, X, Y, outputs, options);
}

/// With the default model.
template <std::same_as<Outputs> Coupling, class S = Dense>
MultiFit fit(const MatrixXd& X, const MultiTargets& Y, Coupling outputs,
             const Options& options = {}, const S& solver = {}) {
  return fit(Model<>{}, X, Y, outputs, options, solver);
}

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/outputs/multi_fit-inl.hpp>
#endif
