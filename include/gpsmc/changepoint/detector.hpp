#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/tracks.hpp>
#include <gpsmc/changepoint/warm_up.hpp>
#include <gpsmc/fit/fit.hpp>

namespace gpsmc {

/// Finds the changes in a stream as its samples arrive, in bounded time and memory for each.
///
/// The stream is taken to be a chain of segments, each an independent Gaussian process with
/// hyperparameters of its own. Samples are numbered from 0, missing ones included.
class Detector {
 public:
  /// With the preset's model of a segment.
  template <class Recipe = detail::PresetRecipe<>>  // so that only programs that use it compile it
  explicit Detector(DetectorOptions options = {})
      : Detector(detail::SegmentRecipe(Recipe{}), std::move(options)) {}

  /// The model's one input is the time since its segment began. It runs on the state-space solver
  /// if its kernel allows, and else on the dense one.
  template <detail::SomeModel AModel>
  explicit Detector(const AModel& model, DetectorOptions options = {})
      : Detector(detail::SegmentRecipe([model](const SeriesScale& scale,
                                               const DetectorOptions& settings, bool original) {
                   return std::vector{detail::segment_model(detail::policies_of(model), scale,
                                                            settings, original)};
                 }),
                 std::move(options)) {
    const auto& policies = detail::policies_of(model);
    detail::require(detail::holds<Noise>(policies.noise) && detail::holds<NoWarp>(policies.warp),
                    "a Detector takes only constant noise and no warp; it allows for outliers "
                    "itself, and you can transform the values before you give them");
    has_own_model_ = true;
  }

  // Taking in samples. Each call returns the alarms that it raised.

  /// Times may be uneven or repeat, but not go back.
  std::vector<Alarm> update(double time, double value) {
    check(samples_, time, value, last_time_);
    std::vector<Alarm> raised;
    if (!std::isnan(value)) raised = admit({samples_, time, value});
    if (std::isfinite(time)) last_time_ = time;
    ++samples_;
    return raised;
  }

  /// With the sample's number as its time.
  std::vector<Alarm> update(double value) { return update(static_cast<double>(samples_), value); }

  /// A recorded stretch. If it completes the warm-up, all of it goes into the scale.
  std::vector<Alarm> update(const VectorXd& times, const VectorXd& values,
                            const ProgressCallback& progress = {}) {
    detail::require(times.size() == values.size(), "there are ", times.size(), " times and ",
                    values.size(), " values; give one time for each value");
    Detector next = *this;
    for (Index i = 0; i < values.size(); ++i, ++next.samples_) {
      check(next.samples_, times[i], values[i], next.last_time_);
      if (!std::isnan(values[i])) next.waiting_.push_back({next.samples_, times[i], values[i]});
      if (std::isfinite(times[i])) next.last_time_ = times[i];
    }
    std::vector<Alarm> raised;
    if (started() || detail::warmed_up(next.waiting_, options_))
      raised = next.judge_waiting(progress);
    *this = std::move(next);
    return raised;
  }

  /// Sets the scale from the samples so far, as at the end of a stream that was too short for it.
  std::vector<Alarm> end_warm_up() {
    Detector next = *this;
    std::vector<Alarm> raised = next.judge_waiting({});
    for (Alarm& alarm : raised) alarm.raised_at = next.history().moments().back().reading.index;
    *this = std::move(next);
    return raised;
  }

  // The present.

  /// With the defaults filled in; `resolution` is known once the scale is.
  const DetectorOptions& options() const { return options_; }
  Index samples() const { return samples_; }
  /// Of the latest sample that had one, and −∞ before that.
  double last_time() const { return last_time_; }

  /// Nothing during the warm-up, when the functions below have no samples to speak of.
  std::optional<SeriesScale> scale() const {
    return started() ? std::optional(filter().scale()) : std::nullopt;
  }

  /// The posterior over the start of the current segment, oldest first.
  std::vector<RunLength> run_lengths() const {
    std::vector<RunLength> all;
    if (!started()) return all;
    for (const detail::Candidate& candidate : filter().candidates()) {
      const detail::CandidateState& c = candidate.state;
      all.push_back({c.start, samples_ - 1 - c.start, std::exp(c.log_probability)});
    }
    return all;
  }

  /// The probability that a new segment began at one of the last `count` samples.
  double recent_change_probability(Index count) const {
    detail::require_at_least("count", count, 1);
    double sum = 0;
    for (const RunLength& run : run_lengths()) {
      if (run.length < count && run.first > first_reading_) sum += run.probability;
    }
    return std::min(sum, 1.0);
  }

  /// The distribution of the next sample, if it comes at `time` and is no outlier.
  Prediction predict(double time) const {
    detail::require(
        started(),
        "the detector is still warming up; give it a scale or more samples, or call end_warm_up");
    check(samples_, time, 0, last_time_);
    return Prediction(filter().predict(time, *options_.hazard));
  }

  /// Whether the last `stuck_after` values have been the same.
  bool stuck() const {
    return (started() ? repeats_ : detail::equal_run(waiting_.rbegin(), waiting_.rend())) >=
           *options_.stuck_after;
  }

  /// ln p(all samples).
  double log_evidence() const { return started() ? filter().log_evidence() : 0; }

  /// The probability of the candidates that were pruned, summed over all samples. Much more than
  /// 0.01 a sample calls for more candidates.
  double pruned_probability() const { return started() ? filter().pruned() : 0; }

  // In smoothing, as far back as `history` reaches.

  /// The samples that the functions below cover.
  Stretch remembered() const { return {history().oldest(), samples_}; }

  /// Those of them that are not missing.
  std::vector<Reading> readings() const {
    std::vector<Reading> all;
    all.reserve(history().moments().size());
    for (const detail::Moment& moment : history().moments()) all.push_back(moment.reading);
    return all;
  }

  /// For each remembered sample, the probability that a new segment begins there.
  VectorXd change_probabilities() const {
    return history().change_probabilities(run_lengths(), remembered().first, samples_);
  }

  /// Backward simulation: the changes of one segmentation, drawn from the posterior.
  std::vector<Index> draw_changes(Seed seed) const {
    Random random(seed);
    return history().simulate(run_lengths(), random);
  }

  /// The most probable segmentation.
  std::vector<Segment> segments() const {
    if (history().moments().empty()) return {};
    const auto best = std::max_element(
        filter().candidates().begin(), filter().candidates().end(),
        [](const auto& a, const auto& b) { return a.state.log_best_path < b.state.log_best_path; });
    std::vector<Segment> all = history().segments(best->state.start, samples_);
    detail::add_probabilities(all, change_probabilities(), remembered().first);
    return all;
  }

  /// The GP of one segment, without its outliers. Its input is the time since `segment.time`, and
  /// its error bars are the `resolution`. It has all the segment's rows, whatever `segment_memory`
  /// is.
  Fit fit(const Segment& segment, const Options& options = {}) const {
    detail::require(started(), "the detector is still warming up; call end_warm_up first");
    const auto [x, y] = history().data_of(segment, filter().resolution());
    detail::Regression regression = filter().empty_regression();
    regression.executor = detail::choose_executor(options.executor, options.threads);
    Fit result(std::move(regression), options);
    result.take_in(x, y, options.progress, &options);
    return result;
  }

  /// Where the sensor was stuck.
  std::vector<Stretch> stuck_stretches() const { return history().repeats(*options_.stuck_after); }

 private:
  friend detail::Access;
  friend detail::Archive;

  Detector(detail::SegmentRecipe recipe, DetectorOptions options)
      : recipe_(std::move(recipe)), options_(detail::with_defaults(std::move(options))) {
    detail::check_options(options_);
    recipe_({}, options_, false);  // so that a bad model is refused now, and not after the warm-up
    if (options_.scale) start(*options_.scale);
  }

  void start(const SeriesScale& scale, std::vector<detail::SegmentModel> saved = {}) {
    detail::check_scale(scale);
    tracks_ = {saved.empty() ? recipe_(scale, options_, original_) : std::move(saved), scale,
               options_};
    options_.resolution = filter().resolution();
  }

  void check(Index index, double time, double value, double last_time) const {
    const bool missing = options_.skip_missing && std::isnan(value);
    detail::require(missing || std::isfinite(value), "the value at index ", index, " is ", value,
                    "; give a finite value, or set skip_missing and pass NaN for a missing sample");
    if (missing && std::isnan(time)) return;
    detail::require(std::isfinite(time), "the time at index ", index, " is ", time,
                    "; give a finite time");
    if (time >= last_time) return;
    detail::fail("the time at index ", index, " is ", detail::rounded(time, 15),
                 ", before the last, ", detail::rounded(last_time, 15),
                 "; give the samples in order of time");
  }

  std::vector<Alarm> admit(const Reading& reading) {
    if (started()) return judge(reading);
    waiting_.push_back(reading);
    try {
      return detail::warmed_up(waiting_, options_) ? end_warm_up() : std::vector<Alarm>{};
    } catch (...) {
      waiting_.pop_back();
      throw;
    }
  }

  std::vector<Alarm> judge_waiting(const ProgressCallback& progress) {
    const std::vector<Reading> readings = std::exchange(waiting_, {});
    std::vector<Alarm> raised;
    if (readings.empty()) return raised;
    if (!started()) start(detail::scale_from_warm_up(readings, options_));
    for (Index done = 1; const Reading& reading : readings) {
      for (const Alarm& alarm : judge(reading)) raised.push_back(alarm);
      const double fraction = static_cast<double>(done) / static_cast<double>(readings.size());
      if (progress && !progress({0, done, fraction})) {
        detail::fail<Cancelled>("cancelled by the progress callback after ", done, " samples");
      }
      ++done;
    }
    return raised;
  }

  std::vector<Alarm> judge(const Reading& reading) {
    const bool is_first = history().moments().empty();
    const bool repeated = !is_first && history().moments().back().reading.value == reading.value;
    tracks_.take(reading, options_);
    if (is_first) first_reading_ = last_alarm_ = reading.index;
    repeats_ = repeated ? repeats_ + 1 : 1;

    // Only starts after the last alarm count, so that a change whose place is in doubt rings once.
    Alarm alarm = tracks_.change_after(last_alarm_);
    if (alarm.probability < options_.alarm_probability) return {};
    alarm.raised_at = last_alarm_ = reading.index;
    return {alarm};
  }

  bool started() const { return !tracks_.empty(); }
  const detail::RunLengthFilter& filter() const { return tracks_.leader().filter; }

  const detail::History& history() const {
    static const detail::History none;
    return started() ? tracks_.leader().history : none;
  }

  void fields(auto& visit) {
    visit("samples", samples_);
    visit("last_time", last_time_);
    visit("waiting", waiting_);
    visit("first_reading", first_reading_);
    visit("last_alarm", last_alarm_);
    visit("repeats", repeats_);
  }

  detail::SegmentRecipe recipe_;
  DetectorOptions options_;
  bool has_own_model_ = false;
  bool original_ = false;  // whether its models are those of format 1
  Index samples_ = 0;
  double last_time_ = -detail::infinity;
  std::vector<Reading> waiting_;  // for the scale
  detail::Tracks tracks_;         // empty during the warm-up
  Index first_reading_ = 0;
  Index last_alarm_ = 0;
  Index repeats_ = 0;
};

}  // namespace gpsmc
