#pragma once

// Newton's method, from several starts side by side.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/linalg/small_matrix.hpp>
#include <gpsmc/smc/surrogate/log_posterior.hpp>

namespace gpsmc::detail {

/// The squared distance from a site to `position`, in the posterior's standard deviations there.
inline double squared_distance(const Site& site, const VectorXd& position) {
  const VectorXd offset = position - site.position;
  return offset.dot(product(site.curvature(), offset));
}

/// One ascent. A step is damped until it lies within a reach, which shrinks if the step fails.
class Climber {
 public:
  explicit Climber(Site start) : site_(std::move(start)) {}

  const Site& site() const { return site_; }
  /// What the latest proposal expected to gain.
  double promise() const { return promise_; }

  GPSMC_COLD VectorXd propose(const VectorXd& unit) {
    MatrixXd curvature = site_.curvature();
    VectorXd step;
    for (double damping = 0.1;; damping *= 2.5) {
      step = product(inverse_of(curvature), site_.gradient);
      length_ = step.cwiseQuotient(unit).cwiseAbs().maxCoeff();
      if (!(length_ > reach_)) break;
      for (Index k = 0; k < unit.size(); ++k) curvature(k, k) += damping / square(unit[k]);
    }
    promise_ = step.dot(site_.gradient) / 2;
    const double stretch = std::min(stretch_, reach_ / length_);
    length_ *= stretch;
    return site_.position + stretch * step;
  }

  /// Far below a mode the information overstates the curvature, so steps that pay well grow.
  void arrive(Site next) {
    const double gain = next.height - site_.height;
    const double fulfilled = gain / (promise_ * stretch_);
    stretch_ = fulfilled > 1.3 ? std::min(2 * stretch_, 4.0) : fulfilled > 0.7 ? stretch_ : 1;
    reach_ = fulfilled > 0.25 ? std::min(2 * reach_, longest) : length_ / (gain > 0 ? 2 : 3);
    if (gain > 0) site_ = std::move(next);
  }

 private:
  static constexpr double longest = 1.5;

  Site site_;
  double promise_ = infinity;
  double reach_ = longest;
  double length_ = 0;
  double stretch_ = 1;
};

/// Climbs from each start, and adds the new summits to the `known` ones, highest first. A climb
/// ends early where it meets a higher one, or has no hope of coming within `depth` of the best.
/// Returns whether the climbs, with those before, have ended at clearly different heights.
GPSMC_COLD inline bool climb(const Landscape& landscape, const MatrixXd& starts, double depth,
                             std::vector<Site>& known) {
  double lowest = infinity;
  if (!known.empty()) lowest = known.back().height;
  constexpr int most_steps = 60;
  const Index probes = std::min<Index>(24 + 2 * landscape.dimension(), 64);
  // The gain below which a step is not worth taking. The probes' noise alone promises a little.
  const double tolerance =
      0.15 + static_cast<double>(landscape.dimension()) / static_cast<double>(3 * probes);
  const double close = 1 + static_cast<double>(landscape.dimension()) / 2;
  std::vector<Climber> climbers;
  for (Site& site : landscape.survey(starts, true, probes)) {
    if (site.height > -infinity) climbers.emplace_back(std::move(site));
  }
  double best = -infinity;
  for (const Site& site : known) best = std::max(best, site.height);
  for (int step = 0; !climbers.empty(); ++step) {
    std::vector<Climber> going;
    std::vector<VectorXd> proposals;
    while (!climbers.empty()) {
      const auto highest = std::max_element(climbers.begin(), climbers.end(), [](auto& a, auto& b) {
        return a.site().height < b.site().height;
      });
      Climber climber = std::move(*highest);
      climbers.erase(highest);
      const Site& site = climber.site();
      best = std::max(best, site.height);
      const auto covers = [&](const Site& other) {
        return other.height >= site.height - tolerance &&
               squared_distance(other, site.position) < close;
      };
      bool met = std::any_of(known.begin(), known.end(), covers);
      for (const Climber& other : going) met = met || covers(other.site());
      VectorXd proposal = climber.propose(landscape.unit());
      if (met) continue;
      const bool hopeful = step < 2 || site.height + 10 * climber.promise() > best - depth;
      if (hopeful && climber.promise() > tolerance && step < most_steps) {
        going.push_back(std::move(climber));
        proposals.push_back(std::move(proposal));
      } else {
        lowest = std::min(lowest, site.height);
        known.insert(std::find_if(known.begin(), known.end(),
                                  [&](const Site& other) { return other.height < site.height; }),
                     site);
      }
    }
    climbers = std::move(going);
    if (climbers.empty()) break;
    std::vector<Site> next = landscape.survey(as_columns(proposals), true, probes);
    for (std::size_t i = 0; i < climbers.size(); ++i) climbers[i].arrive(std::move(next[i]));
  }
  std::erase_if(known, [&](const Site& site) { return site.height < best - depth; });
  return lowest < best - 2;
}

}  // namespace gpsmc::detail
