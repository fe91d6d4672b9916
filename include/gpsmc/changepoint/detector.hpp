#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/options.hpp>
#include <gpsmc/changepoint/results.hpp>
#include <gpsmc/fit/fit.hpp>

namespace gpsmc {

namespace detail {
struct DetectorState;
}

/// Finds the changes in a stream as its samples arrive, in bounded time and memory for each.
///
/// The stream is taken to be a chain of segments, each an independent Gaussian process with
/// hyperparameters of its own. Given a healthy baseline, it is held against that instead, and may
/// then have several sensors. Samples are numbered from 0, missing ones included.
class Detector {
 public:
  /// With the preset's model of a segment, or with the first rows as a baseline.
  GPSMC_ON_DEMAND explicit Detector(const DetectorOptions& options = {});

  /// The model's one input is the time since its segment began. It runs on the state-space solver
  /// if its kernel allows, and else on the dense one.
  template <detail::SomeModel AModel>
  explicit Detector(const AModel& model, const DetectorOptions& options = {})
      : Detector(detail::parts_of(model), detail::state_space_if_suited(model), options) {}

  /// Watches one sensor for departures from a fit to its healthy rows. The fit's inputs are the
  /// options' `inputs` in their order, with or without the time among them.
  GPSMC_ON_DEMAND explicit Detector(const Fit& baseline, DetectorOptions options = {});

  // Taking in samples. Each call returns the alarms that it raised.

  /// Times may be uneven or repeat, but not go back.
  std::vector<Alarm> update(double time, double value);

  /// With the sample's number as its time.
  std::vector<Alarm> update(double value);

  /// A recorded stretch. If it completes the warm-up, all of it goes into the scale.
  std::vector<Alarm> update(const VectorXd& times, const VectorXd& values,
                            const ProgressCallback& progress = {});

  /// The same for a MatrixXd, with a column for each sensor. A block of one needs `Samples`.
  // No template, which would break programs that pick among these overloads by their arguments.
  std::vector<Alarm> update(const VectorXd& times, const Eigen::MatrixBase<MatrixXd>& values,
                            const ProgressCallback& progress = {}) {
    return update(Samples{times, values}, progress);
  }

  /// One row or more, of any number of sensors and inputs.
  std::vector<Alarm> update(const Samples& samples, const ProgressCallback& progress = {});

  /// Sets the scale or the baseline from the samples so far, as at the end of a stream that was too
  /// short for it.
  std::vector<Alarm> end_warm_up();

  /// After maintenance: the next rows become the baseline, by default as many as before. They raise
  /// no alarms, and the history begins with them.
  void renew_baseline(std::optional<Index> rows = {});

  /// The same with a fit, which takes over at once.
  GPSMC_ON_DEMAND void renew_baseline(const Fit& baseline);

  // The present.

  /// With the defaults filled in; `resolution` is known once the scale is.
  const DetectorOptions& options() const;
  Index samples() const;
  /// Of the latest sample that had one, and −∞ before that.
  double last_time() const;

  /// Nothing during the warm-up, when the functions below have no samples to speak of.
  std::optional<SeriesScale> scale() const;

  /// What the baseline has shown, such as "flow: a daily cycle, goes with pressure". It may be
  /// empty.
  std::string structure() const;

  /// Of a baseline that is too short or not healthy, and of what a `tolerant` detector has met.
  std::vector<FitWarning> warnings() const;

  /// The posterior over the start of the current segment, oldest first.
  std::vector<RunLength> run_lengths() const;

  /// The probability that a new segment began at one of the last `count` samples.
  double recent_change_probability(Index count) const;

  /// The distribution of the next sample, if it comes at `time` and is no outlier. For one sensor
  /// without inputs.
  Prediction predict(double time) const;

  /// Whether a sensor has kept one value for too long.
  bool stuck() const;

  /// ln p(all samples). With a baseline, of those after it, as if the sensors were unrelated.
  double log_evidence() const;

  /// The probability of the candidates that were pruned, summed over all samples. Much more than
  /// 0.01 a sample calls for more candidates.
  double pruned_probability() const;

  // Smoothing: the past in the light of all samples so far, as far back as `history` reaches.

  /// The samples that the functions below cover.
  Stretch remembered() const;

  /// Those of them that are not missing, of the first sensor.
  std::vector<Reading> readings() const;

  /// Every sensor's readings, with what the baseline expects of them; or without a baseline, with
  /// each one's prediction from those before it.
  Expectations expectations() const;

  /// What to report of a recording, in order. With a baseline these are the alarms. Without one,
  /// the changes are those of `segments`, and `raised_at` is −1 for one that raised no alarm.
  std::vector<Alarm> changes() const;

  /// The spikes, and the sensors found stuck or silent, from sample `since` on, whether or not the
  /// options `report` them.
  std::vector<Alarm> faults(Index since = 0) const;

  /// For each remembered sample, the probability that a new segment begins there.
  VectorXd change_probabilities() const;

  /// Backward simulation: the changes of one segmentation, drawn from the posterior.
  std::vector<Index> draw_changes(Seed seed) const;

  /// The most probable segmentation.
  std::vector<Segment> segments() const;

  /// The GP of one segment, without its outliers. Its input is the time since `segment.time`, and
  /// its error bars are the `resolution`. It has all the segment's rows, whatever `segment_memory`
  /// is. Not with a baseline.
  Fit fit(const Segment& segment, const Options& options = {}) const;

  /// Where a sensor was stuck.
  std::vector<Stretch> stuck_stretches() const;

 private:
  friend detail::Access;

  /// `state_space` is empty if the model has no such form.
  Detector(const detail::ModelParts& model, const detail::AnySolver& state_space,
           const DetectorOptions& options);
  explicit Detector(detail::DetectorState state);

  detail::Polymorphic<detail::DetectorState> state_;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/changepoint/detector-inl.hpp>
#endif
