#pragma once

#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <gpsmc/core/gradient_request.hpp>
#include <gpsmc/core/parallel.hpp>
#include <gpsmc/core/random.hpp>
#include <gpsmc/model/process.hpp>
#include <gpsmc/solver/dataset.hpp>
#include <gpsmc/solver/posterior.hpp>

namespace gpsmc::detail {

/// Where to predict, and what.
struct Queries {
  PointSet points;       // with the origin of the data
  bool noisy;            // y rather than f
  double error_bar = 0;  // which all share

  Index size() const { return points.size(); }

  /// What query i adds to the variance of f, where k(x, x) = `variance`.
  double noise(const auto& process, double variance, Index i) const {
    if (!noisy) return 0;
    return process.measurement.noise_variance(points[i]) + nugget * variance + square(error_bar);
  }

  Queries some(std::span<const Index> chosen) const {
    Queries part{{}, noisy, error_bar};
    part.points.assign(points, chosen);
    return part;
  }
};

/// How new rows are to meet the sampler. By default they keep their order.
struct Staging {
  Random* shuffle = nullptr;    // sorted data make a poor sequence of targets
  Index batches = 0;            // if the sampler will cut them into this many equal ones
  bool is_provisional = false;  // a NeighbourGraph is about to start over, and need not place them
  AnyExecutor executor{};
};

/// The data, and a way to do a GP's algebra on them for many θ at once, one θ a column.
///
/// This is the boundary of type erasure. Below it, code is compiled for the model's own
/// policies; above it, nothing depends on them. A virtual call covers a whole cloud of particles.
///
/// The likelihood is a product of stages, as for the sampler's Problem.
class Solver {
 public:
  virtual ~Solver() = default;
  virtual std::unique_ptr<Solver> clone() const = 0;

  /// Tells solvers apart in saved files.
  virtual std::string describe() const = 0;

  const Dataset& data() const { return data_; }

  virtual void add(const MatrixXd& x, const Targets& y, const Staging& staging) {
    data_.add_all(x, y, staging.shuffle);
  }

  /// Gives outlier beliefs to all the rows, or to those from `first` on, which are still unused.
  virtual void set_beliefs(Index first, const std::vector<OutlierBelief>& beliefs) {
    data_.set_beliefs(first, beliefs);
    if (first == 0) retain({});
  }

  void renumber(std::vector<Index> numbers) { data_.renumber(std::move(numbers)); }

  /// Replaces the rows by some of `all`. For a solver that has kept nothing about its own.
  void select(const Dataset& all, std::span<const Index> rows) { data_.assign(all, rows); }

  /// Undoes `add`.
  virtual void truncate(Index size) = 0;

  /// Throws TooLarge if that many threads could not work on that many rows.
  virtual void require_room(Index rows, int threads) const = 0;

  virtual Index stages() const = 0;
  virtual Index points(Index stage) const { return stage; }
  virtual double work(Index stage) const = 0;
  virtual Index subsample() const { return stages(); }
  virtual MatrixXd terms(const MatrixXd& thetas, Index first, Index last,
                         const AnyExecutor& executor) const = 0;
  virtual MatrixXd totals(const MatrixXd& thetas, Index stage, Index next,
                          const AnyExecutor& executor) const = 0;

  /// The log likelihood of the first `stage` stages and its derivatives, as GradientRequest
  /// describes.
  virtual MatrixXd gradients(const GradientRequest& request, const AnyExecutor& executor) const = 0;

  /// From now on, keeps for each θ what makes its next observation or prediction cheap.
  virtual void expect_more() const {}
  /// Forgets what it has kept for any other θ.
  virtual void retain(const MatrixXd& thetas) = 0;

  /// Each column is the q means followed by the q variances.
  virtual MatrixXd marginals(const MatrixXd& thetas, const Queries& queries,
                             const AnyExecutor& executor) const = 0;
  /// The same for one new observation, by a quicker way if there is one.
  virtual MatrixXd forecasts(const MatrixXd& thetas, const Queries& query,
                             const AnyExecutor& executor) const {
    return marginals(thetas, query, executor);
  }
  /// Each column is the q means followed by the q × q covariance, of which the lower half counts.
  virtual MatrixXd joints(const MatrixXd& thetas, const Queries& queries,
                          const AnyExecutor& executor) const = 0;

  /// By how much each row's PseudoObservation exceeds its prediction from all the others, and then
  /// the variance of each of those n errors.
  virtual MatrixXd leave_one_out(const MatrixXd& thetas, const AnyExecutor& executor) const = 0;

  /// What one column of that costs.
  virtual double leave_one_out_work() const { return 2 * work(stages()); }

  /// For one query at a time, and for slopes with respect to it. Safe from several threads.
  virtual std::unique_ptr<const Posterior> posterior(const MatrixXd& theta) const = 0;

  /// Whether that keeps all the promises of a Posterior.
  virtual bool freezes() const { return true; }

  /// The size of its matrix, if it has one.
  virtual Index posterior_rows() const { return 0; }

  /// About how much memory one takes.
  virtual double posterior_bytes() const = 0;

  /// As the user gave it, where the solver has one.
  virtual double memory_budget() const { return 0; }

  /// How many θ a prediction should be thinned to.
  virtual Index most_components() const { return std::numeric_limits<Index>::max(); }

 protected:
  explicit Solver(Index inputs) : data_(inputs) {}

  Dataset data_;
};

}  // namespace gpsmc::detail
