#pragma once

// What each particle's GP says at some query points.

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <vector>

#include <gpsmc/core/memory.hpp>
#include <gpsmc/predict/weighted_thetas.hpp>
#include <gpsmc/solver/cost.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// Query points as the user gave them.
struct Request {
  const MatrixXd& x;
  bool noisy;
  const VectorXd& error_bars;
  VectorXd exposures{};

  void check(const Regression& regression) const {
    check_inputs(x, regression.data().size(), regression.data().x().inputs());
    regression.prior->maps().require_in_domain(x);
    check_error_bars(error_bars, x.rows());
    check_exposure_values(exposures, x.rows());
    check_exposures(regression.prior->likelihood().family(), exposures, error_bars);
  }
};

/// Rows [first, first + count) of x, as a solver takes them.
inline Queries queries_at(const Dataset& data, const MatrixXd& x, Index first, Index count,
                          bool noisy) {
  Queries queries{data.size() > 0 ? PointSet(data.x().origin()) : PointSet(x, 0), noisy};
  queries.points.add_rows(x, first, count);
  return queries;
}

inline void require_computed(const double* values, Index count) {
  if (std::all_of(values, values + count, [](double value) { return std::isfinite(value); }))
    return;
  fail<NumericalError>(
      "a particle's prediction is not finite; check that the kernel and the mean are finite at the "
      "query points, and that the kernel is a valid covariance");
}

inline std::vector<SharedLikelihood> likelihoods_of(const ModelPrior& prior,
                                                    const MatrixXd& thetas) {
  std::vector<SharedLikelihood> likelihoods(thetas.cols());
  for (Index i = 0; i < thetas.cols(); ++i)
    likelihoods[i] = prior.likelihood_at(column_of(thetas, i));
  return likelihoods;
}

/// Whether the means of so many particles come by themselves, in O(n) a point. Their factors are
/// then kept from the first prediction on, which many large ones would not repay.
inline bool has_separate_means(const Solver& solver, Index particles) {
  constexpr Index few_particles = 16;
  constexpr double few_bytes = 128e6;
  const PredictionCosts costs = solver.costs();
  return costs.has_quick_means &&
         (particles <= few_particles ||
          static_cast<double>(particles) * costs.posterior_bytes <= few_bytes);
}

/// What a prediction came from, so that more can be computed when it is asked for.
struct Source {
  Snapshot snapshot;  // without a solver for a leave-one-out prediction
  std::shared_ptr<const ModelPrior> prior;
  MatrixXd thetas;
  MatrixXd x;
  bool noisy;
  VectorXd error_bars;

  /// The means of some queries, and then their variances. The means have the same bits as when they
  /// are computed alone, after which they are `known_means`.
  MatrixXd moments(const Solver& solver, Index first, Index count, const AnyExecutor& executor,
                   const MatrixXd* known_means = nullptr) const {
    const Queries queries = queries_at(solver.data(), x, first, count, noisy);
    MatrixXd found;
    if (has_separate_means(solver, thetas.cols())) {
      const MatrixXd means =
          known_means != nullptr ? *known_means : solver.means(thetas, queries, executor);
      found = marginals_by_blocks(solver, queries, executor);
      found.topRows(count) = means;
    } else {
      found = solver.marginals(thetas, queries, executor);
    }
    for (Index k = 0; k < thetas.cols() && error_bars.size() > 0; ++k) {
      const SharedLikelihood likelihood = prior->likelihood_at(column_of(thetas, k));
      for (Index i = 0; i < count; ++i)
        found(count + i, k) += likelihood->error_variance(found(i, k), error_bars[first + i]);
    }
    require_computed(found.data(), found.size());
    return found;
  }

  /// A few particles are too few to share among the threads. But if their factors are kept, the
  /// queries can be shared as well.
  MatrixXd marginals_by_blocks(const Solver& solver, const Queries& queries,
                               const AnyExecutor& executor) const {
    const Index q = queries.size();
    const Index block =
        std::max<Index>(panels_for(divide_up(q, executor.threads())) * panel_rows, 192);
    const Index blocks = divide_up(q, block);
    if (blocks <= 1 || thetas.cols() > solver.costs().most_kept ||
        process_group(executor) != nullptr)
      return solver.marginals(thetas, queries, executor);
    MatrixXd found(2 * q, thetas.cols());
    compute_columns(executor, 0, blocks * thetas.cols(), infinity, [&](ColumnQueue& queue) {
      Queries part{{}, noisy};
      queue.each([&](Index job, double* /*out*/) {
        const Index k = job / blocks;
        const Index first = job % blocks * block;
        const Index count = std::min(block, q - first);
        part.points.assign(queries.points, first, count);
        const MatrixXd own = solver.marginals(thetas.col(k), part, {});
        std::copy_n(own.data(), count, &found(first, k));
        std::copy_n(own.data() + count, count, &found(q + first, k));
      });
    });
    return found;
  }
};

/// The normal components of a mixture at each of `size` queries.
struct Components {
  static constexpr Index most_held = Index{1} << 23;  // pairs of doubles: 128 MiB

  Index size = 0;
  VectorXd weights;

  /// A column for each component, holding the means, then the variances and, if they differ between
  /// the queries, the weights. Null if they are too many to hold.
  std::shared_ptr<const MatrixXd> moments{};
  std::shared_ptr<const Source> source{};  // null for a detector's
  AnyExecutor executor{};
  std::vector<SharedLikelihood> likelihoods{};  // empty if all predict normally
  bool noisy = false;
  bool weighs_each = false;

  /// In place of `moments` until the variances are needed: a column of means for each component.
  std::shared_ptr<const MatrixXd> means{};

  VectorXd exposures{};  // of the queries; empty if they are all 1

  double exposure(Index i) const { return exposures.size() > 0 ? exposures[i] : 1; }

  /// Calls `use(first, moments)` for consecutive blocks of the queries.
  void each_block(const std::function<void(Index, const MatrixXd&)>& use) const {
    if (moments) return use(0, *moments);
    source->snapshot.with([&](const Solver& solver) {
      solver.expect_more();
      const Index block = divide_up(most_held, weights.size());
      for (Index first = 0; first < size; first += block) {
        use(first, source->moments(solver, first, std::min(block, size - first), executor));
      }
    });
  }
};

/// Variances cost O(n²) a point, so they wait until they are asked for, unless the means need them
/// or they take no time to speak of. What is asked of a Prediction later is not collective.
inline bool defers_variances(const Regression& regression, Index particles, Index queries) {
  constexpr double negligible_work = 3e6;
  const Solver& solver = *regression.solver;
  return has_separate_means(solver, particles) && regression.prior->likelihood().keeps_moments() &&
         process_group(regression.executor) == nullptr &&
         static_cast<double>(particles * queries) *
                 dense_query_work(solver.costs().posterior_rows) >
             negligible_work;
}

inline Components components_of(const Regression& regression, const WeightedThetas& mixture,
                                const Request& request) {
  const Index size = request.x.rows();
  const auto source =
      std::make_shared<const Source>(Source{regression.snapshot(), regression.prior, mixture.thetas,
                                            request.x, request.noisy, request.error_bars});
  Components components{size, mixture.weights, nullptr, source, regression.executor,
                        {},   request.noisy};
  components.exposures = request.exposures;
  if (!regression.prior->likelihood().predicts_normally())
    components.likelihoods = likelihoods_of(*regression.prior, mixture.thetas);
  const bool holds = size * mixture.weights.size() <= Components::most_held ||
                     process_group(regression.executor) != nullptr;
  if (!holds) return components;
  require_memory(16 * static_cast<double>(size) * static_cast<double>(mixture.weights.size()),
                 "ask for fewer at a time", "a prediction at ", size, " points");
  if (defers_variances(regression, mixture.weights.size(), size)) {
    const Queries queries = queries_at(regression.data(), request.x, 0, size, request.noisy);
    components.means = std::make_shared<const MatrixXd>(
        regression.solver->means(mixture.thetas, queries, regression.executor));
    require_computed(components.means->data(), components.means->size());
    return components;
  }
  components.moments = std::make_shared<const MatrixXd>(
      size > 0 ? source->moments(*regression.solver, 0, size, regression.executor) : MatrixXd());
  return components;
}

inline void require_no_negative(const VectorXd& weights) {
  require(weights.minCoeff() >= 0, "a particle has the weight ", weights.minCoeff(),
          "; with negative weights only means, variances and covariances exist");
}

}  // namespace gpsmc::detail
