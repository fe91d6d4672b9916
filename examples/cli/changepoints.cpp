// The command changepoints, on a recording or on a live stream.

#include <algorithm>
#include <string>
#include <vector>

#include "console.hpp"
#include "watch.hpp"

namespace gpsmc::cli {
namespace {

/// Without a baseline, a recording is judged by smoothing: the changes are those of the most
/// probable segmentation.
void watch_recording(const ChangepointFlags& flags) {
  constexpr std::size_t most_faults = 10;
  StateLock state(flags.save);
  const Series series = read_series(flags);
  const Index rows = series.samples.values.rows();
  Watch watch = Watch::start(flags, rows);
  watch.timeline = series.timeline;
  if (!flags.time.empty()) watch.time_kind = series.has_dates ? "dates" : "numbers";
  if (const auto healthy = watch.detector.options().baseline;
      !watch.detector.scale() && healthy >= rows)
    warn("the baseline takes all the ", rows,
         " rows, so none is watched; give a shorter --baseline");
  {
    ProgressBar bar;
    watch.detector.update(series.samples, bar.callback());
    watch.detector.end_warm_up();
  }
  watch.report_baseline();
  watch.save_to(state);
  watch.report_saved(flags.save);
  ChangeWriter out;
  for (const Alarm& change : watch.detector.changes()) out.write(change, watch, series.order);
  std::vector<Alarm> faults = watch.detector.faults();
  std::erase_if(faults, [&](const Alarm& fault) {
    return fault.kind == AlarmKind::stuck && watch.columns.size() == 1;
  });
  for (std::size_t k = 0; k < std::min(faults.size(), most_faults); ++k)
    note(watch.in_words(faults[k], series.order));
  if (faults.size() > most_faults)
    note("and ", faults.size() - most_faults, " more such faults, which --report all lists");
  watch.report_findings(0, series.order);
  watch.plot_to(flags.plot);
}

}  // namespace

void changepoints(const ChangepointFlags& given) {
  check_output("--save", given.save, {given.series, given.baseline});
  check_plot(given.plot, {given.series, given.save, given.resume, given.baseline});
  const ChangepointFlags flags = given.resume.empty() ? with_inputs(given) : given;
  const bool live = flags.live || flags.series == "-" || !flags.resume.empty();
  live ? watch_stream(flags) : watch_recording(flags);
}

}  // namespace gpsmc::cli
