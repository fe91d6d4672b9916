#pragma once

// Where to try next: the first points, and then the maximum of the acquisition function.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include <gpsmc/core/cancel.hpp>
#include <gpsmc/optimize/acquisition.hpp>
#include <gpsmc/optimize/quasi_newton.hpp>

namespace gpsmc::detail {

/// The random point that the `others` crowd least, by the maximum projection criterion,
/// which spreads each input by itself too. Unlike a fixed design, this fills the
/// gaps between earlier results. Distances wrap around, or the edges would always win.
inline VectorXd spread_out(const SearchSpace& space, const std::vector<VectorXd>& others,
                           Random& random) {
  constexpr int draws = 64;
  constexpr double repeated = 1e3;
  VectorXd best;
  double least_crowding = infinity;
  for (int draw = 0; draw < draws; ++draw) {
    const VectorXd u = space.draw(random);
    double crowding = -infinity;  // ln Σ 1 / Π gap²
    for (const VectorXd& other : others) {
      double own = space.distance(u, other) < 1e-9 ? repeated : 0;
      for (Index d = 0; d < u.size(); ++d) {
        const double gap = std::abs(u[d] - other[d]);
        const double grain = space.is_discrete(d) ? 0.5 / space.values(d) : 1e-3;
        own -= 2 * std::log(grain + (gap < 1 ? std::min(gap, 1 - gap) : 0.5));
      }
      crowding = log_add(crowding, own);
    }
    if (crowding >= least_crowding) continue;
    least_crowding = crowding;
    best = u;
  }
  return best;
}

/// Scores random points, some of them around the best trials, and ascends from the best few.
class AcquisitionSearch {
 public:
  /// The points that are `taken` are returned only if no other is found.
  AcquisitionSearch(const SearchSpace& space, const Acquisition& acquisition,
                    const std::vector<VectorXd>& taken)
      : space_(space), acquisition_(acquisition), taken_(taken) {}

  /// `leaders` are the most promising trials, with the best first.
  VectorXd run(const std::vector<VectorXd>& leaders, Random& random) const {
    constexpr int global_draws = 96;
    constexpr int local_draws = 64;
    constexpr Index starts_of_each = 2;
    std::vector<Candidate> global;
    std::vector<Candidate> local;
    global.reserve(global_draws);
    for (int k = 0; k < global_draws; ++k) global.push_back(scored(space_.draw(random)));
    for (int k = 0; k < local_draws && !leaders.empty(); ++k) {
      const VectorXd& centre = leaders[k % 2 == 0 ? 0 : random.below(std::ssize(leaders))];
      local.push_back(scored(perturbed(centre, random)));
    }
    Candidate best = global[0];
    for (const std::vector<Candidate>* group : {&global, &local}) {
      const std::vector<Index> order =
          order_by(std::ssize(*group), [&](Index i) { return -(*group)[i].value; });
      for (Index k = 0; k < std::min(starts_of_each, std::ssize(order)); ++k) {
        stop_if_cancelled();
        Candidate found = refined((*group)[order[k]]);
        if (found.value > best.value) best = std::move(found);
      }
    }
    return best.u;
  }

 private:
  struct Candidate {
    VectorXd u;
    double value;
  };

  Candidate scored(VectorXd u) const {
    constexpr double same = 1e-7;
    constexpr double lowest = -1e300;
    const auto repeats = [&](const VectorXd& other) { return space_.distance(u, other) < same; };
    const double value = std::any_of(taken_.begin(), taken_.end(), repeats)
                             ? -infinity
                             : std::max(lowest, acquisition_(u));
    return {std::move(u), value};
  }

  /// By a step of any size up to a third of the range, and at times with a few inputs drawn anew.
  VectorXd perturbed(VectorXd u, Random& random) const {
    const VectorXd other = space_.draw(random);
    const double scale = 0.3 * std::exp(-5 * random.uniform());
    const bool redraws = random.uniform() < 0.4;
    for (Index d = 0; d < u.size(); ++d) {
      if (!space_.is_category(d)) u[d] += scale * random.normal();
      if (redraws && random.below(u.size()) == 0) u[d] = other[d];
    }
    if (const Index d = random.below(u.size()); redraws) u[d] = other[d];
    return space_.snapped(std::move(u));
  }

  Candidate ascended(const Candidate& start, const std::vector<Index>& free) const {
    constexpr double reach = 0.02;
    constexpr double tolerance = 0.01;  // of the logarithm, so 1% of the improvement
    constexpr int most_steps = 30;
    if (free.empty()) return start;
    VectorXd u = start.u;
    maximize_in_cube(acquisition_, u, free, reach, tolerance, most_steps);
    Candidate found = scored(space_.snapped(std::move(u)));
    return found.value > start.value ? found : start;
  }

  /// Whole numbers are first searched as if they were continuous. Then each discrete input in turn
  /// tries its neighbouring values, and the continuous ones follow.
  Candidate refined(const Candidate& start) const {
    constexpr int most_rounds = 4;
    Candidate best = ascended(start, space_.ordered());
    for (int round = 0; round < most_rounds && std::ssize(space_.continuous()) < space_.size();
         ++round) {
      const double before = best.value;
      for (Index d = 0; d < space_.size(); ++d) {
        for (const double value : alternatives(d, best.u[d])) {
          VectorXd u = best.u;
          u[d] = value;
          Candidate other = scored(space_.snapped(std::move(u)));
          if (other.value > best.value) best = std::move(other);
        }
      }
      if (round > 0 && !(best.value > before)) break;
      best = ascended(best, space_.continuous());
    }
    return best;
  }

  std::vector<double> alternatives(Index d, double now) const {
    if (!space_.is_discrete(d)) return {};
    if (!space_.is_category(d)) return {now - 1 / space_.values(d), now + 1 / space_.values(d)};
    std::vector<double> choices(static_cast<std::size_t>(space_.values(d)));
    std::iota(choices.begin(), choices.end(), 0.0);
    return choices;
  }

  const SearchSpace& space_;
  const Acquisition& acquisition_;
  const std::vector<VectorXd>& taken_;
};

}  // namespace gpsmc::detail
