#pragma once

// From healthy rows, or a fit to them, to a Baseline.

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/baseline/error_fit.hpp>
#include <gpsmc/changepoint/baseline/structure.hpp>
#include <gpsmc/changepoint/segment_model.hpp>

namespace gpsmc::detail {

/// A template only so that programs without a Detector do not compile its kernels.
template <class...>
class BaselineLearner {
 public:
  /// From the first rows of a stream.
  BaselineLearner(std::vector<Row> rows, const DetectorOptions& options)
      : rows_(std::move(rows)), options_(options) {
    const Index count = sensors_in(options);
    baseline_.sensors.resize(count);
    found_.resize(count);
    predicted_ = MatrixXd::Constant(std::ssize(rows_), count, not_a_number);
    in_parallel(count, [&](Index j, const Options& settings) { seek_structure(j, settings); });
    complete(true);
  }

  /// From the rows of a fit, in the order of their times if it has any.
  BaselineLearner(const Fit& fit, const DetectorOptions& options) : options_(options) {
    require_normal_noise(Access::state(fit).regression.prior->model(), "a baseline");
    row_ids(Access::state(fit));
    baseline_.sensors.resize(1);
    found_ = {{"the given fit"}};
    HeldFit& held = baseline_.sensors[0].held;
    held.fit = std::make_shared<const Fit>(fit);
    held.time_input = time_input_in(fit);
    const Observations data = fit.data();
    const Index count = data.X.rows();
    require(count >= fewest_baseline_rows, "the baseline's fit has ", count,
            " rows; give one of at least ", fewest_baseline_rows);
    if (held.time_input >= 0) require_time(fit, data.X, held.time_input);
    const auto time_of = [&](Index i) {
      return held.time_input < 0 ? static_cast<double>(i) : data.X(i, held.time_input);
    };
    MatrixXd x(count, data.X.cols());
    std::vector<Index> places(count);
    for (const Index i : order_by(count, time_of)) {
      places[i] = std::ssize(rows_);
      x.row(places[i]) = data.X.row(i);
      rows_.push_back({places[i], time_of(i), time_of(i), {data.y.values[i]}});
    }
    predicted_ = cross_validate(held, x, places);
    complete(held.time_input >= 0);
  }

  Baseline result() && { return std::move(baseline_); }

 private:
  static constexpr double few_stretches = 12;

  /// The fit's inputs are the detector's in their order, with or without the time among them.
  Index time_input_in(const Fit& fit) const {
    const std::vector<std::string>& given = options_.inputs;
    require(sensors_in(options_) == 1, "a fit is the baseline of one sensor, but there are ",
            sensors_in(options_), " columns; give the number of healthy rows as the baseline");
    const Index spare = fit.inputs() - std::ssize(given);
    require(spare == 0 || spare == 1, "the baseline's fit has ", fit.inputs(),
            " inputs, and the detector ", given.size(),
            "; name those of the fit in inputs, all but the time");
    std::vector<std::string> names = fit.input_names();
    if (names.empty()) return spare == 0 ? -1 : fit.time_input().value_or(0);
    const auto other = std::mismatch(given.begin(), given.end(), names.begin()).second;
    const Index time = spare == 0 ? -1 : other - names.begin();
    if (spare == 1) names.erase(other);
    require(names == given, "the baseline's fit has the inputs ", listed(fit.input_names()),
            ", and the detector ", listed(given),
            "; name those of the fit in their order, all but the time");
    return time;
  }

  /// An input that was left unnamed by mistake would be given the rows' times.
  static void require_time(const Fit& fit, const MatrixXd& x, Index d) {
    const std::vector<InputColumn>& columns = fit.input_columns();
    const double* end = column_of(x, d + 1);
    require((!columns.empty() && columns[d].kind == InputKind::seconds) ||
                std::is_sorted(column_of(x, d), end) ||
                std::is_sorted(column_of(x, d), end, std::greater()),
            "input ", d,
            " of the baseline's fit would be taken for the time, but its rows are not in order of "
            "that; "
            "name it in inputs, or sort the rows");
  }

  /// One job gets all the threads, and several get one each. The results are the same.
  void in_parallel(Index jobs, const auto& job) const {
    constexpr double work = 1e9;
    constexpr Index particles = 64;
    const Options settings{
        .particles = particles, .seed = options_.seed, .threads = jobs > 1 ? 1 : options_.threads};
    if (jobs == 1) return job(0, settings);
    compute_columns(choose_executor({}, options_.threads), 0, jobs, work, [&](ColumnQueue& queue) {
      queue.each([&](Index k, double* /*out*/) { job(k, settings); });
    });
  }

  void seek_structure(Index j, const Options& settings) {
    std::vector<Index> whole;
    const auto is_missing = [](double value) { return std::isnan(value); };
    for (Index i = 0; i < std::ssize(rows_); ++i) {
      if (!is_missing(rows_[i].values[j]) &&
          std::none_of(rows_[i].inputs.begin(), rows_[i].inputs.end(), is_missing))
        whole.push_back(i);
    }
    MatrixXd x(std::ssize(whole), 1 + std::ssize(options_.inputs));
    VectorXd y(x.rows());
    for (Index k = 0; k < x.rows(); ++k) {
      const Row& row = rows_[whole[k]];
      x(k, 0) = row.stamp;
      for (Index d = 1; d < x.cols(); ++d) x(k, d) = row.inputs[d - 1];
      y[k] = row.values[j];
    }
    StructureSearch<> search(x, y, settings);
    for (Index k = 0; k < x.rows(); ++k) predicted_(whole[k], j) = search.predicted[k];
    found_[j] = std::move(search.found);
    if (search.held.fit && x.cols() > 1)
      found_[j].push_back("depends on " + listed(options_.inputs));
    baseline_.sensors[j].held = std::move(search.held);
  }

  void complete(bool has_times) {
    const Index count = std::ssize(baseline_.sensors);
    std::vector<double> times;
    times.reserve(rows_.size());
    for (const Row& row : rows_) times.push_back(row.time);
    const double gap = Spacing::of(times.data(), std::ssize(times)).gap;
    baseline_.interval = has_times ? gap : 0;
    baseline_.rows = std::ssize(rows_);
    for (Index i = 0; i < baseline_.rows; ++i)
      times[i] = gap > 0 ? (rows_[i].time - rows_[0].time) / gap : static_cast<double>(i);

    deviations_.assign(rows_.size(), {.sensors = std::vector<Deviation>(count)});
    for (Index j = 0; j < count; ++j) measure(j);
    relate();
    in_parallel(std::ssize(baseline_.channels), [&](Index c, const Options& settings) {
      Channel& channel = baseline_.channels[c];
      // What related sensors do together is the process's own swing, and may go far.
      const bool is_shared =
          c + 1 < std::ssize(baseline_.channels) && baseline_.channels[c + 1].is_relative();
      ErrorFit<>(times, standardized(channel))
          .apply_to(channel, *options_.particles, is_shared ? 4 * few_stretches : few_stretches,
                    settings);
    });
    drop_chance_relations();
    share_wander();
    for (Index j = 0; j < count; ++j) {
      if (found_[j].empty()) continue;
      baseline_.structure += text(baseline_.structure.empty() ? "" : "; ", sensor_name(options_, j),
                                  ": ", listed(found_[j]));
    }
  }

  /// Any two slow signals seem related over a few stretches. A true relation leaves errors that are
  /// quick or tiny.
  void drop_chance_relations() {
    std::vector<Channel>& channels = baseline_.channels;
    for (Index c = std::ssize(channels) - 1; c > 0; --c) {
      const Index j = channels[c].sensor;
      if (!channels[c].is_relative()) continue;
      if (channels[c - 1].stretches < few_stretches && channels[c].stretches < 30 &&
          channels[c].unit > channels[c - 1].unit / 20) {
        channels.erase(channels.begin() + c);
        continue;
      }
      std::vector<Index> others;
      for (const Index source : channels[c].soft.sources)
        others.push_back(source % std::ssize(found_));
      std::erase(others, j);
      if (others.empty()) continue;
      found_[j].push_back(text("goes with ", sensor_name(options_, others[0]),
                               others.size() > 1 ? " and others" : ""));
    }
  }

  /// Where some sensors wander, the plant is not in a steady state, and the others will wander too.
  /// If a quarter do, all get room to move by their own sd in the time of the baseline.
  void share_wander() {
    double share = 0;
    for (Index j = 0; j < std::ssize(found_); ++j)
      share += baseline_.wanders(j) ? 1 / static_cast<double>(found_.size()) : 0;
    for (Channel& channel : baseline_.channels) {
      for (ErrorModel& model : channel.models)
        model.level_diffusion += std::min(4 * share, 1.0) / static_cast<double>(baseline_.rows);
    }
  }

  /// The sensor's level, how it is stored, and its deviations.
  void measure(Index j) {
    Baseline::Sensor& sensor = baseline_.sensors[j];
    std::vector<Reading> readings;
    std::vector<Reading> errors;
    for (Index i = 0; i < baseline_.rows; ++i) {
      const double error = rows_[i].values[j] - predicted_(i, j);
      if (std::isnan(error)) continue;
      readings.push_back(rows_[i].reading(j));
      errors.push_back({rows_[i].index, rows_[i].time, error});
    }
    sensor.readings = std::ssize(readings);
    if (sensor.readings < fewest_baseline_rows / 2) return;
    Index repeats = 0;
    for (std::size_t i = 1; i < readings.size(); ++i)
      repeats += readings[i].value == readings[i - 1].value ? 1 : 0;
    sensor.never_moved = repeats == sensor.readings - 1;
    sensor.is_fine = 10 * repeats < sensor.readings;
    SeriesScale scale = measure_scale(readings);
    check_scale(scale);
    sensor.level = measure_scale(errors).level;
    sensor.resolution = resolution_of(scale, options_);
    sensor.storage = Storage(readings);
    for (Index i = 0; i < baseline_.rows; ++i) {
      deviations_[i].sensors[j] = baseline_.deviation(rows_[i], j, {predicted_(i, j)});
      if (!std::isnan(rows_[i].values[j])) sensor.storage.take(rows_[i].reading(j));
    }
  }

  /// The covariance, and a channel for each sensor and each relation. A missing value is filled in
  /// from the other sensors, as in the EM algorithm.
  void relate() {
    constexpr double most_unexplained = 0.6;
    constexpr Index fewest_rows = 30;
    constexpr int rounds = 8;
    const Index count = std::ssize(baseline_.sensors);
    const std::vector<double> offsets(count, 0);
    std::vector<DeviationRow> given = deviations_;
    for (Index j = 0; j < count; ++j) tame(given, j);
    const Index size = baseline_.signal_count();
    baseline_.covariance.setZero(size, size);
    for (int round = 0; round < rounds; ++round) {
      MatrixXd sums = MatrixXd::Zero(size, size);
      for (const DeviationRow& row : given) {
        const std::vector<double> known = baseline_.signals(row.sensors, offsets);
        std::vector<Deviation> filled = row.sensors;
        for (Index j = 0; j < count; ++j) {
          if (!std::isnan(filled[j].value)) continue;
          if (std::isnan(filled[j].held)) filled[j].held = 0;
          filled[j].value =
              round == 0 ? 0 : baseline_.soft_sensor(j, known)(known) - filled[j].held;
        }
        const std::vector<double> all = baseline_.signals(filled, offsets);
        for (Index k = 0; k < size; ++k) {
          for (Index i = 0; i < size; ++i) sums(i, k) += all[i] * all[k];
        }
      }
      baseline_.covariance = sums / static_cast<double>(baseline_.rows);
    }
    for (Index j = 0; j < count; ++j) {
      baseline_.channels.push_back({j});
      const SoftSensor soft = baseline_.soft_sensor(j, std::vector<double>(size, 0));
      if (baseline_.rows >= fewest_rows && count > 1 && !soft.sources.empty() &&
          soft.variance < most_unexplained * baseline_.covariance(j, j))
        baseline_.channels.push_back({j, soft});
    }
  }

  /// Takes out the sensor's deviations that lie so far out that they would set the covariance.
  static void tame(std::vector<DeviationRow>& rows, Index j) {
    std::vector<double> sizes;
    for (const DeviationRow& row : rows) {
      if (!std::isnan(row.sensors[j].value)) sizes.push_back(std::abs(row.sensors[j].value));
    }
    const double limit = sizes.empty() ? 0 : 3 * quantile_of(sizes, 0.97);
    for (DeviationRow& row : rows) {
      if (std::abs(row.sensors[j].value) > limit) row.sensors[j].value = not_a_number;
    }
  }

  /// Sets the channel's unit, and returns its errors in that.
  std::vector<Residual> standardized(Channel& channel) const {
    const std::vector<double> offsets(baseline_.sensors.size(), 0);
    const auto all_rows = [&] {
      std::vector<Residual> all;
      all.reserve(deviations_.size());
      for (const DeviationRow& row : deviations_)
        all.push_back(baseline_.residual(channel, row.sensors,
                                         baseline_.signals(row.sensors, offsets), options_));
      return all;
    };
    std::vector<Reading> errors;
    std::vector<double> expected;
    for (const Residual& row : all_rows()) {
      if (std::isnan(row.error)) continue;
      errors.push_back({0, 0, row.error});
      expected.push_back(row.expected);
    }
    if (errors.empty()) return all_rows();
    const auto differs = [&](const Reading& error) { return error.value != errors[0].value; };
    const double spread =
        std::any_of(errors.begin(), errors.end(), differs) ? measure_scale(errors).spread : 0;
    channel.unit = std::max({spread, baseline_.sensors[channel.sensor].resolution, 1e-140});
    channel.swing = spread_of(expected.data(), std::ssize(expected), 0).sd / channel.unit;
    return all_rows();
  }

  std::vector<Row> rows_;
  const DetectorOptions& options_;
  Baseline baseline_;
  MatrixXd predicted_;  // by each sensor's fit
  std::vector<DeviationRow> deviations_;
  std::vector<std::vector<std::string>> found_;  // in words, for each sensor
};

template <class... None>
Baseline learn_baseline(std::vector<Row> rows, const DetectorOptions& options) {
  return BaselineLearner<None...>(std::move(rows), options).result();
}

}  // namespace gpsmc::detail
