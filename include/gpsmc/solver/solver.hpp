#pragma once

#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/core/parallel.hpp>
#include <gpsmc/core/random.hpp>
#include <gpsmc/solver/dataset.hpp>
#include <gpsmc/solver/interfaces.hpp>
#include <gpsmc/solver/settings.hpp>

namespace gpsmc::detail {

class NeighbourGraph;

/// How new rows are to meet the sampler. By default they keep their order.
struct Staging {
  Random* shuffle = nullptr;    // sorted data make a poor sequence of targets
  Index batches = 0;            // if the sampler will cut them into this many equal ones
  bool is_provisional = false;  // a NeighbourGraph is about to start over, and need not place them
  std::vector<OutlierBelief> beliefs{};  // for each row, or none
  AnyExecutor executor{};
};

/// The data, and one way to do a GP's algebra on them. It knows nothing of the sampler.
///
/// The functions here are for its owner, who changes the data. Other clients take one of the base
/// classes.
class Solver : public MarginalLikelihood, public LikelihoodGradients, public Predictions {
 public:
  virtual ~Solver() = default;
  virtual std::unique_ptr<Solver> clone() const = 0;

  const SolverSettings& settings() const { return settings_; }
  const Dataset& data() const { return data_; }

  /// Throws TooLarge if that many threads could not work on that many rows.
  virtual void require_room(Index /*rows*/, int /*threads*/) const {}

  virtual void add(const MatrixXd& x, const Targets& y, const Staging& staging) {
    data_.add_all(x, y, staging.shuffle, staging.beliefs);
  }

  /// Undoes `add`.
  virtual void truncate(Index size) { data_.truncate(size); }

  /// These two are for all the rows.
  void set_beliefs(std::vector<OutlierBelief> beliefs) {
    data_.set_beliefs(std::move(beliefs));
    refresh();
  }
  void set_targets(const VectorXd& values, const VectorXd& error_bars) {
    data_.set_targets(values, error_bars);
    refresh();
  }

  void set_ids(std::vector<Index> ids) { data_.set_ids(std::move(ids)); }

  /// Replaces the rows by some of `all`. For a solver that has no index of its own rows.
  void select(const Dataset& all, std::span<const Index> rows) { data_.assign(all, rows); }

  /// How many of the first rows stand for all in the likelihood.
  virtual Index subset_size() const { return data_.size(); }

  /// As `marginals`, but given those rows alone.
  virtual MatrixXd marginals_given_subset(const MatrixXd& thetas, const Queries& queries) const {
    return marginals(thetas, queries, {});
  }

  /// From now on, keeps for each θ what makes its next observation or prediction cheap.
  virtual void expect_more() const {}
  /// Forgets what it has kept for any other θ.
  virtual void retain(const MatrixXd& /*thetas*/) {}

  /// Takes over what an `earlier` solver of this kind has kept for these θ. That had the same rows,
  /// and others at the places `removed`, which rise.
  virtual void inherit(const Solver& /*earlier*/, std::span<const Index> /*removed*/,
                       const MatrixXd& /*thetas*/, const AnyExecutor& /*executor*/) {}

  /// K⁻¹r at θ, where K has the noise. Nothing unless the solver has an exact factor.
  virtual std::optional<VectorXd> solve_with(const MatrixXd& /*theta*/,
                                             const VectorXd& /*r*/) const {
    return std::nullopt;
  }

  /// The most of a row's prior variance that the solver leaves out at θ, where it means to be
  /// exact.
  virtual double omitted_variance(const double* /*theta*/) const { return 0; }

  /// Each row's error given the earlier ones in time, in standard deviations. Empty unless the
  /// solver is the seasonal one.
  virtual VectorXd standardized_innovations(const double* /*theta*/) const { return {}; }

  /// For classes and counts: an exact solver whose targets stand for them at θ. Otherwise null.
  virtual std::shared_ptr<const Solver> with_sites(const MatrixXd& /*theta*/) const {
    return nullptr;
  }

  /// Null unless its likelihood is one factorization.
  virtual const Assessments* assessments() const { return nullptr; }

  /// Null unless it conditions each row on its neighbours.
  virtual NeighbourGraph* neighbour_graph() { return nullptr; }
  virtual const NeighbourGraph* neighbour_graph() const { return nullptr; }

 protected:
  Solver(SolverSettings settings, Index inputs) : data_(inputs), settings_(settings) {}

  /// For a solver that keeps a copy of its targets, after they have changed.
  virtual void refresh() {}

  Dataset data_;

 private:
  SolverSettings settings_;
};

}  // namespace gpsmc::detail
