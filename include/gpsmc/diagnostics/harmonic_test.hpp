#pragma once

// Looks for a cycle in a model's errors. A cycle of any shape puts lines into their spectrum, at
// the multiples of its frequency. Between lines, the power over its local mean is exponential. So
// each period gets a Bayes factor from all its harmonics together, and by chance that exceeds eˢ
// with a probability below e⁻ˢ.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/core/power_spectrum.hpp>
#include <gpsmc/model/periods.hpp>
#include <gpsmc/prior/data_scale.hpp>

namespace gpsmc::detail {

struct CycleSign {
  double period;
  double log_odds;  // the log Bayes factor, less the log of the number of periods like it
  double share;     // of the errors' variance
};

/// The errors about their median, held to a few of their usual sizes, so that no few can hide a
/// cycle.
inline VectorXd tamed(VectorXd errors) {
  const auto median = [](VectorXd numbers) {
    std::nth_element(numbers.begin(), numbers.begin() + numbers.size() / 2, numbers.end());
    return numbers[numbers.size() / 2];
  };
  errors.array() -= median(errors);
  const double limit = 6 * median(errors.cwiseAbs());
  if (limit > 0) errors = errors.cwiseMin(limit).cwiseMax(-limit);
  return errors;
}

class HarmonicTest {
 public:
  /// Fewer turns than this look like a smooth trend.
  static constexpr double least_turns = 2.8;

  /// The `errors` at those `times` should be roughly white, and free of gross outliers: see
  /// `tamed`.
  HarmonicTest(const VectorXd& times, const VectorXd& errors, InputKind kind)
      : gap_(Spacing::of(times.data(), times.size()).gap),
        kind_(kind),
        spectrum_(times, errors.array() - errors.sum() / static_cast<double>(errors.size()), gap_),
        total_(errors.dot(errors) * static_cast<double>(errors.size()) / 2),
        width_(spectrum_.peak_width()) {
    if (spectrum_.size() > 0 && last() > 2 * least_turns * width_ && total_ > 0) score_lines();
  }

  /// The likeliest cycle, unless all have odds below 1. It is none of the `known` periods, nor a
  /// near multiple of one of their frequencies.
  std::optional<CycleSign> likeliest(const std::vector<double>& known = {}) const {
    if (scores_.empty()) return std::nullopt;
    std::optional<CycleSign> best;
    const auto consider = [&](double place, double log_candidates) {
      if (place < least_turns * width_ || place > last() + 0.5) return;
      const double log_odds = score(place) - log_candidates;
      if (log_odds > (best ? best->log_odds : 0) && !is_known(place, known))
        best = CycleSign{period_at(place), log_odds, 0};
    };
    // The higher harmonics of a slow cycle need its frequency more exactly.
    for (double place = least_turns * width_; place <= last();) {
      consider(place, std::log(last() / width_) + 1);
      place += width_ / 4 / std::min(last() / place, most_harmonics);
    }
    consider(last(), std::log(last() / width_) + 1);
    for (const double period : calendar()) consider(place_of(period), 2);
    if (!best) return best;
    return sign_at(refined(fundamental(place_of(best->period), known)), best->log_odds);
  }

  /// The shorter periods that divide `period`, and whose harmonics are far stronger than its
  /// others, as a day's are among a week's. The likeliest comes first.
  std::vector<double> strong_divisors(double period) const {
    constexpr double least_rows = 6;
    constexpr int least_divisor = 5;  // the first few harmonics are just the cycle's shape
    const double place = place_of(period);
    std::vector<std::pair<double, double>> found;
    for (int divisor = least_divisor; period / divisor >= least_rows * gap_ && divisor <= 64;
         ++divisor) {
      double others = 0;
      for (int j = divisor / 2 + 1; j < divisor; ++j) others += power_at(j * place);
      const double own = power_at(divisor * place);
      if (!scores_.empty() && own * ((divisor - 1) / 2) > 3 * others && score(divisor * place) > 3)
        found.emplace_back(-own, period / divisor);
    }
    std::sort(found.begin(), found.end());
    std::vector<double> periods;
    for (const auto& each : found) periods.push_back(each.second);
    return periods;
  }

 private:
  static constexpr double most_harmonics = 32;

  double last() const { return static_cast<double>(spectrum_.size() - 1); }
  double period_at(double place) const { return 1 / (place * spectrum_.resolution); }
  double place_of(double period) const { return 1 / (period * spectrum_.resolution); }
  double power_at(double place) const {
    return spectrum_.powers[std::lround(std::min(place, last()))];
  }

  std::vector<double> calendar() const {
    if (kind_ != InputKind::seconds) return {};
    std::vector<double> periods;
    for (const TimeUnit& unit : time_units) {
      if (unit.adjective != nullptr) periods.push_back(unit.seconds);
    }
    return periods;
  }

  /// Each frequency's log Bayes factor: it is as likely as not to hold a line, which is weak or
  /// strong. The local mean comes from a median, which the lines move little.
  void score_lines() {
    const auto block = static_cast<Index>(4 * width_);
    for (Index first = 0; first < spectrum_.size(); first += block) {
      const Index reach = std::clamp<Index>(first / 2, 4 * block, 10 * block);
      std::vector<double> near;
      for (Index k = std::max(first - reach, block / 4);
           k < std::min(first + block + reach, spectrum_.size()); k += PowerSpectrum::fineness / 2)
        near.push_back(spectrum_.powers[k]);
      const auto middle = near.begin() + std::ssize(near) / 2;
      std::nth_element(near.begin(), middle, near.end());
      // The median's own error gives the ratios a heavier tail, which this takes off again.
      const double freedom =
          static_cast<double>(near.size()) * PowerSpectrum::fineness / 4 / width_;
      const double mean = std::max(*middle / std::numbers::ln2, 1e-12 * total_);
      for (Index k = first; k < std::min(first + block, spectrum_.size()); ++k) {
        const double ratio = freedom * std::log1p(spectrum_.powers[k] / mean / freedom);
        const double weak = std::exp(-0.25 * ratio) / 4;
        const double strong = std::exp(-0.03 * ratio) * 0.03;
        scores_.push_back(ratio + std::log(std::exp(-ratio) / 2 + (weak + strong) / 4));
        means_.push_back(mean);
      }
    }
  }

  /// Of the cycle whose frequency is at that place, with as many harmonics as suit it best.
  double score(double place) const {
    double sum = 0;
    double best = -infinity;
    for (double j = 1; j <= most_harmonics && j * place <= last() + 0.5; ++j) {
      sum += scores_[std::lround(std::min(j * place, last()))];
      best = std::max(best, sum - 1.5 * std::log(j));
    }
    return best;
  }

  bool is_known(double place, const std::vector<double>& known) const {
    return std::any_of(known.begin(), known.end(), [&](double period) {
      const double multiple = std::round(place / place_of(period));
      return multiple >= 1 && multiple <= most_harmonics &&
             std::abs(place - multiple * place_of(period)) < width_;
    });
  }

  /// A multiple of the true period has all its lines too, and may have one more by chance.
  double fundamental(double place, const std::vector<double>& known) const {
    constexpr double clear_lead = 3;
    for (int multiple = 8; multiple > 1; --multiple) {
      const double shorter = multiple * place;
      if (shorter <= last() + 0.5 && score(shorter) > score(place) - clear_lead &&
          !is_known(shorter, known))
        return shorter;
    }
    return place;
  }

  /// The nearby place whose harmonics have the most power.
  double refined(double place) const {
    double best = place;
    double most = 0;
    for (int step = -32; step <= 32; ++step) {
      const double trial = std::min(place + step * width_ / 128, last());
      double sum = 0;
      for (double j = 1; j <= most_harmonics && j * (place + width_ / 4) <= last() + width_; ++j) {
        const double at = std::min(j * trial, last() - 1e-6);
        const auto below = static_cast<Index>(at);
        const double power = std::lerp(spectrum_.powers[below], spectrum_.powers[below + 1],
                                       at - static_cast<double>(below));
        sum += std::max(power / means_[below] - 2, 0.0);
      }
      if (sum > most) best = trial;
      most = std::max(most, sum);
    }
    return best;
  }

  CycleSign sign_at(double place, double log_odds) const {
    CycleSign sign{period_at(place), log_odds, 0};
    for (double j = 1; j * place <= last() + 0.5; ++j) {
      const Index k = std::lround(std::min(j * place, last()));
      if (scores_[k] > 0) sign.share += (spectrum_.powers[k] - means_[k]) / total_;
    }
    sign.share = std::min(sign.share, 1.0);
    return sign;
  }

  double gap_;
  InputKind kind_;
  PowerSpectrum spectrum_;
  double total_;  // the power of a sine that has all the errors' variance
  double width_;  // of a peak, in places
  std::vector<double> scores_;
  std::vector<double> means_;
};

}  // namespace gpsmc::detail
