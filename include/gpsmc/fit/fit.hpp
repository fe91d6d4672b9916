#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/fit/predictor.hpp>
#include <gpsmc/smc/step.hpp>
#include <gpsmc/smc/summary.hpp>

namespace gpsmc {

namespace detail {
class FitState;
}

/// A Gaussian process with its hyperparameters marginalized, as `fit` returns it. It predicts as
/// a Predictor does, and takes in more data without starting again.
class Fit : public Predictor {
 public:
  /// Adds observations, one a row. If they have outgrown what the first data set, such as the
  /// scales of the default priors, all the rows are fitted afresh.
  ///
  /// With `max_rows` it drops rows to make room, and takes a bounded time. Predictions then use all
  /// the rows that are kept, and particles that were fitted a few dozen rows ago.
  void update(const MatrixXd& X, const Targets& y, const ProgressCallback& progress = {});

  /// Adds one observation; `x` is a row or a column.
  template <class Vector>
  void update(const Eigen::DenseBase<Vector>& x, double y, double error_bar = 0) {
    update(as_row(x), {VectorXd::Constant(1, y), VectorXd::Constant(1, error_bar)});
  }

  /// Adds one count.
  template <class Vector>
  void update(const Eigen::DenseBase<Vector>& x, double y, const Exposure& exposure) {
    update(as_row(x), {VectorXd::Constant(1, y), exposure});
  }

  /// Those two where there is one input.
  void update(double x, double y, double error_bar = 0);
  void update(double x, double y, const Exposure& exposure) {
    update(VectorXd::Constant(1, x), y, exposure);
  }

  /// Takes out those rows, which count from 0 in the order of `data()`, and fits the rest afresh.
  void remove(const std::vector<Index>& rows, const ProgressCallback& progress = {});

  /// As the options gave them.
  std::optional<Index> max_rows() const;
  Keep keep() const;

  /// With `max_rows`: whether a sudden change has left the particles that predict behind. It costs
  /// nothing. `check_queries` and `summary` then have a warning.
  bool is_behind() const;

  /// With `max_rows`: brings those particles up to date at once, in the time of a fit.
  void catch_up(const ProgressCallback& progress = {});

  // With `max_rows`, the functions below describe a fresh fit to the rows that are kept. The first
  // call after an update makes that fit, so they do not belong in a quick loop.

  /// ln p(y | X): the log marginal likelihood, with the hyperparameters integrated out as well as
  /// f. The greater, the better the model. For a Sparse fit, it is that of the subset alone.
  double log_evidence() const;
  /// Its standard error, from the spread between runs. NaN after a single run.
  double log_evidence_error() const;

  /// By a name such as "kernel.length", "kernel.length[2]", "kernel.1.amplitude" or "noise.sd".
  Marginal parameter(std::string_view name) const;

  /// The free hyperparameters.
  Particles particles() const;

  std::vector<Step> steps() const;

  /// This also checks the model, by leaving out each row, at the cost of some dozens of
  /// likelihoods.
  Summary summary() const;

 private:
  friend detail::Access;

  explicit Fit(detail::FitState state);

  static MatrixXd as_row(MatrixXd x) {
    if (x.cols() == 1) x.resize(1, x.rows());
    return x;
  }

  detail::FitState& state();
  const detail::FitState& state() const;

  /// Whose particles have seen just the rows that are kept.
  const detail::FitState& current() const;
};

namespace detail {

/// With the defaults of a fit.
Options completed(Options options);

/// Of a state whose particles have seen all its rows. The inputs need not be named or described.
Summary summary_of(const FitState& fitted, const std::vector<std::string>& names,
                   const std::vector<InputColumn>& columns);

/// A fit of all the rows, whatever `max_rows`. It has yet to prepare for predictions.
Fit fit_particles(const ModelParts& model, const AnySolver& solver, const MatrixXd& X,
                  const Targets& y, const Options& options);

/// What every form of `fit` comes down to.
Fit fit_parts(const ModelParts& model, const AnySolver& solver, const MatrixXd& X, const Targets& y,
              const Options& options);

}  // namespace detail

/// Fits `model` to the observations y at the rows of X, averaging over its free hyperparameters.
/// `solver` is Dense{}, Sparse{…}, StateSpace{} or Neighbours{}.
template <detail::SomeModel AModel, detail::SolverChoice S>
Fit fit(const AModel& model, const MatrixXd& X, const Targets& y, const Options& options,
        const S& solver) {
  return detail::fit_parts(detail::parts_of(model), detail::any_solver(solver, model), X, y,
                           options);
}

template <detail::SomeModel AModel>
Fit fit(const AModel& model, const MatrixXd& X, const Targets& y, const Options& options = {}) {
  return fit(model, X, y, options, Dense{});
}

/// With the default model: a Matérn 5/2 kernel with a length for each input, a constant mean,
/// noise, and priors scaled to the data.
template <detail::SolverChoice S = Dense>
Fit fit(const MatrixXd& X, const Targets& y, const Options& options = {}, const S& solver = {}) {
  return fit(Model<>{}, X, y, options, solver);
}

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/fit/fit-inl.hpp>
#endif
