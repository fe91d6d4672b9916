#pragma once

#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include <gpsmc/predict/matching.hpp>

namespace gpsmc::detail {

/// With fewer rows the whole mixture is quick, and the particles differ too much for a few to do.
inline constexpr Index least_rows_for_matching = 64;

/// Which particles predict. They are matched to the cloud when they are first needed, but depend
/// only on the state of the fit, and not on when that is. Copies share that work. The `const`
/// functions are safe from several threads.
class PredictingParticles {
 public:
  /// Without a `tolerance`, as for older files, the cloud is only thinned as far as the solver
  /// asks.
  explicit PredictingParticles(std::optional<double> tolerance = {}, Index rows = 0)
      : tolerance_(tolerance), table_(std::make_shared<PilotTable>(rows)) {}

  const std::optional<double>& tolerance() const { return tolerance_; }
  const std::shared_ptr<PilotTable>& table() const { return table_; }

  bool would_match(Index rows) const { return tolerance_ > 0.0 && rows >= least_rows_for_matching; }

  /// Without a matrix, the whole cloud answers a query far sooner than it is matched. So a stream
  /// in state space is not matched again after each row.
  bool are_matched(const Regression& regression) const {
    const Index rows = regression.data().size();
    const PredictionCosts costs = regression.solver->costs();
    return would_match(rows) && costs.repays_matching &&
           (rows == table_->rows() || costs.posterior_rows > 0);
  }

  /// For a cloud that has changed.
  void renew(std::shared_ptr<PilotTable> table) {
    table_ = std::move(table);
    result_ = std::make_shared<Result>();
  }

  void assume(WeightedThetas particles) {
    renew(table_);
    result_->particles = std::move(particles);
  }

  /// The same particles for good, while the rows change under them.
  PredictingParticles held(WeightedThetas particles, Index rows) const {
    PredictingParticles next(tolerance_, rows);
    next.assume(std::move(particles));
    next.are_held_ = true;
    return next;
  }

  bool are_held() const { return are_held_; }

  const WeightedThetas& of(const Regression& regression, const WeightedThetas& cloud,
                           const AnyExecutor& executor) const {
    const std::lock_guard lock(result_->mutex);
    if (!result_->particles) {
      WeightedThetas all = candidates(regression, cloud);
      result_->particles =
          are_matched(regression) ? matched(regression, all, unlimited, executor) : std::move(all);
    }
    return *result_->particles;
  }

  /// The same where they are few enough, and otherwise the best match of that many.
  WeightedThetas at_most(Index count, const Regression& regression,
                         const WeightedThetas& cloud) const {
    const AnyExecutor executor = local(regression.executor);
    const WeightedThetas& usual = of(regression, cloud, executor);
    if (usual.weights.size() <= count) return usual;
    return matched(regression, are_held_ ? usual : candidates(regression, cloud), count, executor);
  }

 private:
  static constexpr Index unlimited = std::numeric_limits<Index>::max();

  struct Result {
    std::mutex mutex;
    std::optional<WeightedThetas> particles;
  };

  /// A tolerance replaces the neighbour solver's own thinning. That of Sparse is the user's
  /// setting.
  WeightedThetas candidates(const Regression& regression, const WeightedThetas& cloud) const {
    const bool keeps_all = tolerance_ && regression.graph() != nullptr;
    return cloud.compact(keeps_all ? unlimited : regression.solver->costs().most_components);
  }

  WeightedThetas matched(const Regression& regression, const WeightedThetas& all, Index most,
                         const AnyExecutor& executor) const {
    if (all.weights.size() == 1 || all.weights.minCoeff() < 0 || table_->rows() == 0)
      return all.compact(most);
    try {
      return Matching(*regression.prior, all, table_->points(regression),
                      table_->moments(regression, all.thetas, executor))
          .match(tolerance_.value_or(0), most);
    } catch (const Cancelled&) {
      throw;
    } catch (const std::exception&) {
      // A user's policy may refuse a pilot that lies outside the data.
      if (!regression.prior->expression().empty() || process_group(executor) != nullptr) throw;
      return all.compact(most);
    }
  }

  std::optional<double> tolerance_;
  std::shared_ptr<PilotTable> table_;
  bool are_held_ = false;
  std::shared_ptr<Result> result_ = std::make_shared<Result>();
};

}  // namespace gpsmc::detail
