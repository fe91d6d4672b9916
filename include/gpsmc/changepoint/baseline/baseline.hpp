#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/changepoint/baseline/channel.hpp>
#include <gpsmc/changepoint/baseline/held_fit.hpp>
#include <gpsmc/changepoint/baseline/relations.hpp>
#include <gpsmc/changepoint/options.hpp>
#include <gpsmc/changepoint/row.hpp>
#include <gpsmc/changepoint/storage.hpp>

namespace gpsmc::detail {

/// One sensor's reading, less what its HeldFit expects.
struct Deviation {
  double value = not_a_number;
  double held = 0;  // what was taken off, about its own mean
  double doubt = 0;
  double resolution = 0;
  bool is_redundant = false;

  void fields(auto& visit) {
    visit("value", value);
    visit("held", held);
    visit("doubt", doubt);
    visit("resolution", resolution);
    visit("redundant", is_redundant);
  }
};

/// What healthy rows have shown of a plant.
struct Baseline {
  struct Sensor {
    HeldFit held{};
    Storage storage{};
    double level = not_a_number;  // the mean of the readings less the fit's predictions
    double resolution = 0;
    Index readings = 0;
    bool never_moved = false;
    bool is_fine = false;  // whether it seldom gives a value twice running

    void fields(auto& visit) {
      visit("held", held);
      visit("storage", storage);
      visit("level", level);
      visit("resolution", resolution);
      visit("readings", readings);
      visit("never_moved", never_moved);
      visit("is_fine", is_fine);
    }
  };

  std::vector<Sensor> sensors{};
  MatrixXd covariance{};  // of the `signals`
  std::vector<Channel> channels{};
  double interval = 0;  // the usual time between rows; 0 if the baseline had no times
  Index rows = 0;
  std::string structure{};

  /// Whether neither its own level nor its relation to the others was steady.
  bool wanders(Index sensor) const {
    return std::all_of(channels.begin(), channels.end(),
                       [&](const Channel& c) { return c.sensor != sensor || c.wanders; });
  }

  /// Of a row that the sensor's storage has yet to take.
  Deviation deviation(const Row& row, Index j, const HeldFit::Expected& expected) const {
    const Sensor& sensor = sensors[j];
    // A fine sensor that is stuck says nothing of the plant, and must not predict the others.
    const bool is_stale = sensor.is_fine && sensor.storage.is_frozen(row.reading(j));
    return {is_stale ? not_a_number : row.values[j] - expected.mean - sensor.level,
            expected.mean - sensor.held.centre, expected.doubt,
            std::max(sensor.resolution, 0.4 * sensor.storage.step()),
            sensor.storage.is_redundant(row.reading(j))};
  }

  /// What soft sensors work with: each sensor's deviation. If there are fits, then also each one's
  /// reading, in which a shared cycle cancels, and then what its fit expects. A sensor's `offset`
  /// is NaN while it is not trusted.
  std::vector<double> signals(const std::vector<Deviation>& row,
                              const std::vector<double>& offsets) const {
    const std::size_t count = sensors.size();
    std::vector<double> all(signal_count());
    for (std::size_t j = 0; j < count; ++j) {
      all[j] = row[j].value - offsets[j];
      if (all.size() == count) continue;
      all[count + j] = all[j] + row[j].held;
      all[2 * count + j] = row[j].held;
    }
    return all;
  }

  Index signal_count() const {
    const bool has_fits = std::any_of(sensors.begin(), sensors.end(),
                                      [](const Sensor& s) { return s.held.fit != nullptr; });
    return (has_fits ? 3 : 1) * std::ssize(sensors);
  }

  /// For a sensor's reading, from its own fit and those of the other sensors that are at hand.
  SoftSensor soft_sensor(Index j, std::vector<double> signals) const {
    const Index count = std::ssize(sensors);
    signals[j] = not_a_number;
    for (Index i = 2 * count; i < std::ssize(signals); ++i) {
      if (i != 2 * count + j) signals[i] = not_a_number;
    }
    return SoftSensor::of(std::ssize(signals) > count ? count + j : j, covariance, signals);
  }

  /// Of the other sensors' deviations, in their sds. No single one can make it large.
  double mean_square(const std::vector<double>& signals, Index but) const {
    double sum = 0;
    for (Index j = 0; j < std::ssize(sensors); ++j) {
      const double squared = square(signals[j]) / covariance(j, j);
      if (j != but && !std::isnan(squared)) sum += std::min(squared, 25.0);
    }
    return sum / static_cast<double>(sensors.size());
  }

  /// The channel's part of a row. The error is NaN where the sensors at hand cannot predict it
  /// nearly as well as all of them did.
  Residual residual(const Channel& channel, const std::vector<Deviation>& row,
                    const std::vector<double>& signals, const DetectorOptions& options) const {
    constexpr double most_inflation = 3;
    const Deviation& own = row[channel.sensor];
    double predicted = own.held;
    double doubt = own.doubt;
    bool is_usable = !own.is_redundant;
    if (channel.is_relative()) {
      const SoftSensor& usual = channel.soft;
      const bool is_usual = !std::isnan(usual(signals));
      const SoftSensor soft = is_usual ? usual : soft_sensor(channel.sensor, signals);
      predicted = soft(signals);
      // Other sources than the usual ones also err in ways that the baseline has not measured. And
      // an effect that was too faint to fit there grows as the plant leaves the range that it had.
      doubt = is_usual ? 0 : std::abs(soft.variance - usual.variance) + usual.variance / 3;
      doubt += usual.variance * std::max(mean_square(signals, channel.sensor) - 2, 0.0) / 10;
      for (std::size_t k = 0; k < soft.sources.size(); ++k) {
        const bool is_reading = soft.sources[k] / std::ssize(row) == 1;
        if (!is_reading)
          doubt += square(soft.coefficients[k]) * row[soft.sources[k] % std::ssize(row)].doubt;
      }
      is_usable = is_usable && soft.variance < most_inflation * usual.variance;
    }
    const double unit = channel.unit;
    return {is_usable ? (own.value + (own.held - predicted)) / unit : not_a_number,
            predicted / unit, doubt / square(unit), square(own.resolution / unit),
            *options.outlier_probability};
  }

  void fields(auto& visit) {
    visit("sensors", sensors);
    visit("covariance", covariance);
    visit("channels", channels);
    visit("interval", interval);
    visit("rows", rows);
    visit("structure", structure);
  }
};

/// A row's deviations, and the time since the row before in units of the usual one.
struct DeviationRow {
  Index index = 0;
  double dt = 1;
  std::vector<Deviation> sensors{};

  void fields(auto& visit) {
    visit("index", index);
    visit("dt", dt);
    visit("sensors", sensors);
  }
};

}  // namespace gpsmc::detail
