// The command changepoints on a live stream, which has to outlast whatever its rows hold.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstring>
#include <exception>
#include <map>
#include <optional>

#include <fcntl.h>

#include "console.hpp"
#include "missing_codes.hpp"
#include "table/row_stream.hpp"
#include "watch.hpp"

namespace gpsmc::cli {
namespace {

volatile std::sig_atomic_t stop_requested = 0;

/// Says the first few things of each topic, and then one each time that their number has doubled.
class Throttle {
 public:
  template <class... Parts>
  void say(const std::string& topic, const Parts&... parts) {
    const Index count = ++counts_[topic];
    if (count <= most_in_full) return note(parts...);
    if ((count & (count - 1)) == 0 && count > 2 * most_in_full)
      note(parts..., " (", count, " ", topic, " so far)");
  }

  void sum_up() const {
    for (const auto& [topic, count] : counts_) {
      if (count > most_in_full) note(count, " ", topic, " in all");
    }
  }

 private:
  static constexpr Index most_in_full = 4;
  std::map<std::string, Index> counts_;
};

/// Feeds a stream's rows to a Watch.
class Feeder {
 public:
  Feeder(const table::RowStream& stream, const std::string& source, Watch& watch,
         Throttle& throttle)
      : stream_(stream),
        source_(source),
        watch_(watch),
        throttle_(throttle),
        names_(watch.columns) {
    names_.insert(names_.end(), watch.inputs.begin(), watch.inputs.end());
    std::vector<std::size_t> used;
    if (!watch.time.empty()) {
      used = time_.emplace(stream.time_columns(stream.find_all(watch.time), watch.timeline.style()))
                 .used();
      warn_if_incomplete(*time_, "--time");
    }
    for (const std::string& name : names_) used.push_back(places_.emplace_back(stream.find(name)));
    codes_.resize(names_.size());
    report_ignored(source, stream.names(), used);
  }

  /// The row that the stream has just read, or has failed to.
  std::vector<Alarm> take_row(bool is_readable) {
    const Index row = watch_.detector.samples();
    const double time = !time_ ? static_cast<double>(row) : is_readable ? read_time() : NAN;
    MatrixXd cells = MatrixXd::Constant(1, std::ssize(names_), NAN);
    for (std::size_t j = 0; j < names_.size() && is_readable && !std::isnan(time); ++j)
      cells(0, static_cast<Index>(j)) = read_number(j);
    const Index sensors = std::ssize(watch_.columns);
    if (cells.leftCols(sensors).array().isNaN().all())
      throttle_.say("skipped rows", source_, ": skipped row ", row, ", which has a missing value");
    try {
      return watch_.detector.update(Samples{VectorXd::Constant(1, time), cells.leftCols(sensors),
                                            cells.rightCols(cells.cols() - sensors)});
    } catch (const InvalidArgument& error) {
      refuse(source_, ", line ", stream_.line(), " (row ", row, "): ", error.what());
    }
  }

  /// A column without one good cell is more likely the wrong column, or read in the wrong way.
  void require_numbers() const {
    for (const auto& [j, complaint] : never_read_) insist(complaint.empty(), complaint);
  }

 private:
  double read_number(std::size_t j) {
    try {
      const double value = stream_.number(places_[j]);
      if (!std::isnan(value)) never_read_[j].clear();
      codes_[j].check(source_, names_[j], value);
      return value;
    } catch (const InvalidArgument& error) {
      never_read_.try_emplace(j, error.what());
      throttle_.say("bad cells", "warning: ", error.what(), ". It counts as missing");
      return NAN;
    }
  }

  /// Until one time has been read, an error is more likely in the flags than in the cell.
  double read_time() {
    try {
      const double time = watch_.timeline.read(stream_, *time_, source_);
      if (!std::isnan(time)) check(time);
      return time;
    } catch (const InvalidArgument& error) {
      if (!has_read_time_) throw;
      throttle_.say("bad times", "warning: ", error.what(), ". The row is skipped");
      return NAN;
    }
  }

  void check(double time) {
    const std::string kind = time_->are_dates() ? "dates" : "numbers";
    insist(watch_.time_kind.empty() || watch_.time_kind == kind, source_, ", line ", stream_.line(),
           ": the times are ", kind, ", but were ", watch_.time_kind);
    watch_.time_kind = kind;
    has_read_time_ = true;
    const double last = watch_.detector.last_time();
    if (time == last)
      throttle_.say("repeated times", source_, ", line ", stream_.line(), ": the time ",
                    watch_.time_text(time), " is repeated, and both rows count");
    if (time >= last) return;
    throttle_.say("steps back in time", "warning: ", source_, ", line ", stream_.line(),
                  ": the time goes back from ", watch_.time_text(last), " to ",
                  watch_.time_text(time), ". The stream goes on as if one step had passed");
  }

  const table::RowStream& stream_;
  const std::string& source_;
  Watch& watch_;
  Throttle& throttle_;
  std::vector<std::string> names_;  // the columns, and then the inputs
  std::vector<std::size_t> places_;
  std::vector<CodeWatch> codes_;
  std::map<std::size_t, std::string> never_read_;  // a column's first error, until it has a number
  std::optional<table::TimeColumns> time_;
  bool has_read_time_ = false;
};

/// Waits through interruptions, and returns whether `read` has brought something.
bool await(table::RowStream& stream, table::Status (table::RowStream::*read)()) {
  table::Status status = (stream.*read)();
  while (status == table::Status::interrupted && stop_requested == 0) status = (stream.*read)();
  for (const std::string& line : stream.take_notes()) note(line);
  return status == table::Status::ready;
}

void follow(table::RowStream& stream, const std::string& source, Watch& watch, StateLock& state) {
  using Clock = std::chrono::steady_clock;
  constexpr Index most_bad_rows = 100;  // in a row, after which the input is no table any more
  ChangeWriter out;
  Throttle throttle;
  // Runs a step of the detector, and tells what it has found.
  const auto tell = [&](Index since, const auto& step) {
    const bool had_scale = watch.detector.scale().has_value();
    const bool was_stuck = watch.detector.stuck();
    const std::vector<Alarm> alarms = step();
    if (!had_scale && watch.detector.scale()) watch.report_baseline();
    for (const Alarm& fault : watch.detector.faults(since))
      throttle.say(words("reports of the kind ", to_string(fault.kind)), watch.in_words(fault, {}));
    if (was_stuck && !watch.detector.stuck())
      throttle.say("recoveries", "no longer stuck at row ", watch.detector.samples() - 1);
    for (const Alarm& alarm : alarms) {
      if (alarm.kind <= AlarmKind::noise)
        note("change at row ", alarm.index, ", confirmed at row ", alarm.raised_at);
      out.write(alarm, watch);  // second, since it fails if the reader has gone
    }
  };
  if (!await(stream, &table::RowStream::read_header)) return;
  Feeder feeder(stream, source, watch, throttle);
  Index bad_rows = 0;
  for (auto saved = Clock::now();;) {
    try {
      if (!await(stream, &table::RowStream::read_row)) break;
      bad_rows = 0;
    } catch (const InvalidArgument& error) {
      if (++bad_rows > most_bad_rows) throw;
      throttle.say("bad rows", "warning: ", error.what());
    }
    tell(watch.detector.samples(), [&] { return feeder.take_row(bad_rows == 0); });
    if (Clock::now() - saved < std::chrono::minutes(10)) continue;
    watch.save_to(state);  // against a power cut
    saved = Clock::now();
  }
  throttle.sum_up();
  feeder.require_numbers();
  // With a file to save to, the next run may complete the warm-up.
  if (state.name().empty() && !watch.detector.options().baseline)
    tell(watch.detector.samples(), [&] { return watch.detector.end_warm_up(); });
}

}  // namespace

void watch_stream(const ChangepointFlags& flags) {
  StateLock state(flags.save.empty() ? flags.resume : flags.save);
  Watch watch = flags.resume.empty() ? Watch::start(flags) : Watch::resume(flags);
  if (!flags.baseline.empty()) watch.report_baseline();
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
  watch.report_findings(judged, {});
  watch.plot_to(flags.plot);
}

}  // namespace gpsmc::cli
