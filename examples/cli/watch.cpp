#include "watch.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iterator>
#include <map>
#include <optional>
#include <sstream>

#include "console.hpp"
#include "plots.hpp"
#include "reading_notes.hpp"
#include "table/date.hpp"

namespace gpsmc::cli {
namespace {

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
  options.columns = flags.columns;
  options.inputs = flags.inputs;
  for (const AlarmKind kind : {AlarmKind::spike, AlarmKind::stuck, AlarmKind::silent}) {
    if (std::ranges::count(flags.report, to_string(kind)) +
            std::ranges::count(flags.report, "all") >
        0)
      options.report.push_back(kind);
  }
  if (flags.level)
    options.scale = SeriesScale{*flags.level, *flags.spread, flags.interval.value_or(1)};
  return options;
}

/// Nothing if --baseline is not given, or names a file.
std::optional<Index> baseline_rows(const ChangepointFlags& flags) {
  Index rows = 0;
  const char* end = flags.baseline.data() + flags.baseline.size();
  const auto read = std::from_chars(flags.baseline.data(), end, rows);
  return read.ec == std::errc{} && read.ptr == end ? std::optional(rows) : std::nullopt;
}

bool has_baseline_fit(const ChangepointFlags& flags) {
  return !flags.baseline.empty() && !baseline_rows(flags);
}

Fit baseline_fit(const ChangepointFlags& flags, const std::string& time) {
  Fit fit = load_fit(flags.baseline, {.threads = flags.threads});
  for (const InputColumn& input : fit.input_columns()) {
    insist(input.kind != InputKind::category, flags.baseline, " has the category ", input.name,
           ", and a baseline takes only numbers; fit each level apart, with --where");
    insist(!input.holds_dates || !time.empty(), flags.baseline, " was fitted over the dates in ",
           input.name, "; give --time");
  }
  return fit;
}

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

}  // namespace

ChangepointFlags with_inputs(ChangepointFlags flags) {
  if (!has_baseline_fit(flags) || !flags.inputs.empty()) return flags;
  const Fit fit = baseline_fit(flags, flags.time);
  for (std::size_t d = 0; d < fit.input_names().size(); ++d) {
    const bool is_date = !fit.input_columns().empty() && fit.input_columns()[d].holds_dates;
    if (!is_date && fit.input_names()[d] != flags.time)
      flags.inputs.push_back(fit.input_names()[d]);
  }
  return flags;
}

Watch Watch::start(const ChangepointFlags& flags, Index history) {
  DetectorOptions options = detector_options(flags);
  options.history = std::max(options.history, history);
  options.tolerant = history == 0;
  options.baseline = baseline_rows(flags);
  Detector detector = has_baseline_fit(flags) ? Detector(baseline_fit(flags, flags.time), options)
                                              : Detector(options);
  if (flags.baseline.empty() && detector.options().baseline) {
    note("taking the first ", *detector.options().baseline,
         " rows as a healthy baseline, which several columns or inputs need; --baseline chooses "
         "how many");
  }
  return {std::move(detector), flags.columns, flags.inputs, flags.time, flags.read};
}

Watch Watch::resume(const ChangepointFlags& flags) {
  Notes notes = load_notes(flags.resume);
  const bool is_own = notes.contains("command") && notes["command"] == "changepoints";
  LoadOptions options{.threads = flags.threads, .tolerant = true};
  if (flags.hazard) options.hazard = *flags.hazard;
  Detector detector = load_detector(flags.resume, options);
  const auto names = [&](std::vector<std::string> saved, const std::vector<std::string>& given,
                         const std::string& key) {
    for (std::size_t j = 0; is_own && j < saved.size(); ++j) {
      if (const auto found = notes.find(j == 0 ? key : words(key, " ", j)); found != notes.end())
        saved[j] = found->second;
    }
    insist(given.empty() || given.size() == saved.size(), flags.resume, " has ", saved.size(), " ",
           key, "(s), and not ", given.size());
    return given.empty() ? saved : given;
  };
  std::vector<std::string> columns = detector.options().columns;
  columns.resize(std::max<std::size_t>(columns.size(), 1));
  columns = names(columns, flags.columns, "column");
  std::vector<std::string> inputs = names(detector.options().inputs, flags.inputs, "watched input");
  insist(std::ranges::count(columns, "") == 0 && std::ranges::count(inputs, "") == 0, flags.resume,
         " was saved from C++ or Python, and does not name its column; give --column, and "
         "--time if it had times");
  insist(!is_own || flags.time.empty() || !notes["time"].empty(), flags.resume,
         " was saved from a stream without --time; leave it out");
  const std::string time = flags.time.empty() ? notes["time"] : flags.time;
  if (has_baseline_fit(flags)) detector.renew_baseline(baseline_fit(flags, time));
  if (baseline_rows(flags)) detector.renew_baseline(baseline_rows(flags));
  const std::string kind = notes["time_kind"];
  const table::Holds holds = kind.empty()      ? table::Holds::unknown
                             : kind == "dates" ? table::Holds::dates
                                               : table::Holds::no_dates;
  return {std::move(detector),
          std::move(columns),
          std::move(inputs),
          time,
          is_own ? with_reading_notes(flags.read, notes, true) : flags.read,
          kind,
          Timeline(holds, notes["time_zone"], notes, "")};
}

void Watch::save_to(StateLock& state) const {
  if (state.name().empty()) return;
  Notes notes{{"command", "changepoints"}, {"time", time}, {"time_kind", time_kind}};
  for (const auto& [key, names] :
       {std::pair("column", &columns), std::pair("watched input", &inputs)}) {
    for (std::size_t j = 0; j < names->size(); ++j)
      notes[j == 0 ? key : words(key, " ", j)] = (*names)[j];
  }
  write_reading_notes(read, notes);
  if (time_kind == "dates") {
    notes["time_zone"] = timeline.zone();  // as Python keeps it
    timeline.write_notes(notes, "");
  }
  state.replace([&] { save(state.name(), detector, notes); });
}

void Watch::report_saved(const std::string& path) const {
  if (!path.empty()) note("saved ", path, " after ", detector.samples(), " rows");
}

void Watch::plot_to(const std::string& path) const {
  if (path.empty()) return;
  const plot::Axis axis{time.empty() ? "row" : time,
                        time_kind == "dates" ? plot::Scale::date : plot::Scale::linear};
  (detector.options().baseline ? baseline_plot(detector, axis, columns)
                               : changepoint_plot(detector, "", axis, columns[0]))
      .save(path);
}

std::string Watch::time_text(double value) const {
  return time_kind == "dates" ? table::date_text(value, false) : words(Digits{value, 15});
}

std::string Watch::columns_of(const Alarm& alarm, const char* separator) const {
  std::string all;
  for (const Index j : alarm.columns) all += (all.empty() ? "" : separator) + columns[j];
  return all;
}

std::string Watch::in_words(const Alarm& fault, const RowOrder& order) const {
  const Index row = order.row_of(fault.index);
  const std::string names = columns_of(fault, ", ");
  if (fault.kind == AlarmKind::spike)
    return words(names, ": a spike of ", Digits{fault.size, 3}, " at row ", row);
  if (fault.kind == AlarmKind::stuck)
    return words(names, ": stuck at row ", order.row_of(fault.raised_at), ", since row ", row);
  return words(names, ": silent for ", Digits{fault.size, 15}, " samples, at row ",
               order.row_of(fault.raised_at));
}

void Watch::report_baseline() const {
  if (!detector.structure().empty()) note("in the baseline, ", detector.structure());
  for (const FitWarning& warning : detector.warnings()) {
    if (warning.code == WarningCode::short_baseline ||
        warning.code == WarningCode::unsteady_baseline)
      warn(warning.text());
  }
}

void Watch::report_findings(Index since, const RowOrder& order) const {
  const DetectorOptions& options = detector.options();
  if (!detector.scale()) {
    note(detector.samples(), " rows, none judged yet: the ",
         options.baseline ? "baseline" : "warm-up", " takes ",
         options.baseline.value_or(*options.warm_up), " readings");
    return;
  }
  for (const auto [first, end] : detector.stuck_stretches()) {
    if (end > since)
      note("stuck from row ", order.row_of(first), " to row ", order.row_of(end - 1));
  }
  if (options.baseline) return note(detector.samples(), " rows");
  std::vector<Index> outliers;
  for (const Segment& segment : detector.segments()) {
    std::copy_if(segment.outliers.begin(), segment.outliers.end(), std::back_inserter(outliers),
                 [&](Index sample) { return sample >= since; });
  }
  warn_of_ordinary_outliers(detector, outliers);
  for (Index& outlier : outliers) outlier = order.row_of(outlier);
  if (!outliers.empty()) note(outliers.size(), " outlier(s), at row(s) ", first_few(outliers));
  const double pruned =
      detector.pruned_probability() / static_cast<double>(std::max<Index>(1, detector.samples()));
  note(detector.samples(), " rows; pruning dropped a probability of ", words(Digits{pruned, 2}),
       " a row", pruned > 0.01 ? "; more --candidates would drop less" : ", which is negligible");
}

ChangeWriter::ChangeWriter() {
  for (const char* name : {"index", "time", "probability", "raised_at", "columns", "kind", "size"})
    out_.text(name);
  out_.end_row();
  out_.flush();
}

void ChangeWriter::write(const Alarm& change, const Watch& watch, const RowOrder& order) {
  const std::optional<SeriesScale> scale = watch.detector.scale();
  out_.integer(order.row_of(change.index));
  if (watch.time_kind == "dates" && !std::isnan(change.time)) {
    out_.text(table::date_text(change.time, scale && scale->interval >= 86'400));
  } else {
    out_.number(change.time);
  }
  out_.number(std::round(1e6 * change.probability) / 1e6);
  change.raised_at < 0 ? out_.number(NAN) : out_.integer(order.row_of(change.raised_at));
  double size = 0;
  std::istringstream(words(Digits{change.size, 4})) >> size;
  out_.text(watch.columns_of(change, ";")).text(to_string(change.kind)).number(size).end_row();
  out_.flush();
}

}  // namespace gpsmc::cli
