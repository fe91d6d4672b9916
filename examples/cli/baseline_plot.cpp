#include <algorithm>
#include <cmath>
#include <numeric>

#include "message.hpp"
#include "plot/vectors.hpp"
#include "plots.hpp"

namespace gpsmc::cli {
namespace {

/// The detector names no spike in the baseline or in the last rows, so this marks up to three
/// values at each end that would flatten the rest.
std::vector<bool> wild_among(const VectorXd& values) {
  std::vector<double> sorted(values.begin(), values.end());
  std::erase_if(sorted, [](double value) { return std::isnan(value); });
  std::ranges::sort(sorted);
  std::vector<bool> is_wild(values.size());
  constexpr std::size_t few = 3;
  if (sorted.size() < 10 * few) return is_wild;
  const double low = sorted[few];
  const double high = sorted[sorted.size() - 1 - few];
  const double width = high - low;
  for (Index i = 0; i < values.size(); ++i)
    is_wild[i] = width > 0 && (values[i] < low - width || values[i] > high + width);
  return is_wild;
}

/// A spike lasts until the reading that confirms it.
std::vector<bool> spikes_of(const Expectations& rows, const std::vector<Alarm>& faults,
                            Index sensor) {
  std::vector<bool> is_spike = wild_among(rows.values.col(sensor));
  for (const Alarm& fault : faults) {
    if (fault.kind != AlarmKind::spike || fault.columns[0] != sensor) continue;
    for (auto row = std::ranges::lower_bound(rows.indices, fault.index);
         row != rows.indices.end() && *row < fault.raised_at; ++row)
      is_spike[row - rows.indices.begin()] = true;
  }
  return is_spike;
}

/// Each is shaded from where it began to where it was raised.
void draw_alarms(plot::Panel& panel, const Expectations& rows, const std::vector<Alarm>& alarms,
                 Index sensor) {
  const auto time_of = [&](Index index) {
    const Index place = std::ranges::lower_bound(rows.indices, index) - rows.indices.begin();
    return rows.times[std::min(place, rows.times.size() - 1)];
  };
  std::vector<double> from, to;
  std::vector<std::string> kinds;
  for (const Alarm& alarm : alarms) {
    if (std::ranges::count(alarm.columns, sensor) == 0) continue;
    from.push_back(time_of(alarm.index));
    to.push_back(time_of(alarm.raised_at));
    panel.vertical_rule(to.back(), {.color = plot::colors::vermilion, .size = 1.2});
    if (kinds.size() <= 8) kinds.push_back(kinds.size() < 8 ? to_string(alarm.kind) : "...");
  }
  if (from.empty()) return;
  panel.spans(from, to, std::vector<double>(from.size(), 1),
              {.color = plot::colors::vermilion, .opacity = 0.15});
  panel.note(with_commas(kinds));
}

}  // namespace

plot::Figure baseline_plot(const Detector& detector, const plot::Axis& time,
                           const std::vector<std::string>& names) {
  constexpr std::size_t most_panels = 16;
  const Expectations rows = detector.expectations();
  const std::vector<Alarm> alarms = detector.changes();
  const std::vector<Alarm> faults = detector.faults();
  std::vector<Index> shown(names.size());
  std::iota(shown.begin(), shown.end(), 0);
  std::string title = "Each sensor, and in blue what its baseline expects, with a 95% interval";
  if (shown.size() > most_panels) {
    std::ranges::stable_partition(shown, [&](Index j) {
      return std::ranges::any_of(
          alarms, [&](const Alarm& alarm) { return std::ranges::count(alarm.columns, j) > 0; });
    });
    shown.resize(most_panels);
    title = words(most_panels, " of ", names.size(),
                  " sensors, those with alarms first, and what their baselines expect");
  }
  plot::Figure figure(1100, std::max(420, 60 + 170 * static_cast<int>(shown.size())), title);
  for (int place = 0; const Index j : shown) {
    const VectorXd values = rows.values.col(j);
    plot::Axis across = time;
    if (j != shown.back()) across.label.clear();
    plot::Panel& panel = figure.add_panel({place++, 0}).x_axis(across).y_axis({names[j]});
    if (values.size() == 0) continue;
    const VectorXd mean = rows.mean.col(j);
    const VectorXd lower = mean - 1.96 * rows.sd.col(j);
    const VectorXd upper = mean + 1.96 * rows.sd.col(j);
    panel.band(plot::values(rows.times), plot::values(lower), plot::values(upper),
               {.color = plot::colors::blue, .opacity = 0.3});
    panel.line(plot::values(rows.times), plot::values(mean),
               {.color = plot::colors::sky, .size = 1.8});
    panel.line(plot::values(rows.times), plot::values(values),
               {.color = plot::colors::black, .size = 0.6});
    panel.outliers(plot::values(rows.times), plot::values(values), spikes_of(rows, faults, j));
    draw_alarms(panel, rows, alarms, j);
  }
  return figure;
}

}  // namespace gpsmc::cli
