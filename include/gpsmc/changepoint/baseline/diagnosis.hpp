#pragma once

// Once a departure is certain: which sensors it lies in, and what it is.
//
// A fault in one sensor also shows in every channel that this sensor helps to predict. So the
// sensor with the strongest evidence is taken first, and the rows since the departure are then
// filtered again without its help. Whatever evidence remains belongs to other sensors.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include <gpsmc/changepoint/baseline/baseline.hpp>
#include <gpsmc/changepoint/baseline/departure.hpp>

namespace gpsmc::detail {

/// The best account of one channel's rows since a departure.
struct Finding {
  Index channel = 0;
  double log_bayes_factor = -infinity;
  int way = Faults::step;
  ErrorFilter filter{};
  double shift = 0;    // of the prediction at the last row, in the channel's unit
  double carried = 0;  // the part of that which an earlier drift would have brought
  double excess = 1;   // the mean square of the standardized errors, had nothing changed
  Index rows = 0;
};

struct Diagnosis {
  std::vector<Finding> findings{};  // one for each sensor that has changed
  std::vector<Index> rivals{};      // sensors that would explain the first finding about as well
};

class Diagnostician {
 public:
  /// `rows` begin at the departure.
  Diagnostician(const Baseline& baseline, const Departure& departure,
                std::span<const DeviationRow> rows, const DetectorOptions& options)
      : baseline_(baseline), departure_(departure), rows_(rows), options_(options) {}

  Diagnosis operator()(std::vector<double> offsets) const {
    const double clear = std::log(20.0);
    const auto count = static_cast<double>(offsets.size());
    const bool has_relations = baseline_.channels.size() > offsets.size();
    Diagnosis result;
    std::vector<bool> is_found(offsets.size(), false);
    std::vector<Finding> best;
    std::vector<double> support;
    for (bool is_first = true;; is_first = false) {
      if (is_first || has_relations) weigh_sensors(offsets, is_found, best, support);
      const double least = is_first ? -infinity : std::log(150 * count);
      Index next = -1;
      for (Index j = 0; j < std::ssize(best); ++j) {
        if (is_found[j] || !(best[j].log_bayes_factor > least)) continue;
        if (next < 0 || support[j] > support[next]) next = j;
      }
      if (next < 0) break;
      for (Index j = 0; is_first && j < std::ssize(best); ++j) {
        if (j != next && support[j] > support[next] - clear) result.rivals.push_back(j);
      }
      result.findings.push_back(best[next]);
      is_found[next] = true;
      offsets[next] = not_a_number;
    }
    std::erase_if(result.rivals, [&](Index j) { return is_found[j]; });
    return result;
  }

 private:
  /// Each sensor's best channel, and its evidence with a little from the other one. That little
  /// tells apart two sensors that predict each other.
  void weigh_sensors(const std::vector<double>& offsets, const std::vector<bool>& is_found,
                     std::vector<Finding>& best, std::vector<double>& support) const {
    constexpr double most_from_other = 5;
    std::vector<std::vector<double>> sources;
    sources.reserve(rows_.size());
    for (const DeviationRow& row : rows_)
      sources.push_back(baseline_.signals(row.sensors, offsets));
    best.assign(offsets.size(), {});
    support.assign(offsets.size(), -infinity);
    for (Index c = 0; c < std::ssize(baseline_.channels); ++c) {
      const Index j = baseline_.channels[c].sensor;
      if (is_found[j]) continue;
      Finding other = examine(c, sources);
      if (other.log_bayes_factor > best[j].log_bayes_factor) std::swap(other, best[j]);
      support[j] =
          best[j].log_bayes_factor + std::clamp(other.log_bayes_factor, 0.0, most_from_other);
    }
  }

  Finding examine(Index c, const std::vector<std::vector<double>>& sources) const {
    const Channel& channel = baseline_.channels[c];
    const Faults& at_start = departure_.channels[c];
    const ErrorModel& model = channel.models[at_start.particle];
    ErrorFilter unchanged = at_start.origin;
    Faults faults;
    Finding found{.channel = c, .log_bayes_factor = 0, .excess = 0};
    Residual last;
    ErrorTransition step(model, 1);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (step.dt != rows_[i].dt) step = ErrorTransition(model, rows_[i].dt);
      const Residual row = baseline_.residual(channel, rows_[i].sensors, sources[i], options_);
      if (i > 0) unchanged.advance(step);
      const bool is_begun = found.rows > 0;
      if (!is_begun && std::isnan(row.error)) continue;
      if (!is_begun) faults = Faults(channel, at_start.particle, unchanged, row, 1);
      const ErrorFilter::Innovation seen = unchanged.observe(step, row);
      double follows = 0;
      const double ratio = faults.observe(step, is_begun, row, seen.density, follows);
      for (double& weight : faults.weights) weight /= ratio;
      found.log_bayes_factor += std::log(ratio);
      if (std::isnan(row.error)) continue;
      last = row;
      found.excess += square(seen.error) / seen.variance;
      ++found.rows;
    }
    if (found.rows == 0) return {};
    found.excess /= static_cast<double>(found.rows);
    found.way = static_cast<int>(std::max_element(faults.weights.begin(), faults.weights.end()) -
                                 faults.weights.begin());
    found.filter = faults.filters[found.way];
    const auto moved = [&](ErrorFilter::Part part) {
      return found.filter.mean(part) - faults.origin.mean(part);
    };
    found.shift = moved(ErrorFilter::level) + last.expected * moved(ErrorFilter::gain);
    found.carried = faults.origin.mean(ErrorFilter::slope) * static_cast<double>(rows_.size());
    return found;
  }

  const Baseline& baseline_;
  const Departure& departure_;
  std::span<const DeviationRow> rows_;
  const DetectorOptions& options_;
};

}  // namespace gpsmc::detail
