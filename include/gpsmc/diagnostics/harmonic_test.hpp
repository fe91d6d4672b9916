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
  /// A period that is suggested by something else needs fewer.
  static constexpr double least_known_turns = 1.9;

  /// The `errors` at those `times` should be roughly white, and free of gross outliers: see
  /// `tamed`. Lines at the harmonics of the `known` periods count for nothing.
  HarmonicTest(const VectorXd& times, const VectorXd& errors, InputKind kind,
               const std::vector<double>& known = {})
      : gap_(Spacing::of(times.data(), times.size()).gap),
        kind_(kind),
        spectrum_(times, errors.array() - errors.sum() / static_cast<double>(errors.size()), gap_),
        total_(errors.dot(errors) * static_cast<double>(errors.size()) / 2),
        width_(spectrum_.peak_width()) {
    if (spectrum_.size() == 0 || !(last() > 2 * least_turns * width_ && total_ > 0)) return;
    score_lines();
    for (const double period : known) {
      for (Index k = 0; k < spectrum_.size(); ++k) {
        if (std::abs(std::remainder(static_cast<double>(k), place_of(period))) < width_)
          scores_[k] = std::min(scores_[k], 0.0);
      }
    }
  }

  /// Of the cycles whose odds are above 1, the one whose harmonics are the most complete.
  std::optional<CycleSign> likeliest() const {
    if (scores_.empty()) return std::nullopt;
    double best_place = 0;
    double best_odds = 0;
    double best_merit = -infinity;
    const auto consider = [&](double place, double log_candidates, double bonus) {
      if (place < least_turns * width_ || place > last() + 0.5) return;
      const double log_odds = score(place) - log_candidates;
      if (!(log_odds > 0) || completeness(place) + bonus <= best_merit) return;
      best_place = place;
      best_odds = log_odds;
      best_merit = completeness(place) + bonus;
    };
    const double log_candidates = std::log(last() / width_) + 1;
    // The higher harmonics of a slow cycle need its frequency more exactly.
    for (double place = least_turns * width_; place < last();) {
      consider(place, log_candidates, 0);
      place += width_ / 4 / std::min(last() / place, most_harmonics);
    }
    consider(last(), log_candidates, 0);
    for (const double period : calendar()) consider(place_of(period), 2, 2);
    if (best_place == 0) return std::nullopt;
    return sign_at(refined(best_place), best_odds);
  }

  /// A shorter period that divides `period`, and whose harmonics are far stronger than its others,
  /// as a day's are among a week's.
  std::optional<double> strong_divisor(double period) const {
    constexpr double least_rows = 4;
    constexpr int least_divisor = 5;  // the first few harmonics are just the cycle's shape
    constexpr int most_divisor = 64;
    const double place = place_of(period);
    std::optional<double> best;
    double best_ratio = 3;
    for (int divisor = least_divisor; period / divisor >= least_rows * gap_; ++divisor) {
      if (divisor > most_divisor || scores_.empty()) break;
      double own = 0;
      double others = 0;
      for (int j = 1; j <= 2 * divisor; ++j)
        (j % divisor == 0 ? own : others) += power_at(j * place);
      const double ratio = own * (divisor - 1) / others;
      if (!(ratio > best_ratio && score(divisor * place) > 3)) continue;
      best = period / divisor;
      best_ratio = ratio;
    }
    return best;
  }

  /// The multiple of `period` whose further harmonics have the most power beside those halfway
  /// between them, if that is notable. This needs no median, which so many lines would raise.
  std::optional<double> likeliest_multiple(double period) const {
    constexpr int most_multiple = 64;
    std::optional<double> best;
    double best_z = 3.5;
    for (int multiple = 2; multiple <= most_multiple && !scores_.empty(); ++multiple) {
      const double place = place_of(period) / multiple;
      if (place < least_known_turns * width_) break;
      double sum = 0;
      double count = 0;
      for (int j = 1; j <= 4 * most_harmonics && (j + 0.5) * place <= last(); ++j) {
        if (j % multiple == 0) continue;
        const double on = power_at(j * place);
        sum += on / (on + power_at((j + 0.5) * place)) - 0.5;  // uniform by chance
        ++count;
      }
      // Days and weeks are the usual pair, but with dates the calendar has had its turn.
      const double head_start = multiple == 7 && kind_ != InputKind::seconds ? 2 : 0;
      const double z = sum * std::sqrt(12 / count) + head_start;
      if (!(z > best_z)) continue;
      best = multiple * period;
      best_z = z;
    }
    return best;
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
      std::vector<double> nearby;
      for (Index k = std::max(first - reach, block / 4);
           k < std::min(first + block + reach, spectrum_.size()); k += PowerSpectrum::fineness / 2)
        nearby.push_back(spectrum_.powers[k]);
      const auto middle = nearby.begin() + std::ssize(nearby) / 2;
      std::nth_element(nearby.begin(), middle, nearby.end());
      // The median's own error gives the ratios a heavier tail, which this takes off again.
      const double freedom =
          static_cast<double>(nearby.size()) * PowerSpectrum::fineness / 4 / width_;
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

  /// The sum of `value(score)` over the harmonics of that place, as many as make it greatest
  /// after a `penalty` on the logarithm of their number.
  double over_harmonics(double place, double penalty, const auto& value) const {
    double sum = 0;
    double best = -infinity;
    for (double j = 1; j <= most_harmonics && j * place <= last() + 0.5; ++j) {
      sum += value(scores_[static_cast<Index>(std::min(j * place + 0.5, last()))]);
      if (sum > best) best = std::max(best, sum - penalty * std::log(j));
    }
    return best;
  }

  /// The log Bayes factor of the cycle whose frequency is at that place.
  double score(double place) const {
    return over_harmonics(place, 1.5, [](double own) { return own; });
  }

  /// Any two strong lines are near harmonics of some slow cycle, which then has the best score. So
  /// here a line's strength counts for little, and a missing line for more.
  double completeness(double place) const {
    return over_harmonics(
        place, 3, [](double own) { return own < 0 ? 2 * own : std::min(own, 4.0) + own / 50; });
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
