#pragma once

// Looks in the leave-one-out errors for signs that the model does not suit the data.
//
// Each test passes data from the model itself about 99 times in 100. With many rows any real data
// would fail them all, so a sign must also be large enough to cost a few hundredths of a nat a row.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/diagnostics/harmonic_test.hpp>
#include <gpsmc/diagnostics/leave_one_out.hpp>

namespace gpsmc::detail {

struct Misfits {
  std::vector<Index> outliers;  // in the Dataset, the most extreme first
  Index uneven_along = -1;      // an input, or the number of inputs for the prediction
  double unevenness = 1;        // the greatest typical error over the least
  double skew = 0;
  double autocorrelation = 0;        // the correlation between neighbours' errors
  std::optional<CycleSign> cycle{};  // along the series' time
  double excess = 0;                 // how many times too large the errors are
};

/// The errors are in standard deviations, and `kind` is that of the times.
inline std::optional<CycleSign> cycle_in_errors(const VectorXd& times, const VectorXd& errors,
                                                InputKind kind) {
  constexpr double least_log_odds = 4;
  constexpr double least_share = 0.05;
  std::optional<CycleSign> sign = HarmonicTest(times, tamed(errors), kind).likeliest();
  if (!sign || sign->log_odds < least_log_odds || sign->share < least_share) return std::nullopt;
  const double doubt = square(sign->period) / (times.maxCoeff() - times.minCoeff()) / 2;
  sign->period = calendar_period(sign->period, kind, doubt).value_or(sign->period);
  return sign;
}

class ResidualTests {
 public:
  ResidualTests(const LeaveOneOut& loo, const Dataset& data) : data_(data) {
    for (Index i = 0; i < data.size(); ++i) {
      if (data.is_discounted(i)) continue;
      double z = 0;
      double mean = 0;
      double leverage = 0;
      for (Index k = 0; k < loo.particles(); ++k) {
        const HeldOutPrediction& held_out = loo.at(i, k);
        const double weight = loo.posterior_weight(k);
        z += weight * held_out.error / sd_from(held_out.variance());
        mean += weight * held_out.mean;
        leverage += weight * held_out.latent_variance / square(sd_from(held_out.variance()));
      }
      rows_.push_back(i);
      z_.push_back(z);
      means_.push_back(mean);
      leverages_.push_back(leverage);
    }
    n_ = static_cast<double>(rows_.size());
    given_ = z_;
  }

  /// Each finding is allowed for before the next is sought, so that one fault gets one name.
  /// `time` is the input along which the rows are a series, if any, and `kind` is its kind.
  Misfits run(std::optional<Index> time = {}, InputKind kind = InputKind::number) {
    Misfits found;
    const double size = std::sqrt(mean_power(z_, 2));
    // Errors far below what is expected of them come from data without noise, and do no harm.
    if (n_ < 12 || !(size > 0.5)) return found;
    for (Index d = 0; d <= inputs(); ++d)
      orders_.push_back(order_by(std::ssize(z_), [&](Index i) {
        return d < inputs() ? data_.x()[rows_[i]][d] : means_[i];
      }));
    if (n_ >= 24) find_unevenness(found);
    // Gross outliers bend the fit so far that the other errors mean nothing.
    if (find_outliers(found) > 2.0 / 3) return {std::move(found.outliers)};
    if (n_ >= 24) {
      find_skew(found);
      find_autocorrelation(found);
      if (time) found.cycle = cycle_in_time(*time, kind);
    }
    if (found.outliers.empty() && size > 1.2 + 3 / std::sqrt(n_)) found.excess = size;
    return found;
  }

 private:
  using Numbers = std::vector<double>;

  Index size() const { return std::ssize(z_); }
  Index inputs() const { return data_.x().inputs(); }

  static double mean_power(const Numbers& values, int power) {
    double sum = 0;
    for (const double value : values) sum += std::pow(value, power);
    return sum / static_cast<double>(values.size());
  }

  static Numbers standardized(Numbers values) {
    const auto [centre, sd] = spread_of(values.data(), std::ssize(values), 1);
    for (double& value : values) value = (value - centre) / sd;
    return values;
  }

  /// From the median to the 15% and the 85% points, in the standard deviations that these imply.
  struct Bulk {
    double median;
    double below;
    double above;

    double sd() const { return (below + above) / 2; }
  };

  Bulk bulk() const {
    Numbers sorted = z_;
    std::sort(sorted.data(), sorted.data() + size());
    const Index end = 15 * size() / 100;
    const double median = sorted[size() / 2];
    const double least = 0.01 * std::sqrt(mean_power(z_, 2));
    return {median, std::max((median - sorted[end]) / 1.036, least),
            std::max((sorted[size() - 1 - end] - median) / 1.036, least)};
  }

  /// The errors in the bulk's standard deviations, held to `limit` so that no few can decide a
  /// test.
  Numbers tamed(double limit) const {
    const Bulk usual = bulk();
    Numbers values = z_;
    for (double& value : values)
      value = std::clamp((value - usual.median) / usual.sd(), -limit, limit);
    return values;
  }

  /// By an input or, after the last of those, by the prediction.
  const std::vector<Index>& order_along(Index d) const { return orders_[d]; }

  /// Between each value and the next `reach` in that order.
  double correlation(const Numbers& values, const std::vector<Index>& order, Index reach) const {
    double sum = 0;
    for (Index i = 0; i < size(); ++i) {
      for (Index j = i + 1; j <= std::min(i + reach, size() - 1); ++j)
        sum += values[order[i]] * values[order[j]];
    }
    return sum / (n_ * static_cast<double>(reach));
  }

  /// Neyman's smooth test: the sizes of the errors against the first few cosines of their ranks.
  void find_unevenness(Misfits& found) {
    Numbers sizes = tamed(3);
    const Numbers errors = standardized(sizes);
    for (double& value : sizes) value = std::abs(value);
    const Numbers scores = standardized(sizes);
    MatrixXd cosines(4, size());
    for (Index i = 0; i < size(); ++i) {
      for (int k = 0; k < 4; ++k)
        cosines(k, i) = std::cos(std::numbers::pi * (k + 1) * (static_cast<double>(i) + 0.5) / n_);
    }
    double best = std::max(8.5 + 2 * std::log(static_cast<double>(inputs() + 1)), 0.04 * n_);
    for (Index d = 0; d <= inputs(); ++d) {
      const std::vector<Index>& order = order_along(d);
      double waves[4] = {};
      for (Index i = 0; i < size(); ++i) {
        for (int k = 0; k < 4; ++k) waves[k] += scores[order[i]] * cosines(k, i);
      }
      // Neighbours share their errors, and so count for less.
      const double unit = n_ / 2 * (1 + 2 * square(correlation(errors, order, 1)));
      const double all = square(waves[0]) + square(waves[1]) + square(waves[2]) + square(waves[3]);
      const double evidence = std::max(square(waves[0]) / unit, all / unit - 7.3);
      if (evidence <= best) continue;
      best = evidence;
      found.uneven_along = d;
    }
    if (found.uneven_along >= 0)
      found.unevenness = even_out(sizes, order_along(found.uneven_along));
  }

  /// Divides each error by the mean size of those near it. Returns the range of those means.
  double even_out(const Numbers& sizes, const std::vector<Index>& order) {
    const Index reach = std::max<Index>(size() / 12, 5);
    Numbers sums(size() + 1);
    for (Index i = 0; i < size(); ++i) sums[i + 1] = sums[i] + sizes[order[i]];
    double least = infinity;
    double most = 0;
    for (Index i = 0; i < size(); ++i) {
      const Index first = std::max<Index>(i - reach, 0);
      const Index end = std::min(i + reach + 1, size());
      const double typical =
          std::max((sums[end] - sums[first]) / static_cast<double>(end - first), 0.01);
      z_[order[i]] /= typical;
      least = std::min(least, typical);
      most = std::max(most, typical);
    }
    return most / least;
  }

  /// Whether, for some k, the k largest errors are too many for a normal tail. Each side is
  /// measured by its own width if that is the greater, so that skew does not pass for outliers.
  /// Returns their share of the squared errors.
  double find_outliers(Misfits& found) {
    const Bulk usual = bulk();
    std::vector<std::pair<double, double>> extreme;
    for (Index i = 0; i < size(); ++i) {
      const double offset = z_[i] - usual.median;
      const double distance =
          std::abs(offset) / std::max(usual.sd(), offset > 0 ? usual.above : usual.below);
      if (distance > 3) extreme.emplace_back(-distance, i);
    }
    std::sort(extreme.begin(), extreme.end());
    double squares = 0;
    double log_factorial = 0;
    bool too_many = false;
    for (std::size_t k = 0; k < extreme.size(); ++k) {
      const auto count = static_cast<double>(k + 1);
      // The bulk's width is itself uncertain, which gives the distances the tails of Student's t.
      const double freedom = n_ / 2.5;
      const double normal =
          std::sqrt((freedom - 0.5) * std::log1p(square(extreme[k].first) / freedom));
      const double expected = 2 * n_ * normal_cdf(-normal);
      log_factorial += std::log(count);
      squares += square(extreme[k].first);
      too_many = too_many || (expected < count &&
                              count * std::log(expected) - log_factorial < std::log(0.005) &&
                              squares > 0.1 * n_);
    }
    if (!too_many && (extreme.empty() || extreme[0].first > -8 - 60 / n_)) return 0;
    return single_out(extreme, usual, found);
  }

  /// Some rows are far out by chance. Others are dragged there: an outlier pulls its neighbours'
  /// predictions toward it, by at most the geometric mean of their leverages.
  double single_out(const std::vector<std::pair<double, double>>& extreme, const Bulk& usual,
                    Misfits& found) {
    double theirs = 0;
    double pull[2] = {};  // by the most extreme below the rest, and above
    for (const auto& [minus_distance, place] : extreme) {
      const auto i = static_cast<Index>(place);
      const bool is_above = z_[i] > usual.median;
      const double reach = std::sqrt(leverages_[i]);
      const double own = -minus_distance - reach * pull[is_above ? 0 : 1];
      if (own < std::sqrt(2 * std::log(n_)) && !found.outliers.empty()) continue;
      pull[is_above ? 1 : 0] = std::max(pull[is_above ? 1 : 0], -minus_distance * reach);
      found.outliers.push_back(rows_[i]);
      theirs += square(given_[i]);
      z_[i] = usual.median + (is_above ? 2 : -2) * usual.sd();
    }
    return theirs / (n_ * mean_power(given_, 2));
  }

  void find_skew(Misfits& found) const {
    const double skew = mean_power(standardized(tamed(3.5)), 3);
    if (std::abs(skew) > std::max(2.55 * std::sqrt(6 / n_), 0.4)) found.skew = skew;
  }

  /// Under the model, neighbours' errors lean apart, by about their leverage.
  void find_autocorrelation(Misfits& found) const {
    const Numbers errors = standardized(tamed(2.5));
    const double leverage = mean_power(leverages_, 1);
    const double bar = std::sqrt(7 + 2.2 * std::log(static_cast<double>(inputs())));
    const auto consider = [&](double autocorrelation, double pairs, double lean) {
      if ((autocorrelation + lean) * std::sqrt(pairs) > bar && autocorrelation > 0.1)
        found.autocorrelation = std::max(found.autocorrelation, std::min(autocorrelation, 1.0));
    };
    for (Index d = 0; d < inputs(); ++d) {
      const std::vector<Index>& order = order_along(d);
      for (const Index reach : {1, 2, 4, 8}) {
        const auto width = static_cast<double>(reach);
        const double autocorrelation = correlation(errors, order, reach);
        consider(autocorrelation, n_ * width,
                 inputs() == 1 ? std::min(leverage, 0.5 / width) * 0.7 : 0);
        // A cycle of under four rows makes them alternate.
        if (reach == 1 && inputs() == 1 &&
            autocorrelation + 1.5 * leverage < -std::max(3.3 / std::sqrt(n_), 0.2))
          found.autocorrelation = std::max(autocorrelation, -1.0);
      }
      found.autocorrelation = found.autocorrelation < 0
                                  ? found.autocorrelation
                                  : std::max(found.autocorrelation, cycle_along(d, errors));
    }
    if (inputs() == 1) return;
    const Index anchors = std::min(size(), 100 + 20'000'000 / (size() * inputs()));
    const std::vector<Index> nearest = nearest_to_first(anchors);
    double sum = 0;
    double pairs = 0;
    for (Index k = 0; k < neighbours; ++k) {
      for (Index i = 0; i < anchors; ++i) {
        const Index j = nearest[i * neighbours + k];
        const Index* theirs = nearest.data() + std::min(j, anchors - 1) * neighbours;
        const double share = j < anchors && std::count(theirs, theirs + k + 1, i) > 0 ? 0.5 : 1;
        sum += share * errors[i] * errors[j];
        pairs += share;
      }
      consider(sum / pairs, pairs, 0);
    }
  }

  /// The share of the errors' variance in their strongest sine along an input, if that is more than
  /// chance would give. Fisher's (1929) test finds a fainter cycle than the neighbours do.
  double cycle_along(Index d, const Numbers& errors) const {
    Numbers places(size());
    for (Index i = 0; i < size(); ++i) places[i] = data_.x()[rows_[i]][d];
    places = standardized(places);
    const Index count = std::min<Index>(size(), 2000);
    const Index steps = std::min<Index>(count / 2, 128);
    // Each row's wave turns a little further at each step: first by a third of a cycle over an even
    // spread.
    const Eigen::ArrayXd angles = 0.6 * Eigen::ArrayXd::Map(places.data(), count);
    const Eigen::ArrayXd cosines = angles.cos();
    const Eigen::ArrayXd sines = angles.sin();
    Eigen::ArrayXd real = Eigen::ArrayXd::Map(errors.data(), count);
    Eigen::ArrayXd imaginary = Eigen::ArrayXd::Zero(count);
    Eigen::ArrayXd turned(count);
    double power = 0;
    for (Index step = 0; step < steps; ++step) {
      turned = real * cosines - imaginary * sines;
      imaginary = real * sines + imaginary * cosines;
      real.swap(turned);
      power = std::max(power,
                       (square(real.sum()) + square(imaginary.sum())) / static_cast<double>(count));
    }
    const double share = std::min(2 * power / static_cast<double>(count), 1.0);
    return power > std::log(static_cast<double>(steps * inputs())) + 4 && share > 0.1 ? share : 0;
  }

  std::optional<CycleSign> cycle_in_time(Index time, InputKind kind) const {
    VectorXd times(size());
    for (Index i = 0; i < size(); ++i) times[i] = data_.x()[rows_[i]][time];
    return cycle_in_errors(times, VectorXd::Map(z_.data(), size()), kind);
  }

  static constexpr Index neighbours = 4;

  /// For each of the first rows, its nearest few, with each input in its standard deviations.
  std::vector<Index> nearest_to_first(Index anchors) const {
    MatrixXd x(inputs(), size());
    Numbers column(size());
    for (Index d = 0; d < inputs(); ++d) {
      for (Index i = 0; i < size(); ++i) column[i] = data_.x()[rows_[i]][d];
      column = standardized(column);
      for (Index i = 0; i < size(); ++i) x(d, i) = column[i];
    }
    std::vector<Index> nearest(anchors * neighbours);
    for (Index i = 0; i < anchors; ++i) {
      double least[neighbours];
      std::fill_n(least, neighbours, infinity);
      for (Index j = 0; j < size(); ++j) {
        double distance = (x.col(i) - x.col(j)).squaredNorm();
        if (j == i || distance >= least[neighbours - 1]) continue;
        Index other = j;
        for (Index k = 0; k < neighbours; ++k) {
          if (distance >= least[k]) continue;
          std::swap(distance, least[k]);
          std::swap(other, nearest[i * neighbours + k]);
        }
      }
    }
    return nearest;
  }

  const Dataset& data_;
  std::vector<Index> rows_;  // in the Dataset, of those that the model does not hold for outliers
  Numbers z_;                // their errors, in standard deviations
  Numbers given_;            // those, before any finding was allowed for
  Numbers means_;
  Numbers leverages_;  // the share of each row's variance that is doubt about f
  std::vector<std::vector<Index>> orders_;
  double n_;
};

}  // namespace gpsmc::detail
