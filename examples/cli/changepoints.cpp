// The command changepoints, on a recording or on a live stream.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstring>
#include <exception>
#include <iterator>

#include <fcntl.h>

#include <gpsmc/io/save.hpp>

#include "change_writer.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "missing_codes.hpp"
#include "plots.hpp"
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

  static Watch resume(const ChangepointFlags& flags) {
    Notes notes = load_notes(flags.resume);
    detail::require(notes["command"] == "changepoints", flags.resume,
                    " was not saved by gpsmc changepoints; give a file from its --save");
    detail::require(flags.time.empty() || !notes["time"].empty(), flags.resume,
                    " was saved from a stream without --time; leave it out");
    LoadOptions options{.threads = flags.threads};
    if (flags.hazard) options.hazard = *flags.hazard;
    return {load_detector(flags.resume, options),
            flags.column.empty() ? notes["column"] : flags.column,
            flags.time.empty() ? notes["time"] : flags.time, with_saved_codes(flags.read, notes),
            notes["time_kind"]};
  }

  void save_to(const std::string& path) const {
    if (path.empty()) return;
    Notes notes{
        {"command", "changepoints"}, {"column", column}, {"time", time}, {"time_kind", time_kind}};
    write_missing_codes(read, notes);
    save(path, detector, notes);
  }

  void report_saved(const std::string& path) const {
    if (!path.empty()) note("saved ", path, " after ", detector.samples(), " rows");
  }

  std::string time_text(double value) const {
    return time_kind == "dates" ? date_text(value, false) : detail::rounded(value, 15);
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

template <class Source>
void report_unwatched(const Source& source, const std::string& name, const Watch& watch) {
  std::vector<std::string> ignored;
  const std::size_t column = source.find(watch.column);
  const std::size_t time = watch.time.empty() ? column : source.find(watch.time);
  for (std::size_t c = 0; c < source.names().size(); ++c) {
    if (c != column && c != time) ignored.push_back(source.names()[c]);
  }
  if (!ignored.empty()) note(name, ": ignored the column(s) ", detail::listed(ignored));
}

/// From row `since` on; an earlier run has reported the rest.
void report_findings(const Detector& detector, Index since) {
  if (!detector.scale()) {
    note(detector.samples(), " rows, none judged yet: the warm-up takes ",
         *detector.options().warm_up, " readings");
    return;
  }
  std::vector<Index> outliers;
  for (const Segment& segment : detector.segments()) {
    std::copy_if(segment.outliers.begin(), segment.outliers.end(), std::back_inserter(outliers),
                 [&](Index row) { return row >= since; });
  }
  if (!outliers.empty()) note(outliers.size(), " outlier(s), at row(s) ", first_few(outliers));
  for (const auto [first, end] : detector.stuck_stretches()) {
    if (end > since) note("stuck from row ", first, " to row ", end - 1);
  }
  const double pruned =
      detector.pruned_probability() / static_cast<double>(std::max<Index>(1, detector.samples()));
  note(detector.samples(), " rows; pruning dropped a probability of ", detail::rounded(pruned, 2),
       " a row", pruned > 0.01 ? "; more --candidates would drop less" : ", which is negligible");
}

/// A recording is judged in hindsight: the changes are those of the most probable segmentation.
void watch_recording(const ChangepointFlags& flags) {
  const table::Table table = read_table(flags.series, flags.read);
  const auto rows = static_cast<Index>(table.rows());
  DetectorOptions options = detector_options(flags);
  options.history = std::max(options.history, rows);
  Watch watch{Detector(options), flags.column, flags.time, flags.read};
  report_unwatched(table, flags.series, watch);

  VectorXd values = VectorXd::Map(table.numbers(table.find(flags.column)).data(), rows);
  VectorXd times = VectorXd::LinSpaced(rows, 0, static_cast<double>(rows - 1));
  if (!flags.time.empty()) {
    const table::Times read = table.times(table.find(flags.time));
    times = VectorXd::Map(read.values.data(), rows);
    watch.time_kind = read.are_dates ? "dates" : "numbers";
  }
  std::vector<Index> skipped;
  double latest = -HUGE_VAL;
  for (Index row = 0; row < rows; ++row) {
    detail::require(!(times[row] < latest), flags.series, ", line ", table.line(row), " (row ", row,
                    "), column ", flags.time, ": the time goes back; sort the rows by time");
    latest = std::fmax(latest, times[row]);
    if (std::isnan(times[row])) values[row] = NAN;
    if (std::isnan(values[row])) skipped.push_back(row);
  }
  detail::require(std::ssize(skipped) < rows, flags.series, " has no value in column ",
                  flags.column);
  if (!skipped.empty()) {
    note(flags.series, ": skipped ", skipped.size(),
         " row(s) with a missing value, keeping the row numbers: ", first_few(skipped));
  }
  suggest_missing(flags.series, {values.data(), table.rows()});
  {
    ProgressBar bar;
    watch.detector.update(times, values, bar.callback());
    watch.detector.end_warm_up();
  }
  watch.save_to(flags.save);
  watch.report_saved(flags.save);
  ChangeWriter out;
  const std::vector<Segment> segments = watch.detector.segments();
  for (std::size_t s = 1; s < segments.size(); ++s) {
    watch.write(out, {segments[s].first, segments[s].time, segments[s].probability});
  }
  report_findings(watch.detector, 0);
  watch.plot_to(flags.plot);
}

/// Feeds the row that `stream` has just read.
std::vector<Alarm> take_row(const table::RowStream& stream, const std::string& source,
                            Watch& watch) {
  const Index row = watch.detector.samples();
  double value = stream.number(stream.find(watch.column));
  auto time = static_cast<double>(row);
  try {
    if (!watch.time.empty()) {
      const std::size_t column = stream.find(watch.time);
      time = stream.time(column);
      if (std::isnan(time)) {
        value = NAN;
      } else {
        const std::string kind = stream.has_dates(column) ? "dates" : "numbers";
        detail::require(watch.time_kind.empty() || watch.time_kind == kind, "the times are ", kind,
                        ", but were ", watch.time_kind);
        watch.time_kind = kind;
        if (const double last = watch.detector.last_time(); time < last) {
          detail::fail("the time goes back from ", watch.time_text(last), " to ",
                       watch.time_text(time),
                       "; give the rows in order of time, and only those not yet taken");
        }
      }
    }
    if (std::isnan(value)) note(source, ": skipped row ", row, ", which has a missing value");
    suggest_missing(source, {&value, 1});
    return watch.detector.update(time, value);
  } catch (const InvalidArgument& error) {
    if (std::string_view(error.what()).starts_with(source)) throw;
    detail::fail(source, ", line ", stream.line(), " (row ", row, "): ", error.what());
  }
}

void follow(table::RowStream& stream, const std::string& source, Watch& watch,
            const std::string& state) {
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
  report_unwatched(stream, source, watch);
  for (auto saved = Clock::now(); await(&table::RowStream::read_row);) {
    const bool was_stuck = watch.detector.stuck();
    announce(take_row(stream, source, watch));
    if (watch.detector.stuck() != was_stuck) {
      note(was_stuck ? "no longer stuck" : "stuck", " at row ", watch.detector.samples() - 1);
    }
    if (Clock::now() - saved < std::chrono::minutes(10)) continue;
    watch.save_to(state);  // against a power cut
    saved = Clock::now();
  }
  if (state.empty()) announce(watch.detector.end_warm_up());  // else the next run may complete it
}

/// A stream is judged as it arrives: the changes are the alarms.
void watch_stream(const ChangepointFlags& flags) {
  const std::string& state = flags.save.empty() ? flags.resume : flags.save;
  Watch watch = flags.resume.empty()
                    ? Watch{Detector(detector_options(flags)), flags.column, flags.time, flags.read}
                    : Watch::resume(flags);
  if (flags.resume.empty() && std::filesystem::exists(state))
    note("starting afresh, and replacing ", state, "; --resume would go on from it");
  const bool piped = flags.series == "-";
  const int descriptor = piped ? STDIN_FILENO : open(flags.series.c_str(), O_RDONLY);
  detail::require(descriptor >= 0, "cannot open ", flags.series, ": ", std::strerror(errno));
  const std::string source = piped ? "standard input" : flags.series;
  table::RowStream stream(descriptor, source, watch.read, [] { return stop_requested != 0; });
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { stop_requested = 1; });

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
  watch.report_saved(state);
  if (failure) std::rethrow_exception(failure);
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, SIG_DFL);
  report_findings(watch.detector, judged);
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
