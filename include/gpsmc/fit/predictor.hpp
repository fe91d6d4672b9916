#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/metric_refinement.hpp>
#include <gpsmc/fit/outliers.hpp>
#include <gpsmc/predict/frozen.hpp>
#include <gpsmc/predict/joint.hpp>
#include <gpsmc/predict/prediction.hpp>
#include <gpsmc/smc/options.hpp>

namespace gpsmc {
namespace detail {
class ModelComparison;
}

/// Predicts with a mixture of GP posteriors, one for each of a weighted set of hyperparameters.
///
/// In every X, a row is a point. The plain functions are for new observations y, which include the
/// noise and any `error_bars` given for them. The `latent` ones are for the function f itself.
class Predictor {
 public:
  /// From hyperparameters found by any method: `particles` names the slots that `model` leaves
  /// free. Weights are normalized, and may be negative. Of the options, only `threads` and
  /// `executor` count. A Sparse solver takes the first rows as its subset.
  template <detail::SomeModel AModel, detail::SolverChoice S = Dense>
  Predictor(const AModel& model, const MatrixXd& X, const Targets& y, const Particles& particles,
            const Options& options = {}, const S& solver = {})
      : Predictor(assemble(model, X, y, particles, options, solver)) {}

  Prediction predict(const MatrixXd& X, const VectorXd& error_bars = {}) const {
    return Prediction(answer({X, true, error_bars}, detail::components_of));
  }

  Prediction predict_latent(const MatrixXd& X) const {
    return Prediction(answer({X, false, {}}, detail::components_of));
  }

  /// At one point, where there is one input.
  Prediction predict(double x) const { return predict(MatrixXd::Constant(1, 1, x)); }
  Prediction predict_latent(double x) const { return predict_latent(MatrixXd::Constant(1, 1, x)); }

  /// Between all the points, with the spread between particles included.
  MatrixXd covariance(const MatrixXd& X, const VectorXd& error_bars = {}) const {
    return answer({X, true, error_bars}, detail::mixed_covariance);
  }

  MatrixXd covariance_latent(const MatrixXd& X) const {
    return answer({X, false, {}}, detail::mixed_covariance);
  }

  /// `count` independent joint draws, one a column. The same seed gives the same draws.
  MatrixXd draw(const MatrixXd& X, Index count, Seed seed, const VectorXd& error_bars = {}) const {
    return answer({X, true, error_bars}, detail::mixed_draws, count, seed);
  }

  MatrixXd draw_latent(const MatrixXd& X, Index count, Seed seed) const {
    return answer({X, false, {}}, detail::mixed_draws, count, seed);
  }

  /// Each observation's prediction from all the others, in the order in which they were given.
  Prediction leave_one_out() const {
    return Prediction(left_out().components(row_numbers(), regression_.executor));
  }

  /// For each observation, in that order. They are zero unless the noise allows for outliers.
  VectorXd outlier_probabilities() const {
    VectorXd probabilities = VectorXd::Zero(observations());
    if (!regression_.prior->kind().robust) return probabilities;
    const Index* number = row_numbers();
    for (const detail::OutlierBelief& each : detail::outlier_beliefs_of(left_out()))
      probabilities[*number++] = each.probability;
    return probabilities;
  }

  /// A copy of the observations, in that order too; from a file that does not keep it, in any.
  Observations data() const {
    const auto [x, y] = regression_.data().rows(0, observations());
    const std::vector<Index>& numbers = regression_.data().numbers();
    Observations given{x, y};
    for (Index i = 0; i < x.rows(); ++i) {
      if (numbers[i] < 0) continue;
      for (Index d = 0; d < x.cols(); ++d) given.X(numbers[i], d) = x(i, d);
      given.y.values[numbers[i]] = y.values[i];
      given.y.error_bars[numbers[i]] = y.error_bars[i];
    }
    return given;
  }

  /// For a control loop or an optimizer: at most that many particles, ready for single queries. It
  /// does not follow later updates.
  FrozenPredictor freeze(Index particles = 16) const {
    detail::require_at_least("particles", particles, 1);
    return {regression_, mixture_.compact(particles)};
  }

  /// Nothing if a policy or a prior is your own, or there is a joint prior.
  std::optional<AnyModel> model() const {
    const detail::ModelPrior& prior = *regression_.prior;
    if (prior.expression().empty() || prior.has_joint()) return std::nullopt;
    return AnyModel(prior.expression());
  }

  /// "Dense", "StateSpace", or "Sparse(…)" or "Neighbours(…)" with its settings.
  std::string solver() const { return regression_.solver->describe(); }

  /// The summary shows these, a saved file keeps them, and the program finds its columns by them.
  void name_inputs(std::vector<std::string> names) {
    detail::require(std::ssize(names) == inputs(), "there are ", names.size(), " names for ",
                    inputs(), " inputs; give one for each");
    input_names_ = std::move(names);
  }

  /// Empty until they have been named.
  const std::vector<std::string>& input_names() const { return input_names_; }

  Index observations() const { return regression_.data().size(); }
  Index inputs() const { return regression_.data().x().inputs(); }

 private:
  friend class Fit;
  friend detail::ModelComparison;
  friend detail::Archive;

  explicit Predictor(detail::Regression regression) : regression_(std::move(regression)) {}

  static Predictor assemble(const auto& model, const MatrixXd& X, const Targets& y,
                            const Particles& particles, const Options& options,
                            const auto& solver) {
    const AnyExecutor executor = detail::choose_executor(options.executor, options.threads);
    return detail::together(executor, [&] {
      detail::check_observations(X, y);
      detail::require_same_everywhere(executor, X, y.values, y.error_bars, particles.values);
      // No prior is ever used here, so empty slots need no data.
      const auto unit = detail::DataScale::unit(X.cols());
      Predictor made(detail::Regression(model, solver, X.cols(),
                                        detail::scale_of(X, y.values).value_or(unit), executor));
      made.mixture_ = detail::arrange(particles, *made.regression_.prior);
      made.regression_.add(X, y, {.is_provisional = true});
      detail::set_metric_from(made.regression_, made.mixture_);
      if (made.regression_.prior->kind().robust) {
        made.regression_.set_beliefs(0, std::vector<detail::OutlierBelief>(X.rows()));
        detail::reconsider(made.regression_, made.mixture_.compact(16));
      }
      return made;
    });
  }

  detail::LeaveOneOut left_out() const {
    const Index room = std::max<Index>(detail::Components::most_held / (4 * observations() + 1), 4);
    return detail::together(regression_.executor, [&] {
      return detail::LeaveOneOut(
          regression_, mixture_.compact(std::min(room, regression_.solver->most_components())),
          regression_.executor);
    });
  }

  const Index* row_numbers() const {
    const std::vector<Index>& numbers = regression_.data().numbers();
    detail::require(numbers.empty() || numbers[0] >= 0,
                    "this fit comes from an older file, which does not keep the order of its rows; "
                    "fit them afresh");
    return numbers.data();
  }

  template <class Result, class... Extra, class... Given>
  Result answer(const detail::Request& request,
                Result (*mix)(const detail::Regression&, const detail::WeightedThetas&,
                              const detail::Request&, Extra...),
                const Given&... extra) const {
    Result result = detail::together(regression_.executor, [&] {
      request.check(regression_);
      detail::require_same_everywhere(regression_.executor, request.x, request.error_bars);
      return mix(regression_, mixture_.compact(regression_.solver->most_components()), request,
                 extra...);
    });
    // Whoever predicts a second time is likely to go on, so that is when factors start to be kept.
    regression_.solver->expect_more();
    return result;
  }

  detail::Regression regression_;
  detail::WeightedThetas mixture_;
  std::vector<std::string> input_names_;
};

}  // namespace gpsmc
