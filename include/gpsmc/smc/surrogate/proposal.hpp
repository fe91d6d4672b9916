#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/smc/surrogate/mode_search.hpp>
#include <gpsmc/smc/surrogate/surrogate_fit.hpp>

namespace gpsmc::detail {

/// A distribution near the posterior that is cheap to draw from: a Surrogate for each mode that
/// matters, mixed by their masses.
class SurrogateProposal {
 public:
  SurrogateProposal(const LogPosterior& posterior, std::vector<Evaluation> modes) {
    std::vector<double> log_masses;
    double log_total = -infinity;
    // How far Laplace's approximation fell below the first mode's mass. It may underrate the others
    // as much.
    double shortfall = 0;
    while (!modes.empty()) {  // the heaviest first
      const auto heaviest = std::max_element(modes.begin(), modes.end(), [](auto& a, auto& b) {
        return log_mass_around(a) < log_mass_around(b);
      });
      const Evaluation mode = std::move(*heaviest);
      modes.erase(heaviest);
      const double laplace_mass = log_mass_around(mode);
      if (laplace_mass + shortfall < log_total - negligible) break;
      if (covers(mode)) continue;
      if (parts_.size() == most_parts) {
        complete_ = false;
        break;
      }
      SurrogateFit fit(posterior, mode);
      const double log_mass = fit.settle(log_total - negligible);
      if (log_mass < log_total - negligible && !parts_.empty()) continue;
      if (parts_.empty()) shortfall = std::max(log_mass - laplace_mass, 0.0);
      parts_.push_back(fit.surrogate());
      mode_weights_.push_back(log_weight(mode, parts_.back()));
      log_masses.push_back(log_mass > -infinity ? log_mass : laplace_mass);
      log_total = log_add(log_total, log_masses.back());
    }
    normalize(share_power * VectorXd::Map(log_masses.data(), std::ssize(log_masses)), shares_);
  }

  Index parts() const { return std::ssize(parts_); }
  /// Whether every mode that may matter has a part.
  bool complete() const { return complete_; }

  /// Turns d + 1 standard normals into a position, and returns its log density. The last picks the
  /// part.
  double draw(const double* z, double* position) const {
    double rest = normal_cdf(z[parts_[0].dimension()]);
    Index chosen = 0;
    while (chosen + 1 < parts() && rest >= shares_[chosen]) rest -= shares_[chosen++];
    const double own = std::log(shares_[chosen]) + parts_[chosen].draw(z, position);
    return log_add(own, log_density(position, chosen));
  }

  double log_density(const double* position, Index skipped_part = -1) const {
    double sum = -infinity;
    for (Index m = 0; m < parts(); ++m) {
      if (m != skipped_part)
        sum = log_add(sum, std::log(shares_[m]) + parts_[m].log_density(position));
    }
    return sum;
  }

  /// Of one draw.
  double work() const { return parts_[0].work() * static_cast<double>(parts()); }

  /// Whether some part would give this mode hardly more weight than its own.
  bool covers(const Evaluation& mode) const {
    for (Index m = 0; m < parts(); ++m) {
      if (log_weight(mode, parts_[m]) < mode_weights_[m] + covered_excess) return true;
    }
    return false;
  }

 private:
  /// So many modes suggest yet more that the search has missed, which tempering may find.
  static constexpr std::size_t most_parts = 4;
  /// A mode this many nats lighter than the parts so far holds under 1% of the posterior.
  static constexpr double negligible = 5;
  /// The masses are rough, so they are raised to this power: a light part gets more than its share.
  static constexpr double share_power = 0.7;
  /// Importance sampling copes with a log weight that exceeds the usual one by this much.
  static constexpr double covered_excess = 1.5;

  static double log_weight(const Evaluation& evaluation, const Surrogate& part) {
    return evaluation.log_posterior - part.log_density(evaluation.position.data());
  }

  std::vector<Surrogate> parts_;
  std::vector<double> mode_weights_;  // in logs
  VectorXd shares_;
  bool complete_ = true;
};

}  // namespace gpsmc::detail
