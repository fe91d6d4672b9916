#include <algorithm>
#include <cmath>

#include "plot/vectors.hpp"
#include "plots.hpp"

namespace gpsmc::cli {
namespace {

struct Trace {
  std::vector<double> times;
  std::vector<double> values;

  void add(const Reading& reading) {
    times.push_back(reading.time);
    values.push_back(reading.value);
  }
};

/// The first reading at or after sample `index`.
auto reading_at(const std::vector<Reading>& readings, Index index) {
  return std::partition_point(readings.begin(), readings.end(),
                              [&](const Reading& r) { return r.index < index; });
}

/// A stripe is at least a few pixels wide, and holds the probability of all the samples in it.
void shade_changes(plot::Panel& panel, const Detector& detector,
                   const std::vector<Reading>& readings) {
  const VectorXd probabilities = detector.change_probabilities();
  const double width =
      std::max(detector.scale()->interval, (readings.back().time - readings.front().time) / 300);
  std::vector<double> from, to, strengths;
  for (const Reading& reading : readings) {
    const double probability = probabilities[reading.index - detector.remembered().first];
    if (probability < 0.002) continue;
    if (to.empty() || reading.time > to.back()) {
      from.push_back(reading.time - width / 2);
      to.push_back(reading.time + width / 2);
      strengths.push_back(0);
    }
    strengths.back() = std::min(1.0, strengths.back() + probability);
  }
  panel.spans(
      from, to, strengths,
      {.label = "probability of a change", .color = plot::colors::vermilion, .opacity = 0.8});
}

void shade_stuck(plot::Panel& panel, const Detector& detector,
                 const std::vector<Reading>& readings) {
  std::vector<double> from, to;
  for (const auto [first, end] : detector.stuck_stretches()) {
    from.push_back(reading_at(readings, first)->time);
    to.push_back(reading_at(readings, end - 1)->time);
  }
  if (from.empty()) return;
  panel.spans(from, to, std::vector<double>(from.size(), 1),
              {.label = "stuck", .color = plot::colors::grey, .opacity = 0.4});
}

void draw_segment(plot::Panel& panel, const Detector& detector, const Segment& segment,
                  const std::vector<Reading>& readings, plot::Color color) {
  const auto first = reading_at(readings, segment.first);
  const auto end = reading_at(readings, segment.end);
  const Index count = std::max<Index>(2, 3000 * (end - first) / std::ssize(readings));
  const VectorXd since = VectorXd::LinSpaced(count, 0, (end - 1)->time - segment.time);
  const Fit gp = detector.fit(segment, {.particles = 32, .threads = detector.options().threads});
  const Prediction p = gp.predict(since, VectorXd::Constant(count, *detector.options().resolution));
  const VectorXd times = since.array() + segment.time;
  panel.band(plot::values(times), plot::values(p.quantile(0.025)), plot::values(p.quantile(0.975)),
             {.color = color, .opacity = 0.25});
  panel.line(plot::values(times), plot::values(p.mean()), {.color = color, .size = 1.2});
}

}  // namespace

plot::Figure changepoint_plot(const Detector& detector, const std::string& title,
                              const plot::Axis& time, const std::string& value_label) {
  const std::vector<Reading> readings = detector.readings();
  plot::Figure figure(1100, 620, title);
  plot::Panel& series = figure.add_panel({0, 0}).y_axis({value_label});
  plot::Panel& fits = figure.add_panel({1, 0}).y_axis({value_label});
  if (readings.empty()) return figure;
  plot::Axis axis = time;
  axis.min = readings.front().time - detector.scale()->interval;
  axis.max = readings.back().time + detector.scale()->interval;
  series.x_axis(axis);
  fits.x_axis(axis).title("The most probable segments: each one's GP, with its 95% interval");

  Trace all;
  for (const Reading& reading : readings) all.add(reading);
  shade_stuck(series, detector, readings);
  shade_changes(series, detector, readings);
  series.line(all.times, all.values, {.color = plot::colors::black, .size = 0.8});
  if (readings.size() <= 1500)
    fits.points(all.times, all.values, {.color = plot::colors::grey, .size = 1.3});

  std::vector<bool> is_outlier(readings.size());
  for (std::size_t s = 0; const Segment& segment : detector.segments()) {
    draw_segment(fits, detector, segment, readings,
                 s++ % 2 == 0 ? plot::colors::blue : plot::colors::green);
    for (const Index index : segment.outliers)
      is_outlier[reading_at(readings, index) - readings.begin()] = true;
  }
  for (plot::Panel* panel : {&series, &fits}) panel->outliers(all.times, all.values, is_outlier);
  return figure;
}

}  // namespace gpsmc::cli
