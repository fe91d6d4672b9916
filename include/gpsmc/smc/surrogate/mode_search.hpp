#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/smc/surrogate/newton_ascent.hpp>

namespace gpsmc::detail {

/// Positions from which to climb, with their heights.
class Starts {
 public:
  void add(VectorXd position, double height) {
    if (!(height > -infinity)) return;
    const auto place = std::find_if(heights_.begin(), heights_.end(),
                                    [&](double other) { return other < height; }) -
                       heights_.begin();
    heights_.insert(heights_.begin() + place, height);
    positions_.insert(positions_.begin() + place, std::move(position));
  }

  /// The rungs of the problem's ladders that stand higher than their neighbours. Where a rung is
  /// outside the support, it keeps that coordinate of `base`.
  GPSMC_COLD void add_peaks(const Landscape& landscape, const VectorXd& base, bool is_mode) {
    const SmoothProblem& problem = landscape.problem();
    const std::vector<MatrixXd> ladders = problem.ladders(landscape.cloud_at(base).theta, is_mode);
    std::vector<VectorXd> rungs;
    for (const MatrixXd& ladder : ladders) {
      for (Index i = 0; i < ladder.cols(); ++i) {
        VectorXd& position = rungs.emplace_back(base);
        for (Index k = 0; k < base.size(); ++k) {
          const Support& support = problem.variables()[k].support;
          const double value = ladder(k, i);
          if (value > support.lower && value < support.upper)
            position[k] = unconstrain(support, value);
        }
      }
    }
    if (rungs.empty()) return;
    const VectorXd heights = landscape.heights(as_columns(rungs));
    for (Index first = 0; const MatrixXd& ladder : ladders) {
      const Index end = first + ladder.cols();
      for (Index i = first; i < end; ++i) {
        const bool peak = (i == first || heights[i] > heights[i - 1]) &&
                          (i + 1 == end || heights[i] >= heights[i + 1]);
        if (peak) add(rungs[i], heights[i]);
      }
      first = end;
    }
  }

  GPSMC_COLD void add_draws(const Landscape& landscape, Index count) {
    const MatrixXd draws = draw_from_prior(landscape.problem(), count, landscape.random()).position;
    const VectorXd heights = landscape.heights(draws);
    for (Index i = 0; i < count; ++i) add(draws.col(i), heights[i]);
  }

  /// Removes and returns the `count` highest, and any more that are above `bar`.
  std::vector<VectorXd> take(Index count, double bar = infinity) {
    std::vector<VectorXd> taken;
    while (!heights_.empty() && (std::ssize(taken) < count || heights_.front() > bar)) {
      taken.push_back(std::move(positions_.front()));
      positions_.erase(positions_.begin());
      heights_.erase(heights_.begin());
    }
    return taken;
  }

 private:
  std::vector<VectorXd> positions_;  // highest first
  std::vector<double> heights_;
};

/// ln of the mass around a summit, by Laplace's approximation.
inline double log_mass_around(const Site& summit) {
  const MatrixXd root = lower_root(summit.curvature());
  double sum = summit.height;
  for (Index k = 0; k < root.rows(); ++k) sum += log_two_pi / 2 - std::log(root(k, k));
  return sum;
}

/// Looks for the posterior's modes on all the data. The effort follows what it finds: two climbs
/// that agree settle the matter unless another start looks as good, and any sign of several modes,
/// or a model that invites them, sets off more. A problem that has a sketch is searched on that,
/// and only the best summits are climbed again on all the data.
class ModeSearch {
 public:
  /// `hints` are further starts, such as the best of an earlier cloud.
  GPSMC_COLD ModeSearch(const Landscape& landscape, std::vector<VectorXd> hints)
      : landscape_(landscape) {
    const SmoothProblem& problem = landscape.problem();
    if (problem.sketch() < landscape.stage()) {
      const Landscape sketch = landscape.sketch();
      Starts rough;
      for (const ModeSearch search(sketch, std::move(hints)); const Site& summit : search.summits())
        rough.add(summit.position, summit.height);
      climb_from(rough.take(3));
      return;
    }
    // A start is a rough guess, and may lie well below its summit.
    const double margin = depth + 0.1 * static_cast<double>(problem.points(landscape.stage()));
    Starts starts;
    starts.add_peaks(landscape, landscape.centre(), false);
    for (VectorXd& peak : starts.take(2 - std::ssize(hints))) hints.push_back(std::move(peak));
    if (hints.size() < 2) hints.push_back(landscape.centre());
    climb_from(hints);
    if (summits_.empty()) return;

    starts.add_peaks(landscape, summits_[0].position, true);
    climb_from(starts.take(0, summits_[0].height - margin));
    if (!varied_ && problem.ladders_suffice()) return;
    if (!problem.ladders_suffice()) {
      Starts scouts;
      scouts.add_draws(landscape, 64);
      climb_from(scouts.take(4));
    }
    climb_from(starts.take(8));
    for (int round = 0; round < 4; ++round) {
      const double before = summits_[0].height;
      climb_from(hops());
      if (summits_[0].height < before + 1) break;
    }
  }

  /// Highest first. Empty if the posterior could not be computed at any start.
  const std::vector<Site>& summits() const { return summits_; }

  void climb_from(const std::vector<VectorXd>& starts) {
    if (starts.empty()) return;
    varied_ |= climb(landscape_, as_columns(starts), depth, summits_);
  }

 private:
  static constexpr double depth = 15;  // how far below the highest a summit still counts

  /// The best summit, with some of its coordinates drawn afresh.
  std::vector<VectorXd> hops() const {
    Random& random = landscape_.random();
    std::vector<VectorXd> starts(4, summits_[0].position);
    for (VectorXd& start : starts) {
      for (Index k = 0; k < start.size(); ++k) {
        if (random.uniform() > 0.4) continue;
        start[k] = landscape_.centre()[k] + landscape_.spread()[k] * random.normal() / 2;
      }
    }
    return starts;
  }

  const Landscape& landscape_;
  std::vector<Site> summits_;
  bool varied_ = false;
};

/// Highest first: those above the `starts`, or if there are none, all that a search finds.
GPSMC_COLD inline std::vector<Site> summits_near(const Landscape& landscape,
                                                 const std::vector<VectorXd>& starts) {
  if (starts.empty()) return ModeSearch(landscape, {}).summits();
  std::vector<Site> summits;
  climb(landscape, as_columns(starts), 3, summits);
  return summits;
}

}  // namespace gpsmc::detail
