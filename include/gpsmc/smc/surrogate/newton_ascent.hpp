#pragma once

// Newton's method, from several starts side by side.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/linalg/small_matrix.hpp>
#include <gpsmc/smc/surrogate/log_posterior.hpp>

namespace gpsmc::detail {

/// The squared distance from an evaluation to `position`, in the posterior's standard deviations
/// there.
inline double squared_distance(const Evaluation& evaluation, const VectorXd& position) {
  const VectorXd offset = position - evaluation.position;
  return offset.dot(product(evaluation.curvature(), offset));
}

/// One ascent. A step is damped until it lies within a trust radius, which shrinks if the step
/// fails.
class NewtonAscent {
 public:
  explicit NewtonAscent(Evaluation start) : current_(std::move(start)) {}

  const Evaluation& evaluation() const { return current_; }
  /// What the latest step was expected to add to the log posterior.
  double expected_gain() const { return expected_gain_; }

  /// The next position to evaluate. The radius is measured in `unit` along each coordinate.
  VectorXd propose(const VectorXd& unit) {
    MatrixXd curvature = current_.curvature();
    VectorXd step;
    for (double damping = first_damping;; damping *= damping_growth) {
      step = product(inverse_of(curvature), current_.gradient);
      length_ = step.cwiseQuotient(unit).cwiseAbs().maxCoeff();
      if (!(length_ > radius_)) break;
      for (Index k = 0; k < unit.size(); ++k) curvature(k, k) += damping / square(unit[k]);
    }
    expected_gain_ = step.dot(current_.gradient) / 2;
    const double stretch = std::min(stretch_, radius_ / length_);
    length_ *= stretch;
    return current_.position + stretch * step;
  }

  /// Takes the evaluation at the proposed position, and moves there if it is higher.
  void arrive(Evaluation next) {
    const double gain = next.log_posterior - current_.log_posterior;
    const double fulfilled = gain / (expected_gain_ * stretch_);
    stretch_ = fulfilled > generous_share ? std::min(2 * stretch_, most_stretch)
               : fulfilled > fair_share   ? stretch_
                                          : 1;
    radius_ = fulfilled > trusted_share ? std::min(2 * radius_, longest_step)
                                        : length_ / (gain > 0 ? 2 : retreat);
    if (gain > 0) current_ = std::move(next);
  }

 private:
  /// A longer step could leap over a mode, onto the plateau where all is noise.
  static constexpr double longest_step = 1.5;
  /// A step that gains this share of what was expected lets the radius grow.
  static constexpr double trusted_share = 0.25;
  /// A step that loses height shrinks the radius by this factor, so that the next seldom fails too.
  static constexpr double retreat = 3;
  /// Far below a mode the information overstates the curvature. So steps are stretched after one
  /// that gains a generous share of what was expected, for as long as they gain a fair one.
  static constexpr double generous_share = 1.3;
  static constexpr double fair_share = 0.7;
  static constexpr double most_stretch = 4;
  /// Levenberg–Marquardt damping, which rises until the step is within the radius.
  static constexpr double first_damping = 0.1;
  static constexpr double damping_growth = 2.5;

  Evaluation current_;
  double expected_gain_ = infinity;
  double radius_ = longest_step;
  double length_ = 0;
  double stretch_ = 1;
};

/// Ascends from each start, and adds the new modes to the `known` ones, highest first. An ascent
/// ends early where it meets a higher one, or is not expected to come within `depth` of the best.
/// Returns whether the ascents, with those before, have ended at clearly different log posteriors.
inline bool find_modes(const LogPosterior& posterior, const MatrixXd& starts, double depth,
                       std::vector<Evaluation>& known) {
  double lowest = infinity;
  if (!known.empty()) lowest = known.back().log_posterior;
  constexpr int most_steps = 60;
  constexpr double least_gain = 0.15;  // in nats; the surrogate's fit makes up the rest
  constexpr int trial_steps = 2;       // the first steps say little of how high an ascent will get
  constexpr double optimism = 10;      // an ascent may yet gain so many times its next step's gain
  constexpr double clear_difference = 2;  // in nats; ascents to one mode end closer than this
  // Each coordinate adds to the noise of a gradient's trace, so more of them need more probes.
  constexpr Index base_probes = 24;
  constexpr Index most_probes = 64;
  const Index probes = std::min(base_probes + 2 * posterior.dimension(), most_probes);
  const auto dimension = static_cast<double>(posterior.dimension());
  // The gain below which a step is not worth taking. The probes' noise alone predicts a small gain.
  const double tolerance = least_gain + dimension / static_cast<double>(3 * probes);
  // Two ascents have met if their squared distance is about half that of a typical draw.
  const double close = 1 + dimension / 2;
  std::vector<NewtonAscent> ascents;
  for (Evaluation& evaluation : posterior.evaluations(starts, true, probes)) {
    if (evaluation.log_posterior > -infinity) ascents.emplace_back(std::move(evaluation));
  }
  double best = -infinity;
  for (const Evaluation& evaluation : known) best = std::max(best, evaluation.log_posterior);
  for (int step = 0; !ascents.empty(); ++step) {
    std::vector<NewtonAscent> continuing;
    std::vector<VectorXd> proposals;
    while (!ascents.empty()) {
      const auto highest = std::max_element(ascents.begin(), ascents.end(), [](auto& a, auto& b) {
        return a.evaluation().log_posterior < b.evaluation().log_posterior;
      });
      NewtonAscent ascent = std::move(*highest);
      ascents.erase(highest);
      const Evaluation& evaluation = ascent.evaluation();
      best = std::max(best, evaluation.log_posterior);
      const auto covers = [&](const Evaluation& other) {
        return other.log_posterior >= evaluation.log_posterior - tolerance &&
               squared_distance(other, evaluation.position) < close;
      };
      bool met = std::any_of(known.begin(), known.end(), covers);
      for (const NewtonAscent& other : continuing) met = met || covers(other.evaluation());
      VectorXd proposal = ascent.propose(posterior.unit());
      if (met) continue;
      const bool may_matter =
          step < trial_steps ||
          evaluation.log_posterior + optimism * ascent.expected_gain() > best - depth;
      if (may_matter && ascent.expected_gain() > tolerance && step < most_steps) {
        continuing.push_back(std::move(ascent));
        proposals.push_back(std::move(proposal));
      } else {
        lowest = std::min(lowest, evaluation.log_posterior);
        known.insert(std::find_if(known.begin(), known.end(),
                                  [&](const Evaluation& other) {
                                    return other.log_posterior < evaluation.log_posterior;
                                  }),
                     evaluation);
      }
    }
    ascents = std::move(continuing);
    if (ascents.empty()) break;
    std::vector<Evaluation> next = posterior.evaluations(as_columns(proposals), true, probes);
    for (std::size_t i = 0; i < ascents.size(); ++i) ascents[i].arrive(std::move(next[i]));
  }
  std::erase_if(
      known, [&](const Evaluation& evaluation) { return evaluation.log_posterior < best - depth; });
  return lowest < best - clear_difference;
}

}  // namespace gpsmc::detail
