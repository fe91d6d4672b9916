#pragma once

// Importance weights: reweighting, the effective sample size, tempering and resampling. The weights
// always sum to one.

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// The effective sample size (ESS), 1 / Σ W².
inline double effective_size(const VectorXd& weights) { return 1 / weights.squaredNorm(); }

/// The outcome of reweighting, the weighting step of SMC: the weights W after multiplying by the
/// incremental weights G = likelihood^power.
struct Reweighted {
  VectorXd weights;
  double log_mean = -infinity;  // ln Σ W G, the step's share of the log evidence
  /// The conditional ESS (Σ W G)² / Σ W G², as a share of the weight that has any likelihood: no
  /// power, however small, saves the rest.
  double conditional_ess = 0;
};

inline Reweighted reweight(const VectorXd& weights, const VectorXd& log_likelihoods, double power) {
  double top = -infinity;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] > 0) top = std::max(top, log_likelihoods[i]);
  }
  Reweighted result{VectorXd::Zero(weights.size())};
  if (top == -infinity) return result;

  double alive = 0;
  double sum = 0;
  double sum_of_squares = 0;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0 || log_likelihoods[i] == -infinity) continue;
    const double gain = std::exp(power * (log_likelihoods[i] - top));
    alive += weights[i];
    sum += result.weights[i] = weights[i] * gain;
    sum_of_squares += result.weights[i] * gain;
  }
  result.weights /= sum;
  result.log_mean = power * top + std::log(sum);
  result.conditional_ess = sum * (sum / sum_of_squares) / alive;
  return result;
}

/// Adaptive tempering: the power, below `most`, at which the conditional ESS falls to `target`. The
/// bisection is on its logarithm, because a gross outlier may need 1e-12.
inline double tempering_power(const VectorXd& weights, const VectorXd& log_likelihoods, double most,
                              double target) {
  double high = std::log(most);
  double low = high - 1;
  const auto holds = [&](double log_power) {
    return reweight(weights, log_likelihoods, std::exp(log_power)).conditional_ess >= target;
  };
  for (double reach = 2; low > -700 && !holds(low); reach *= 2) {
    high = low;
    low = std::max(-700.0, low - reach);
  }
  while (high - low > 0.05) {
    const double middle = (low + high) / 2;
    (holds(middle) ? low : high) = middle;
  }
  return std::exp(low);
}

/// Systematic resampling: `count` evenly spaced pointers, shifted by `uniform`, pick their
/// ancestors in ascending order. The weights need not be normalized.
inline std::vector<Index> systematic_resample(const VectorXd& weights, Index count,
                                              double uniform) {
  // Rounding may leave the last pointer past the total, so stop at the last weight above zero.
  Index last = weights.size() - 1;
  while (last > 0 && weights[last] <= 0) --last;
  const double spacing = weights.sum() / static_cast<double>(count);

  std::vector<Index> ancestors(count);
  Index ancestor = 0;
  double reached = weights[0];
  for (Index i = 0; i < count; ++i) {
    const double pointer = (static_cast<double>(i) + uniform) * spacing;
    while (reached <= pointer && ancestor < last) reached += weights[++ancestor];
    ancestors[i] = ancestor;
  }
  return ancestors;
}

/// Cuts weighted particles down to `count` with the least loss (Fearnhead and Clifford 2003): those
/// above a threshold keep their weights, and the rest are resampled to just that weight. If there
/// are too few, copies without weight fill up, so that the ESS stays honest. Returns who is kept,
/// and sets their weights.
inline std::vector<Index> thin(VectorXd& weights, Index count, double uniform) {
  std::vector<Index> kept;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] > 0) kept.push_back(i);
  }
  if (std::ssize(kept) <= count) {
    VectorXd padded = VectorXd::Zero(count);
    for (Index i = 0; i < std::ssize(kept); ++i) padded[i] = weights[kept[i]];
    weights = padded;
    kept.resize(count, kept.back());
    return kept;
  }
  kept.clear();
  VectorXd light = weights;
  for (Index heaviest = 0; std::ssize(kept) + 1 < count;) {
    const double weight = light.maxCoeff(&heaviest);
    light[heaviest] = 0;
    const double rest = light.sum();
    if (rest > 0 && weight * static_cast<double>(count - std::ssize(kept) - 1) >= rest) {
      kept.push_back(heaviest);
    } else {
      light[heaviest] = weight;
      break;
    }
  }
  const Index places = count - std::ssize(kept);
  for (const Index i : systematic_resample(light, places, uniform)) kept.push_back(i);
  std::sort(kept.begin(), kept.end());
  VectorXd result(count);
  for (Index i = 0; i < count; ++i) {
    result[i] = light[kept[i]] > 0 ? light.sum() / static_cast<double>(places) : weights[kept[i]];
  }
  weights = result / result.sum();
  return kept;
}

}  // namespace gpsmc::detail
