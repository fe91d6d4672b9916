// The command changepoints, on a recording or on a live stream.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstring>
#include <exception>
#include <iterator>
#include <map>

#include <fcntl.h>

#include <gpsmc/io/save.hpp>

#include "change_writer.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "missing_codes.hpp"
#include "plots.hpp"
#include "reading_notes.hpp"
#include "series.hpp"
#include "state_lock.hpp"
#include "table/row_stream.hpp"

namespace gpsmc::cli {
namespace {

volatile std::sig_atomic_t stop_requested = 0;

DetectorOptions detector_options(const ChangepointFlags& flags) {
  DetectorOptions options{.preset = flags.preset == "sensor" ? Preset::sensor : Preset::recorded,
                          .skip_missing = true,
                          .resolution = flags.resolution,
                          .seed = flags.seed,
                          .threads = flags.threads};
  const auto set = [](auto& option, const auto& flag) {
    if (flag) option = *flag;
  };
  set(options.hazard, flags.hazard);
  set(options.alarm_probability, flags.alarm_probability);
  set(options.outlier_probability, flags.outlier_probability);
  set(options.warm_up, flags.warm_up);
  set(options.history, flags.history);
  set(options.candidates, flags.candidates);
  set(options.particles, flags.particles);
  if (flags.level)
    options.scale = SeriesScale{*flags.level, *flags.spread, flags.interval.value_or(1)};
  return options;
}

/// A detector, and what the program keeps beside it in a saved file.
struct Watch {
  Detector detector;
  std::string column;
  std::string time;
  table::ReadOptions read;
  std::string time_kind{};  // "dates", "numbers", or empty before the first time
  Timeline timeline{};

  static Watch resume(const ChangepointFlags& flags) {
    Notes notes = load_notes(flags.resume);
    const bool is_own = notes.contains("command") && notes["command"] == "changepoints";
    LoadOptions options{.threads = flags.threads};
    if (flags.hazard) options.hazard = *flags.hazard;
    Detector detector = load_detector(flags.resume, options);
    insist(is_own || !flags.column.empty(), flags.resume,
           " was saved from C++ or Python, and does not name its column; give --column, and "
           "--time if it had times");
    insist(!is_own || flags.time.empty() || !notes["time"].empty(), flags.resume,
           " was saved from a stream without --time; leave it out");
    const std::string kind = notes["time_kind"];
    const table::Holds holds = kind.empty()      ? table::Holds::unknown
                               : kind == "dates" ? table::Holds::dates
                                                 : table::Holds::no_dates;
    return {std::move(detector),
            flags.column.empty() ? notes["column"] : flags.column,
            flags.time.empty() ? notes["time"] : flags.time,
            is_own ? with_reading_notes(flags.read, notes, true) : flags.read,
            kind,
            Timeline(holds, notes["time_zone"], notes, "")};
  }

  void save_to(StateLock& state) const {
    if (state.name().empty()) return;
    Notes notes{
        {"command", "changepoints"}, {"column", column}, {"time", time}, {"time_kind", time_kind}};
    write_reading_notes(read, notes);
    if (time_kind == "dates") {
      notes["time_zone"] = timeline.zone();  // as Python keeps it
      timeline.write_notes(notes, "");
    }
    state.replace([&] { save(state.name(), detector, notes); });
  }

  void report_saved(const std::string& path) const {
    if (!path.empty()) note("saved ", path, " after ", detector.samples(), " rows");
  }

  std::string time_text(double value) const {
    return time_kind == "dates" ? table::date_text(value, false) : words(Digits{value, 15});
  }

  void write(ChangeWriter& out, const Alarm& change) const {
    out.write(change, time_kind == "dates", detector.scale()->interval);
  }

  void plot_to(const std::string& path) const {
    if (path.empty()) return;
    const plot::Axis axis{time.empty() ? "row" : time,
                          time_kind == "dates" ? plot::Scale::date : plot::Scale::linear};
    changepoint_plot(detector, "", axis, column).save(path);
  }
};

/// Outliers are rare and odd. Where they are neither, the model does not suit the series.
void warn_of_ordinary_outliers(const Detector& detector, const std::vector<Index>& outliers) {
  std::map<double, Index> counts;
  std::vector<double> flagged;
  const std::vector<Reading> readings = detector.readings();
  for (const Reading& reading : readings) {
    ++counts[reading.value];
    if (std::ranges::binary_search(outliers, reading.index)) flagged.push_back(reading.value);
  }
  const auto ordinary = std::ranges::count_if(flagged, [&](double value) {
    return counts[value] >= 5 && 50 * counts[value] >= std::ssize(readings);
  });
  if (ordinary >= 5 && 2 * ordinary > std::ssize(flagged)) {
    warn("most of the outliers are values that the series often takes. If its readings are ",
         "rounded or counted, give --resolution, at half the step between them; if such a value ",
         "stands for a missing one, give --missing");
  } else if (flagged.size() >= 5 && 10 * flagged.size() > readings.size()) {
    warn("more than a tenth of the readings count as outliers, so they are part of the series' ",
         "ordinary life, and the changes are doubtful; try a larger --resolution");
  }
}

/// From sample `since` on; an earlier run has reported the rest.
void report_findings(const Detector& detector, Index since, const RowOrder& order) {
  if (!detector.scale()) {
    note(detector.samples(), " rows, none judged yet: the warm-up takes ",
         *detector.options().warm_up, " readings");
    return;
  }
  std::vector<Index> outliers;
  for (const Segment& segment : detector.segments()) {
    std::copy_if(segment.outliers.begin(), segment.outliers.end(), std::back_inserter(outliers),
                 [&](Index sample) { return sample >= since; });
  }
  warn_of_ordinary_outliers(detector, outliers);
  for (Index& outlier : outliers) outlier = order.row_of(outlier);
  if (!outliers.empty()) note(outliers.size(), " outlier(s), at row(s) ", first_few(outliers));
  for (const auto [first, end] : detector.stuck_stretches()) {
    if (end > since)
      note("stuck from row ", order.row_of(first), " to row ", order.row_of(end - 1));
  }
  const double pruned =
      detector.pruned_probability() / static_cast<double>(std::max<Index>(1, detector.samples()));
  note(detector.samples(), " rows; pruning dropped a probability of ", words(Digits{pruned, 2}),
       " a row", pruned > 0.01 ? "; more --candidates would drop less" : ", which is negligible");
}

/// A recording is judged by smoothing: the changes are those of the most probable segmentation.
void watch_recording(const ChangepointFlags& flags) {
  StateLock state(flags.save);
  const Series series = read_series(flags);
  DetectorOptions options = detector_options(flags);
  options.history = std::max(options.history, series.values.size());
  Watch watch{Detector(options), flags.column, flags.time, flags.read};
  watch.timeline = series.timeline;
  if (!flags.time.empty()) watch.time_kind = series.has_dates ? "dates" : "numbers";
  {
    ProgressBar bar;
    watch.detector.update(series.times, series.values, bar.callback());
    watch.detector.end_warm_up();
  }
  watch.save_to(state);
  watch.report_saved(flags.save);
  ChangeWriter out;
  const std::vector<Segment> segments = watch.detector.segments();
  for (std::size_t s = 1; s < segments.size(); ++s) {
    watch.write(
        out, {series.order.row_of(segments[s].first), segments[s].time, segments[s].probability});
  }
  report_findings(watch.detector, 0, series.order);
  watch.plot_to(flags.plot);
}

/// Feeds a stream's rows to a Watch.
class Feeder {
 public:
  Feeder(const table::RowStream& stream, const std::string& source, Watch& watch)
      : stream_(stream), source_(source), watch_(watch), column_(stream.find(watch.column)) {
    std::vector<std::size_t> used;
    if (!watch.time.empty()) {
      used = time_.emplace(stream.time_columns(stream.find_all(watch.time), watch.timeline.style()))
                 .used();
      warn_if_incomplete(*time_, "--time");
    }
    used.push_back(column_);
    report_ignored(source, stream.names(), used);
  }

  /// The row that the stream has just read.
  std::vector<Alarm> take_row() {
    const Index row = watch_.detector.samples();
    double value = stream_.number(column_);
    const double time =
        time_ ? watch_.timeline.read(stream_, *time_, source_) : static_cast<double>(row);
    try {
      if (std::isnan(time)) value = NAN;
      if (time_ && !std::isnan(time)) check(time);
      if (std::isnan(value)) note(source_, ": skipped row ", row, ", which has a missing value");
      codes_.check(source_, watch_.column, value);
      return watch_.detector.update(time, value);
    } catch (const InvalidArgument& error) {
      refuse(source_, ", line ", stream_.line(), " (row ", row, "): ", error.what());
    }
  }

 private:
  void check(double time) {
    const std::string kind = time_->are_dates() ? "dates" : "numbers";
    insist(watch_.time_kind.empty() || watch_.time_kind == kind, "the times are ", kind,
           ", but were ", watch_.time_kind);
    watch_.time_kind = kind;
    const double last = watch_.detector.last_time();
    if (time >= last) return;
    refuse("the time goes back from ", watch_.time_text(last), " to ", watch_.time_text(time),
           "; a stream must be one series in order of time, and only the rows not yet taken. "
           "Given as a file, without --live, it would be looked at as a whole");
  }

  const table::RowStream& stream_;
  const std::string& source_;
  Watch& watch_;
  std::size_t column_;
  std::optional<table::TimeColumns> time_;
  CodeWatch codes_;
};

void follow(table::RowStream& stream, const std::string& source, Watch& watch, StateLock& state) {
  using Clock = std::chrono::steady_clock;
  ChangeWriter out;
  const auto announce = [&](const std::vector<Alarm>& alarms) {
    for (const Alarm& alarm : alarms) {
      note("change at row ", alarm.index, ", confirmed at row ", alarm.raised_at);
      watch.write(out, alarm);  // second, since it fails if the reader has gone
    }
  };
  const auto await = [&](table::Status (table::RowStream::*read)()) {
    table::Status status = (stream.*read)();
    while (status == table::Status::interrupted && stop_requested == 0) status = (stream.*read)();
    for (const std::string& line : stream.take_notes()) note(line);
    return status == table::Status::ready;
  };
  if (!await(&table::RowStream::read_header)) return;
  Feeder feeder(stream, source, watch);
  for (auto saved = Clock::now(); await(&table::RowStream::read_row);) {
    const bool was_stuck = watch.detector.stuck();
    announce(feeder.take_row());
    if (watch.detector.stuck() != was_stuck) {
      note(was_stuck ? "no longer stuck" : "stuck", " at row ", watch.detector.samples() - 1);
    }
    if (Clock::now() - saved < std::chrono::minutes(10)) continue;
    watch.save_to(state);  // against a power cut
    saved = Clock::now();
  }
  if (state.name().empty())
    announce(watch.detector.end_warm_up());  // else the next run may complete it
}

/// A stream is judged as it arrives: the changes are the alarms.
void watch_stream(const ChangepointFlags& flags) {
  StateLock state(flags.save.empty() ? flags.resume : flags.save);
  Watch watch = flags.resume.empty()
                    ? Watch{Detector(detector_options(flags)), flags.column, flags.time, flags.read}
                    : Watch::resume(flags);
  if (flags.resume.empty() && std::filesystem::exists(state.name()))
    note("starting afresh, and replacing ", state.name(), "; --resume would go on from it");
  const bool piped = flags.series == "-";
  const int descriptor = piped ? STDIN_FILENO : open(flags.series.c_str(), O_RDONLY);
  insist(descriptor >= 0, "cannot open ", flags.series, ": ", std::strerror(errno));
  const std::string source = piped ? "standard input" : flags.series;
  table::RowStream stream(descriptor, source, watch.read, [] { return stop_requested != 0; });
  std::vector<int> stops{SIGINT, SIGTERM};
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) stops.push_back(SIGHUP);  // else under nohup
  for (const int signal : stops) std::signal(signal, [](int) { stop_requested = 1; });

  const Index before = watch.detector.samples();
  const Index judged = watch.detector.scale() ? before : 0;
  std::exception_ptr failure;
  try {
    follow(stream, source, watch, state);
  } catch (const Error&) {
    if (watch.detector.samples() == before) throw;
    failure = std::current_exception();
  }
  watch.save_to(state);
  watch.report_saved(state.name());
  if (failure) std::rethrow_exception(failure);
  for (const int signal : stops) std::signal(signal, SIG_DFL);
  report_findings(watch.detector, judged, {});
  watch.plot_to(flags.plot);
}

}  // namespace

void changepoints(const ChangepointFlags& flags) {
  check_output("--save", flags.save, {flags.series});
  check_plot(flags.plot, {flags.series, flags.save, flags.resume});
  const bool live = flags.live || flags.series == "-" || !flags.resume.empty();
  live ? watch_stream(flags) : watch_recording(flags);
}

}  // namespace gpsmc::cli
