#pragma once

// How a historian has stored a signal.
//
// A stored value need not be a new measurement. Within a deadband, or between two scans, it is a
// copy of the one before; after compression it lies on a line through the two before. Taken for
// measurements, such values would show a sensor that has lost its noise. They are recognized by
// being far more common than chance allows, which it does not for rounded or counted values.

#include <algorithm>
#include <cmath>
#include <deque>
#include <span>
#include <vector>

#include <gpsmc/changepoint/results.hpp>
#include <gpsmc/changepoint/scale.hpp>

namespace gpsmc::detail {

class Storage {
 public:
  Storage() = default;

  /// Knows from the outset how the `first` readings are stored. They are still to be taken.
  explicit Storage(std::span<const Reading> first) {
    first = first.first(std::min(first.size(), window));
    learn({first.begin(), first.end()});
    until_review_ = std::max(std::ssize(first), review_every);
  }

  /// Whether the next reading would add nothing to those before it. A long run of copies does show
  /// that the signal has stayed, so one counts each time that the run has doubled.
  bool is_redundant(const Reading& reading) const {
    if (usual_run_ == 0 || !is_copy(reading)) return false;
    Index counted = usual_run_;
    while (counted < copies_ + 1) counted *= 2;
    return counted != copies_ + 1;
  }

  /// Whether it would be the sixth copy in a row, from a sensor that does not hold its values.
  bool is_frozen(const Reading& reading) const {
    return usual_run_ == 0 && copies_ >= 5 && is_copy(reading);
  }

  /// The least move that the stored values show, if they show none below it; else 0.
  double step() const { return step_; }

  void take(const Reading& reading) {
    copies_ = is_copy(reading) ? copies_ + 1 : 0;
    recent_.push_back(reading);
    if (recent_.size() > window) recent_.pop_front();
    if (--until_review_ > 0) return;
    learn({recent_.begin(), recent_.end()});
    until_review_ = review_every;
  }

  bool is_possible() const {
    const auto is_finite = [](const Reading& r) { return std::isfinite(r.time + r.value); };
    return usual_run_ >= 0 && copies_ >= 0 && std::max(usual_run_, copies_) < Index{1} << 53 &&
           until_review_ > 0 && step_ >= 0 && step_ < infinity &&
           std::all_of(recent_.begin(), recent_.end(), is_finite);
  }

  void fields(auto& visit) {
    visit("recent", recent_);
    visit("until_review", until_review_);
    visit("tolerance", tolerance_);
    visit("interpolates", interpolates_);
    visit("usual_run", usual_run_);
    visit("step", step_);
    visit("copies", copies_);
  }

 private:
  static constexpr std::size_t window = 500;
  static constexpr Index review_every = 50;

  /// How far `next` is from the line through the other two.
  static double bend(const Reading& first, const Reading& last, const Reading& next) {
    const double ahead =
        last.time > first.time ? (next.time - last.time) / (last.time - first.time) : 1;
    return std::abs(next.value - last.value - ahead * (last.value - first.value));
  }

  bool is_copy(const Reading& reading) const {
    const std::size_t count = recent_.size();
    if (interpolates_)
      return count == 1 ||
             (count > 1 && bend(recent_[count - 2], recent_.back(), reading) <= tolerance_);
    return count > 0 && std::abs(reading.value - recent_.back().value) <= tolerance_;
  }

  void learn(const std::vector<Reading>& readings) {
    constexpr std::size_t fewest = 16;
    if (readings.size() < fewest) return;
    std::vector<double> moves;
    std::vector<double> bends;
    for (std::size_t i = 2; i < readings.size(); ++i) {
      moves.push_back(std::abs(readings[i].value - readings[i - 1].value));
      bends.push_back(bend(readings[i - 2], readings[i - 1], readings[i]));
    }
    // On lines between stored points, most bends are mere rounding and the rest are corners.
    const double usual_bend = quantile_of(bends, 0.4);
    const double corner = quantile_of(bends, 0.985);
    interpolates_ = usual_bend < corner / 15 && usual_bend < quantile_of(moves, 0.4) / 6;
    const double rounding = std::min(2.5 * quantile_of(bends, 0.7), corner / 8);
    tolerance_ =
        interpolates_ ? std::max({6 * usual_bend, rounding, corner / 100}) : jitter_of(moves);
    usual_run_ = usual_run_of(interpolates_ ? bends : moves, readings);

    std::erase_if(moves, [&](double move) { return move <= tolerance_; });
    const bool shows_step = !interpolates_ && (usual_run_ > 0 || tolerance_ > 0) && !moves.empty();
    step_ = shows_step ? quantile_of(moves, 0.05) : 0;
  }

  /// The greatest move that is only jitter, if such moves are common and a wide gap parts them from
  /// the others; else 0.
  static double jitter_of(const std::vector<double>& moves) {
    constexpr std::size_t fewest = 80;  // or a few spikes would pass for the steps
    if (moves.size() < fewest) return 0;
    const double limit = quantile_of(moves, 0.9) / 20;
    double within = 0;
    double in_gap = 0;
    for (const double move : moves) {
      within += move > 0 && move <= limit ? 1 : 0;
      in_gap += move > limit && move <= 2.5 * limit ? 1 : 0;
    }
    return within > 0.1 * static_cast<double>(moves.size()) && in_gap < within / 10 ? limit : 0;
  }

  /// The mean number of readings to a measurement, or 0 if copies are no more common than chance.
  /// `surprises` belong to the readings from the third on.
  Index usual_run_of(const std::vector<double>& surprises,
                     const std::vector<Reading>& readings) const {
    std::vector<double> sorted;
    sorted.reserve(readings.size());
    for (const Reading& reading : readings) sorted.push_back(reading.value);
    std::sort(sorted.begin(), sorted.end());
    double fresh = 0;
    double copied = 0;
    double by_chance = 0;
    for (std::size_t i = 0; i + 1 < surprises.size(); ++i) {
      if (surprises[i] <= tolerance_) continue;
      std::size_t end = i + 1;
      while (end < surprises.size() && surprises[end] <= tolerance_) ++end;
      const double value = readings[i + 2].value;
      const auto alike = std::upper_bound(sorted.begin(), sorted.end(), value + tolerance_) -
                         std::lower_bound(sorted.begin(), sorted.end(), value - tolerance_);
      const auto run = static_cast<double>(end - i);
      ++fresh;
      copied += run > 1 ? 1 : 0;
      by_chance += std::max(static_cast<double>(alike) - run, 0.0) /
                   (static_cast<double>(sorted.size()) - run);
    }
    const double excess = copied - by_chance;
    const bool holds = excess > 2 + 3 * std::sqrt(by_chance) && excess > (fresh - by_chance) / 8;
    return holds ? static_cast<Index>(std::ceil(static_cast<double>(surprises.size()) / fresh)) : 0;
  }

  std::deque<Reading> recent_;
  Index until_review_ = review_every;
  double tolerance_ = 0;  // within which a value is a copy
  bool interpolates_ = false;
  Index usual_run_ = 0;  // 0 if every reading is a measurement
  double step_ = 0;
  Index copies_ = 0;  // in a row, up to the latest reading
};

}  // namespace gpsmc::detail
