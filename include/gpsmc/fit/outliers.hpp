#pragma once

// Which rows are outliers. Summing over all 2ⁿ answers is out of reach, so each row gets a
// probability, from how well the others predict it. Those change the predictions in turn, and θ, so
// the three are alternated until they agree.

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include <gpsmc/diagnostics/leave_one_out.hpp>
#include <gpsmc/fit/hyperparameter_problem.hpp>
#include <gpsmc/smc/surrogate/mode_search.hpp>

namespace gpsmc::detail {

/// Fewer rows cannot outvote one.
inline constexpr Index fewest_rows_for_outliers = 8;

/// Bayes' rule for one row, a particle at a time.
class OutlierPosterior {
 public:
  void add(const HeldOutPrediction& held_out, Outliers outliers) {
    const auto log_share = [&](double probability, double variance) {
      return std::log(held_out.weight * probability) +
             normal_log_density(held_out.error, 0, variance);
    };
    inlier_ = log_add(inlier_, log_share(1 - outliers.probability, held_out.variance()));
    outlier_ = log_add(outlier_,
                       log_share(outliers.probability, held_out.variance() + square(outliers.sd)));
    latent_variance_ += held_out.weight * held_out.latent_variance;
  }

  OutlierBelief belief() const {
    return {outlier_ > -infinity ? 1 / (1 + std::exp(inlier_ - outlier_)) : 0, latent_variance_};
  }

 private:
  double inlier_ = -infinity;
  double outlier_ = -infinity;
  double latent_variance_ = 0;
};

inline std::vector<OutlierBelief> outlier_beliefs_of(const LeaveOneOut& loo) {
  std::vector<OutlierBelief> beliefs(loo.rows());
  for (Index i = 0; i < loo.rows(); ++i) {
    OutlierPosterior posterior;
    for (Index k = 0; k < loo.particles(); ++k)
      posterior.add(loo.at(i, k), *loo.likelihood(k).outliers());
    beliefs[i] = posterior.belief();
  }
  return beliefs;
}

/// Of rows that have not been added yet.
inline std::vector<OutlierBelief> outlier_beliefs_of(const Regression& regression,
                                                     const WeightedThetas& mixture,
                                                     const MatrixXd& x, const Targets& y) {
  const Index q = x.rows();
  const Queries queries = queries_at(regression.data(), x, 0, q, false);
  const MatrixXd moments =
      regression.solver->marginals(mixture.thetas, queries, regression.executor);
  const std::vector<SharedLikelihood> likelihoods =
      likelihoods_of(*regression.prior, mixture.thetas);
  std::vector<OutlierBelief> beliefs(q);
  for (Index i = 0; i < q; ++i) {
    const Observation seen{y.values[i], y.error_bars.size() > 0 ? square(y.error_bars[i]) : 0};
    OutlierPosterior posterior;
    for (Index k = 0; k < moments.cols(); ++k) {
      const PseudoObservation term = likelihoods[k]->pseudo_observation(queries.points[i], seen);
      posterior.add({mixture.weights[k], moments(i, k), term.value - moments(i, k),
                     moments(q + i, k), term.variance},
                    *likelihoods[k]->outliers());
    }
    beliefs[i] = posterior.belief();
  }
  return beliefs;
}

/// Outliers that pass for noise widen it, or bend the function, until they look normal, and Bayes'
/// rule can rest there. So the search first sets aside the worst fifth of the rows, as least
/// trimmed squares does, and then all that are far out by the measure of the median error.
enum class OutlierRule { trimming, conservative, bayesian };

/// A row's squared error in standard deviations, by the first particle alone.
inline double squared_error_at(const LeaveOneOut& loo, Index row) {
  return square(loo.at(row, 0).error) / loo.at(row, 0).variance();
}

inline std::vector<OutlierBelief> set_aside(const LeaveOneOut& loo, OutlierRule rule) {
  const Index n = loo.rows();
  std::vector<double> sorted(n);
  for (Index i = 0; i < n; ++i) sorted[i] = squared_error_at(loo, i);
  std::sort(sorted.data(), sorted.data() + n);
  const double distant = square(3.2 / 0.6745) * sorted[n / 2];
  const double bar = rule == OutlierRule::trimming ? std::min(sorted[n * 4 / 5], distant) : distant;
  std::vector<OutlierBelief> beliefs(n);
  for (Index i = 0; i < n; ++i)
    beliefs[i] = {squared_error_at(loo, i) > bar ? 1.0 : 0.0, loo.at(i, 0).latent_variance};
  return beliefs;
}

/// How many rows the two would have on different sides.
inline Index disagreements(const std::vector<OutlierBelief>& a,
                           const std::vector<OutlierBelief>& b) {
  Index count = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    count += std::abs(a[i].probability - b[i].probability) > 0.4 ? 1 : 0;
  return count;
}

/// A gross outlier inflates its neighbours' errors too. So of the rows whose outlier probability
/// has jumped, only those with the largest errors keep the new one.
inline void keep_only_the_largest(const LeaveOneOut& loo, const std::vector<OutlierBelief>& last,
                                  std::vector<OutlierBelief>& next) {
  const auto falls = [&](Index i) { return next[i].probability > last[i].probability + 0.4; };
  double largest = 0;
  for (Index i = 0; i < loo.rows(); ++i)
    largest = std::max(largest, falls(i) ? squared_error_at(loo, i) : 0);
  for (Index i = 0; i < loo.rows(); ++i) {
    if (falls(i) && squared_error_at(loo, i) < largest / 3) next[i] = last[i];
  }
}

/// Alternates outlier beliefs and predictions, at fixed particles.
inline void update_beliefs(Regression& regression, const WeightedThetas& mixture,
                           OutlierRule rule = OutlierRule::bayesian) {
  const bool boldly = rule != OutlierRule::bayesian;
  Random random(0);
  for (int round = 0; round < (boldly ? 3 : 20); ++round) {
    const LeaveOneOut loo(regression, mixture, regression.executor);
    std::vector<OutlierBelief> next = boldly ? set_aside(loo, rule) : outlier_beliefs_of(loo);
    const std::vector<OutlierBelief>& last = regression.data().beliefs();
    const Index changes = disagreements(last, next);
    if (!boldly) keep_only_the_largest(loo, last, next);
    // Two neighbours that contradict each other would change sides together for ever.
    for (std::size_t i = 0; i < next.size() && round >= 4 && !boldly; ++i) {
      if (random.uniform() < 0.5) next[i] = last[i];
    }
    regression.set_beliefs(std::move(next));
    if (changes <= loo.rows() / 5000) return;
  }
}

/// Gives all the rows their outlier beliefs, with θ at the posterior's highest mode.
inline void find_outliers(Regression& regression, Random random,
                          const std::function<void(Index)>& tick) {
  const Index n = regression.data().size();
  regression.set_beliefs(std::vector<OutlierBelief>(n));
  if (n < fewest_rows_for_outliers) return;
  const HyperparameterProblem problem(regression);
  if (problem.variables().empty())
    return update_beliefs(regression, {MatrixXd(0, 1), VectorXd::Ones(1)});

  const LogPosterior posterior = LogPosterior(problem, random, tick).subsample();
  std::vector<VectorXd> hint;
  const auto move_to = [&](const std::vector<Evaluation>& modes) {
    if (modes.empty()) return -infinity;
    hint = {modes[0].position};
    return modes[0].log_posterior;
  };
  const auto search = [&] { return move_to(ModeSearch(posterior, hint).modes()); };
  const auto follow = [&] { return move_to(modes_near(posterior, hint)); };
  const auto mode = [&] {
    return WeightedThetas{posterior.cloud_at(hint[0]).theta, VectorXd::Ones(1)};
  };
  const double trusting_log_posterior = search();
  if (hint.empty()) return;
  const WeightedThetas with_all_rows = mode();

  double log_posterior = trusting_log_posterior;
  for (const OutlierRule rule :
       {OutlierRule::trimming, OutlierRule::conservative, OutlierRule::bayesian}) {
    for (int round = 0; round < (rule == OutlierRule::bayesian ? 6 : 2); ++round) {
      const std::vector<OutlierBelief> last = regression.data().beliefs();
      update_beliefs(regression, mode(), rule);
      if (disagreements(last, regression.data().beliefs()) <= n / 500) break;
      // Without the worst rows, a signal may show that they had drowned.
      log_posterior = rule == OutlierRule::trimming && round == 0 ? search() : follow();
    }
  }
  if (log_posterior >= trusting_log_posterior) return;
  regression.set_beliefs(std::vector<OutlierBelief>(n));
  update_beliefs(regression, with_all_rows);
}

}  // namespace gpsmc::detail
