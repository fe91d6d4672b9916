#pragma once

#include <optional>
#include <utility>

#include <gpsmc/regression/mixing.hpp>
#include <gpsmc/smc/options.hpp>

namespace gpsmc {

/// Predicts with a mixture of GP posteriors, one for each of a weighted set of hyperparameters.
///
/// In every X, a row is a point. The plain functions are for new observations y, which include the
/// noise and any `error_bars` given for them. The `latent` ones are for the function f itself.
class Predictor {
 public:
  /// From hyperparameters found by any method: `particles` names the slots that `model` leaves
  /// free. Weights are normalized, and may be negative. Of the options, only `threads` and
  /// `executor` count. A Sparse solver takes the first rows as its subset.
  template <class K, class M, class P, detail::SolverChoice S = Dense>
  Predictor(const Model<K, M, P>& model, const MatrixXd& X, const Targets& y,
            const Particles& particles, const Options& options = {}, const S& solver = {})
      : engine_(model, solver, X.cols(), scale_or_unit(X, y),
                detail::choose_executor(options.executor, options.threads)),
        mixture_(detail::arrange(particles, *engine_.prior)) {
    engine_.add(X, y, nullptr);
  }

  Prediction predict(const MatrixXd& X, const VectorXd& error_bars = {}) const {
    return Prediction(answer({X, true, error_bars}, detail::components_of));
  }

  Prediction predict_latent(const MatrixXd& X) const {
    return Prediction(answer({X, false, {}}, detail::components_of));
  }

  /// Between all the points, with the spread between particles included.
  MatrixXd covariance(const MatrixXd& X, const VectorXd& error_bars = {}) const {
    return answer({X, true, error_bars}, detail::mixed_covariance);
  }

  MatrixXd covariance_latent(const MatrixXd& X) const {
    return answer({X, false, {}}, detail::mixed_covariance);
  }

  /// `count` independent joint draws, one a column.
  MatrixXd draw(const MatrixXd& X, Index count, detail::Seed seed = {},
                const VectorXd& error_bars = {}) const {
    return answer({X, true, error_bars}, detail::mixed_draws, count, seed);
  }

  MatrixXd draw_latent(const MatrixXd& X, Index count, detail::Seed seed = {}) const {
    return answer({X, false, {}}, detail::mixed_draws, count, seed);
  }

  Index observations() const { return engine_.data().size(); }
  Index inputs() const { return engine_.data().x().inputs(); }

 private:
  friend class Fit;
  friend detail::Archive;

  explicit Predictor(detail::Engine engine) : engine_(std::move(engine)) {}

  /// No prior is ever used here, so empty slots need no data.
  static detail::DataScale scale_or_unit(const MatrixXd& X, const Targets& y) {
    detail::check_observations(X, y);
    return detail::scale_of(X, y.values)
        .value_or(detail::DataScale{std::vector<detail::Spread>(X.cols()), {}});
  }

  template <class Result, class... Extra, class... Given>
  Result answer(const detail::Request& request,
                Result (*mix)(const detail::Engine&, const detail::WeightedThetas&,
                              const detail::Request&, Extra...),
                const Given&... extra) const {
    Result result;
    detail::together(engine_.executor, [&] {
      request.check(engine_);
      result = mix(engine_, mixture_.compact(engine_.solver->most_components()), request, extra...);
    });
    // Whoever predicts a second time is likely to go on, so that is when factors start to be kept.
    engine_.solver->expect_more();
    return result;
  }

  detail::Engine engine_;
  detail::WeightedThetas mixture_;
};

}  // namespace gpsmc
