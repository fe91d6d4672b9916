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
      const SoftSensor soft = soft_sensor(channel.sensor, signals);
      predicted = soft(signals);
      // Other sources than the usual ones also err in ways that the baseline has not measured.
      const double excess = std::abs(soft.variance - channel.soft_variance);
      doubt = excess > 1e-6 * soft.variance ? excess + channel.soft_variance / 3 : 0;
      for (std::size_t k = 0; k < soft.sources.size(); ++k) {
        const bool is_reading = soft.sources[k] / std::ssize(row) == 1;
        if (!is_reading)
          doubt += square(soft.coefficients[k]) * row[soft.sources[k] % std::ssize(row)].doubt;
      }
      is_usable = is_usable && soft.variance < most_inflation * channel.soft_variance;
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
