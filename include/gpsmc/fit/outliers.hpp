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
#include <gpsmc/smc/surrogate/mode_search.hpp>

namespace gpsmc::detail {

/// Fewer rows cannot outvote one.
inline constexpr Index fewest_to_judge = 8;

/// Bayes' rule for one row, a particle at a time.
class Jury {
 public:
  void hear(const Guess& guess, Outliers outliers) {
    const auto log_share = [&](double probability, double variance) {
      return std::log(guess.weight * probability) + normal_log_density(guess.error, 0, variance);
    };
    sound_ = log_add(sound_, log_share(1 - outliers.probability, guess.variance()));
    wild_ = log_add(wild_, log_share(outliers.probability, guess.variance() + square(outliers.sd)));
    latent_variance_ += guess.weight * guess.latent_variance;
  }

  Suspicion verdict() const {
    return {wild_ > -infinity ? 1 / (1 + std::exp(sound_ - wild_)) : 0, latent_variance_};
  }

 private:
  double sound_ = -infinity;
  double wild_ = -infinity;
  double latent_variance_ = 0;
};

GPSMC_COLD inline std::vector<Suspicion> suspicions_of(const LeftOut& left_out) {
  std::vector<Suspicion> suspicions(left_out.rows());
  for (Index i = 0; i < left_out.rows(); ++i) {
    Jury jury;
    for (Index k = 0; k < left_out.particles(); ++k)
      jury.hear(left_out.guess(i, k), left_out.sensor(k).outliers());
    suspicions[i] = jury.verdict();
  }
  return suspicions;
}

/// Of rows that have not been added yet.
GPSMC_COLD inline std::vector<Suspicion> suspicions_of(const Engine& engine,
                                                       const WeightedThetas& mixture,
                                                       const MatrixXd& x, const Targets& y) {
  const Index q = x.rows();
  const Queries queries = queries_at(engine.data(), x, 0, q, false);
  const MatrixXd moments = engine.solver->marginals(mixture.thetas, queries, engine.executor);
  const std::vector<SharedSensor> sensors = sensors_of(*engine.prior, mixture.thetas);
  std::vector<Suspicion> suspicions(q);
  for (Index i = 0; i < q; ++i) {
    const Observation seen{y.values[i], y.error_bars.size() > 0 ? square(y.error_bars[i]) : 0};
    Jury jury;
    for (Index k = 0; k < moments.cols(); ++k) {
      const Term term = sensors[k]->term(queries.points[i].data(), seen);
      jury.hear({mixture.weights[k], moments(i, k), term.value - moments(i, k), moments(q + i, k),
                 term.variance},
                sensors[k]->outliers());
    }
    suspicions[i] = jury.verdict();
  }
  return suspicions;
}

/// Outliers that pass for noise widen it, or bend the function, until they look normal, and Bayes'
/// rule can rest there. So the search first sets aside the worst fifth of the rows, as least
/// trimmed squares does, and then all that are far out by the measure of the median error.
enum class Stance { trimming, wary, bayesian };

/// A row's squared error in standard deviations, by the first particle alone.
inline double surprise_at(const LeftOut& left_out, Index row) {
  return square(left_out.guess(row, 0).error) / left_out.guess(row, 0).variance();
}

GPSMC_COLD inline std::vector<Suspicion> set_aside(const LeftOut& left_out, Stance stance) {
  const Index n = left_out.rows();
  std::vector<double> sorted(n);
  for (Index i = 0; i < n; ++i) sorted[i] = surprise_at(left_out, i);
  std::sort(sorted.data(), sorted.data() + n);
  const double distant = square(3.2 / 0.6745) * sorted[n / 2];
  const double bar = stance == Stance::trimming ? std::min(sorted[n * 4 / 5], distant) : distant;
  std::vector<Suspicion> suspicions(n);
  for (Index i = 0; i < n; ++i)
    suspicions[i] = {surprise_at(left_out, i) > bar ? 1.0 : 0.0,
                     left_out.guess(i, 0).latent_variance};
  return suspicions;
}

/// How many rows the two would have on different sides.
GPSMC_COLD inline Index disagreements(const std::vector<Suspicion>& a,
                                      const std::vector<Suspicion>& b) {
  Index count = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    count += std::abs(a[i].probability - b[i].probability) > 0.4 ? 1 : 0;
  return count;
}

/// A gross outlier makes its neighbours look wild too, so of the newly suspect only the wildest
/// fall.
GPSMC_COLD inline void spare_the_lesser(const LeftOut& left_out, const std::vector<Suspicion>& last,
                                        std::vector<Suspicion>& next) {
  const auto falls = [&](Index i) { return next[i].probability > last[i].probability + 0.4; };
  double wildest = 0;
  for (Index i = 0; i < left_out.rows(); ++i)
    wildest = std::max(wildest, falls(i) ? surprise_at(left_out, i) : 0);
  for (Index i = 0; i < left_out.rows(); ++i) {
    if (falls(i) && surprise_at(left_out, i) < wildest / 3) next[i] = last[i];
  }
}

/// Alternates suspicions and predictions, at fixed particles.
GPSMC_COLD inline void reconsider(Engine& engine, const WeightedThetas& mixture,
                                  Stance stance = Stance::bayesian) {
  const bool boldly = stance != Stance::bayesian;
  Random random(0);
  for (int round = 0; round < (boldly ? 3 : 20); ++round) {
    const LeftOut left_out(engine, mixture, engine.executor);
    std::vector<Suspicion> next = boldly ? set_aside(left_out, stance) : suspicions_of(left_out);
    const std::vector<Suspicion>& last = engine.data().suspicions();
    const Index changes = disagreements(last, next);
    if (!boldly) spare_the_lesser(left_out, last, next);
    // Two neighbours that contradict each other would change sides together for ever.
    for (std::size_t i = 0; i < next.size() && round >= 4 && !boldly; ++i) {
      if (random.uniform() < 0.5) next[i] = last[i];
    }
    engine.suspect(0, next);
    if (changes <= left_out.rows() / 5000) return;
  }
}

/// Gives all the rows their suspicions, with θ at the posterior's highest mode.
GPSMC_COLD inline void find_outliers(Engine& engine, Random random,
                                     const std::function<void(Index)>& tick) {
  const Index n = engine.data().size();
  engine.suspect(0, std::vector<Suspicion>(n));
  if (n < fewest_to_judge) return;
  const HyperparameterProblem problem(engine);
  if (problem.variables().empty()) return reconsider(engine, {MatrixXd(0, 1), VectorXd::Ones(1)});

  const Landscape landscape = Landscape(problem, random, tick).sketch();
  std::vector<VectorXd> hint;
  const auto move_to = [&](const std::vector<Site>& summits) {
    if (summits.empty()) return -infinity;
    hint = {summits[0].position};
    return summits[0].height;
  };
  const auto search = [&] { return move_to(ModeSearch(landscape, hint).summits()); };
  const auto follow = [&] { return move_to(summits_near(landscape, hint)); };
  const auto mode = [&] {
    return WeightedThetas{landscape.cloud_at(hint[0]).theta, VectorXd::Ones(1)};
  };
  const double trusting_height = search();
  if (hint.empty()) return;
  const WeightedThetas trusting = mode();

  double height = trusting_height;
  for (const Stance stance : {Stance::trimming, Stance::wary, Stance::bayesian}) {
    for (int round = 0; round < (stance == Stance::bayesian ? 6 : 2); ++round) {
      const std::vector<Suspicion> last = engine.data().suspicions();
      reconsider(engine, mode(), stance);
      if (disagreements(last, engine.data().suspicions()) <= n / 500) break;
      // Without the worst rows, a signal may show that they had drowned.
      height = stance == Stance::trimming && round == 0 ? search() : follow();
    }
  }
  if (height >= trusting_height) return;
  engine.suspect(0, std::vector<Suspicion>(n));
  reconsider(engine, trusting);
}

}  // namespace gpsmc::detail
