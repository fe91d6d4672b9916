#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/core/warning.hpp>
#include <gpsmc/model/any_model.hpp>
#include <gpsmc/predict/frozen.hpp>
#include <gpsmc/predict/function_draw.hpp>
#include <gpsmc/predict/prediction.hpp>
#include <gpsmc/predict/uncertain_input.hpp>
#include <gpsmc/smc/options.hpp>
#include <gpsmc/smc/particles.hpp>
#include <gpsmc/solver/any_solver.hpp>
#include <gpsmc/solver/targets.hpp>

namespace gpsmc {
namespace detail {
struct PredictorState;
struct SnapshotState;
}  // namespace detail

/// What an input is to the kernel: `on_log` makes it logarithmic, and `on_sphere` an angle.
enum class Coordinate { linear, logarithmic, latitude, longitude };

class Predictor;

/// A Predictor or a Fit as it stood when `snapshot` was called. Any thread may use it, even while
/// another updates the fit.
class PredictorSnapshot {
 public:
  /// The first call copies the rows, and the first prediction factors its particles anew.
  const Predictor& predictor() const;

 private:
  friend detail::Access;

  explicit PredictorSnapshot(std::shared_ptr<detail::SnapshotState> state)
      : state_(std::move(state)) {}

  std::shared_ptr<detail::SnapshotState> state_;
};

/// Predicts with a mixture of GP posteriors, one for each of a weighted set of hyperparameters.
///
/// In every X, a row is a point. The plain functions are for new observations y, which include the
/// noise and any `error_bars` given for them. The `latent` ones are for the function f itself.
class Predictor {
 public:
  /// One part of the function.
  struct Term {
    std::string name;  ///< such as "mean", "daily cycle", "matern12", or that of another input
    Prediction prediction;
  };

  /// A period of the kernel.
  struct Cycle {
    Index input = 0;
    double period = 0;   ///< its posterior median, in the input's units
    std::string name{};  ///< such as "daily cycle" or "cycle of 12.42 hours"
  };

  /// From hyperparameters found by any method: `particles` names the slots that `model` leaves
  /// free. Weights are normalized, and may be negative. Of the options, only `threads`,
  /// `executor` and `prediction_tolerance` count. A Sparse solver takes the first rows as its
  /// subset.
  template <detail::SomeModel AModel, detail::SolverChoice S = Dense>
  Predictor(const AModel& model, const MatrixXd& X, const Targets& y, const Particles& particles,
            const Options& options = {}, const S& solver = {})
      : Predictor(detail::parts_of(model), detail::any_solver(solver, model), X, y, particles,
                  options) {}

  Prediction predict(const MatrixXd& X, const VectorXd& error_bars = {}) const;

  /// Of counts with these trials or exposures, where the form above is for 1.
  Prediction predict(const MatrixXd& X, const Exposure& exposure) const;

  /// For classes and counts, this is the probability or the rate.
  Prediction predict_latent(const MatrixXd& X) const;

  /// At one point, where there is one input.
  Prediction predict(double x) const;
  Prediction predict_latent(double x) const;

  /// The mean function, and then each term of the kernel's sum. Their means add up to that of
  /// `predict_latent`. Under a warp, each is what it adds in y's units to those before it. For the
  /// solvers Dense and StateSpace.
  GPSMC_ON_DEMAND std::vector<Term> predict_terms(const MatrixXd& X) const;

  /// From the shortest to the longest.
  GPSMC_ON_DEMAND std::vector<Cycle> cycles() const;

  /// The input along which the rows are a series: the only one of dates, or else the only one in
  /// seconds, the only one that is no category, or the only one with cycles.
  GPSMC_ON_DEMAND std::optional<Index> time_input() const;

  /// How the kernel's maps read each input, as a plot needs to know.
  GPSMC_ON_DEMAND std::vector<Coordinate> coordinates() const;

  /// Between all the points, with the spread between particles included.
  MatrixXd covariance(const MatrixXd& X, const VectorXd& error_bars = {}) const;

  MatrixXd covariance_latent(const MatrixXd& X) const;

  /// `count` independent joint draws, one a column. The same seed gives the same draws.
  MatrixXd draw(const MatrixXd& X, Index count, Seed seed, const VectorXd& error_bars = {}) const;

  MatrixXd draw_latent(const MatrixXd& X, Index count, Seed seed) const;

  /// One function from the posterior, for a rollout or a search that finds its points as it goes.
  /// The same seed gives the same function. For the solvers Dense and StateSpace.
  FunctionDraw draw_function(Seed seed) const;

  /// At an input that is itself normal, as in a rollout that matches moments.
  UncertainPrediction predict_uncertain(const UncertainInput& input) const;

  /// Each observation's prediction from all the others, in the order in which they were given.
  Prediction leave_one_out() const;

  /// For each observation, in that order. They are zero unless the noise allows for outliers.
  VectorXd outlier_probabilities() const;

  /// A copy of the observations, in that order too; from a file that does not keep it, in any.
  Observations data() const;

  /// For a control loop or an optimizer: at most that many particles, matched to the whole mixture
  /// and ready for single queries. It does not follow later updates.
  FrozenPredictor freeze(Index particles = 16) const;

  /// Copies no rows, so it is cheap enough to take before each update. Given a number of
  /// `particles`,
  /// it predicts with those that `freeze` would take.
  PredictorSnapshot snapshot(std::optional<Index> particles = {}) const;

  /// The particles whose mixture every prediction is, with their weights in it.
  Particles predicting_particles() const;

  /// Nothing if a policy or a prior is your own, or there is a joint prior.
  std::optional<AnyModel> model() const;

  /// "Dense", "StateSpace", or "Sparse(…)" or "Neighbours(…)" with its settings.
  std::string solver() const;

  /// The summary shows these, a saved file keeps them, and the program finds its columns by them.
  void name_inputs(std::vector<std::string> names);

  /// Empty until they have been named.
  const std::vector<std::string>& input_names() const;

  /// Says what each input stands for, and names it. Saved files keep that, and the checks use it.
  void describe_inputs(std::vector<InputColumn> columns);

  /// Empty until they have been described.
  const std::vector<InputColumn>& input_columns() const;

  /// Reasons not to trust predictions at these points, such as that they lie far outside the data.
  /// With a warp this costs a prediction, whose tails it examines.
  std::vector<FitWarning> check_queries(const MatrixXd& X) const;

  Index observations() const;
  Index inputs() const;

 private:
  friend class Fit;
  friend detail::Access;

  Predictor(const detail::ModelParts& model, const detail::AnySolver& solver, const MatrixXd& X,
            const Targets& y, const Particles& particles, const Options& options);
  explicit Predictor(detail::Polymorphic<detail::PredictorState> state)
      : state_(std::move(state)) {}

  detail::Polymorphic<detail::PredictorState> state_;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/fit/predictor-inl.hpp>
#endif
