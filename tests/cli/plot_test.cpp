#include <cmath>
#include <filesystem>
#include <fstream>
#include <limits>
#include <numeric>
#include <random>
#include <set>
#include <sstream>

#include "plot/figure.hpp"
#include "plot/reduce.hpp"
#include "support/catch.hpp"

namespace plot_test {

using namespace gpsmc::plot;
using Series = std::vector<double>;
using Labels = std::vector<std::string>;

constexpr double gap = std::numeric_limits<double>::quiet_NaN();
constexpr double new_year_2019 = 1546300800;

Labels labels_of(const Ticks& ticks) {
  Labels labels;
  for (const Tick& tick : ticks.marks) labels.push_back(tick.label);
  return labels;
}

TEST_CASE("Linear ticks fall on round numbers in any units", "[plot]") {
  CHECK(labels_of(linear_ticks(-0.25, 0.45, 5)) == Labels{"−0.2", "0.0", "0.2", "0.4"});
  CHECK(labels_of(linear_ticks(0, 3e-9, 4)) == Labels{"0", "1e−9", "2e−9", "3e−9"});
  CHECK(labels_of(linear_ticks(1e12, 2e12, 2)) == Labels{"1e12", "1.5e12", "2e12"});

  const Ticks offset = linear_ticks(1.7e9, 1.7e9 + 3, 4);
  CHECK(labels_of(offset) == Labels{"0", "1", "2", "3"});
  CHECK(offset.shared == "+1.7e9");
  CHECK(offset.marks.back().value == 1.7e9 + 3);
}

TEST_CASE("Log ticks thin out as the range grows", "[plot]") {
  CHECK(labels_of(log_ticks(1, 10, 6)) == Labels{"1", "2", "5", "10"});
  CHECK(labels_of(log_ticks(0.01, 100, 5)) == Labels{"0.01", "0.1", "1", "10", "100"});
  CHECK(labels_of(log_ticks(1e-10, 1e10, 2)) == Labels{"1e−10", "1e0", "1e10"});
}

TEST_CASE("Date ticks follow the calendar", "[plot]") {
  const auto over_days = [](double days) {
    return date_ticks(new_year_2019, new_year_2019 + days * 86400, 4);
  };
  CHECK(labels_of(over_days(0.5)) == Labels{"1 Jan", "03:00", "06:00", "09:00", "12:00"});
  CHECK(over_days(0.5).shared == "1 Jan 2019, UTC");
  CHECK(labels_of(over_days(50)) == Labels{"1 Jan", "15 Jan", "1 Feb", "15 Feb"});
  CHECK(labels_of(over_days(300)) == Labels{"Jan 2019", "Apr 2019", "Jul 2019", "Oct 2019"});
  CHECK(labels_of(date_ticks(-4e8, new_year_2019, 4)) == Labels{"1960", "1980", "2000"});
}

TEST_CASE("Every range gets distinct ticks and finite coordinates", "[plot]") {
  const Scale scale = GENERATE(Scale::linear, Scale::log, Scale::date);
  const double start = GENERATE(0.0, -7.0, 1e-9, 1.0, 1.7e9, -1e299, 1e-310);
  const double length = GENERATE(0.0, 1e-15, 1e-9, 1e-3, 3.0, 5e4, 4e6, 1e9, 1e299);
  CAPTURE(scale, start, length);
  const Series values{start, start + length, gap, std::numeric_limits<double>::infinity()};

  Extent extent(scale);
  extent.include(values);
  const Axis axis{.scale = scale};
  const Labels labels = labels_of(horizontal_ticks(axis, extent.range(axis), 600, 11));
  CHECK(labels.size() >= 2);
  CHECK(std::set(labels.begin(), labels.end()).size() == labels.size());

  Figure figure(400, 300);
  Panel& panel = figure.add_panel().x_axis(axis).y_axis(axis);
  panel.line(values, values).points(values, values).band(values, values, values);
  panel.histogram(values, {}).spans(values, values, values).heat_map(values, Series{1}, values);
  CHECK_THAT(figure.svg(), !mentions("nan") && !mentions("inf"));
}

TEST_CASE("Fixed axis ends are kept, and bars stand on the axis", "[plot]") {
  Extent extent(Scale::linear);
  extent.include(Series{2, 10});
  extent.include_flush(0);
  CHECK(extent.range({}).low == 0);
  CHECK(extent.range({}).high > 10);
  CHECK(extent.range({.max = 5}).high == 5);
  CHECK(extent.range({.min = 20}).low == 20);
  CHECK(extent.range({.min = 20}).high > 20);
}

TEST_CASE("A histogram is the density of the weighted values", "[plot]") {
  const Bars bars = density_bars(Series{0, 1, 4, gap, 99}, Series{1, 2, 1, 5, 0}, 2, {});
  CHECK(bars.left == Series{0, 2});
  CHECK(bars.height == Series{0.375, 0.125});

  const Bars per_decade = density_bars(Series{1, 5, 6, 100}, {}, 2, {.scale = Scale::log});
  CHECK_THAT(per_decade.right[0], WithinRel(10.0, 1e-12));
  CHECK_THAT(per_decade.height[0], WithinRel(0.75, 1e-12));
}

TEST_CASE("A NaN breaks a line", "[plot]") {
  const std::vector<Pixel> points{{0, 1}, {10, 2}, {20, gap}, {30, 4}};
  const auto pieces = reduce_line(points, {0, 0, 100, 100});
  REQUIRE(pieces.size() == 2);
  CHECK(pieces[0].size() == 2);
  CHECK(pieces[1][0].x == 30);
}

TEST_CASE("Reducing a long line keeps its spikes", "[plot]") {
  std::vector<Pixel> points(100'000);
  for (std::size_t i = 0; i < points.size(); ++i) points[i] = {static_cast<double>(i) / 1000, 50};
  points[12'345].y = 3;
  points[12'346].y = 97;
  const auto pieces = reduce_line(points, {0, 0, 100, 100});
  REQUIRE(pieces.size() == 1);
  CHECK(pieces[0].size() <= 400);
  Interval reached;
  for (const Pixel point : pieces[0]) reached.widen(point.y);
  CHECK(reached.low == 3);
  CHECK(reached.high == 97);
}

TEST_CASE("Long series give small files", "[plot]") {
  Series x(200'000);
  std::iota(x.begin(), x.end(), 0.0);
  Series y = x;
  for (double& value : y) value = std::fmod(value, 7) == 0 ? gap : std::sin(value * value);
  Figure figure(600, 300);
  figure.add_panel().spans(x, x, y).band(x, y, y).error_bars(x, y, y).line(x, y).points(x, y);
  CHECK(figure.svg().size() < 1'500'000);
}

TEST_CASE("A wild outlier is named at the frame, and a mild one is ringed", "[plot]") {
  const auto drawn = [](double outlier) {
    const Series x{1, 2, 3, 4};
    const Series y{0.1, 0.5, outlier, 0.3};
    Figure figure(600, 400);
    figure.add_panel().line(x, y).outliers(x, y, {false, false, true, false});
    return figure.svg();
  };
  CHECK_THAT(drawn(4321), mentions(">4321<") && mentions(">0.3<"));
  CHECK_THAT(drawn(0.87), mentions(">outlier<") && mentions(">0.8<") && !mentions(">0.87<"));
}

TEST_CASE("User text stays text in a plot", "[plot]") {
  CHECK(escape_xml("a<b & c>\x01\n°C") == "a&lt;b &amp; c&gt; °C");
  CHECK(escape_xml("\xb0z\xef\xbf\xbf").starts_with("\uFFFDz\uFFFD"));

  const std::string markup = "<b>";
  Figure figure(600, 400, markup);
  Panel& panel = figure.add_panel().title(markup).note(markup);
  panel.x_axis({.label = markup, .ticks = {{1, markup}}}).y_axis({.label = markup});
  panel.line(Series{0, 2}, Series{0, 2}, {.label = markup});
  CHECK_THAT(figure.svg(), mentions("&lt;b&gt;") && !mentions(markup));
}

TEST_CASE("Plot arguments that disagree are refused", "[plot]") {
  Figure figure(400, 300);
  Panel& panel = figure.add_panel();
  CHECK_THROWS_WITH(panel.line(Series{1, 2}, Series{1}), mentions("y has 1 values, but needs 2"));
  CHECK_THROWS_WITH(panel.heat_map(Series{1, 2}, Series{1, 2}, Series{1}), mentions("needs 4"));
  CHECK_THROWS_WITH(panel.x_axis({.scale = Scale::log, .min = 0}), mentions("log scale"));
  CHECK_THROWS_WITH(panel.y_axis({.min = 2, .max = 1}), mentions("min 2 above max 1"));
  CHECK_THROWS_AS(figure.add_panel({.row_span = 0}), std::invalid_argument);
}

TEST_CASE("Saving a plot writes it, or says why it could not", "[plot]") {
  Figure figure(400, 300, "Empty");
  figure.add_panel();
  const auto path = std::filesystem::temp_directory_path() /
                    ("gpsmc-plot-" + std::to_string(std::random_device{}()) + ".svg");
  figure.save(path);
  std::ostringstream saved;
  saved << std::ifstream(path).rdbuf();
  std::filesystem::remove(path);
  CHECK(saved.str() == figure.svg());
  CHECK_THROWS_WITH(figure.save(path / "no-folder.svg"), mentions("no-folder.svg"));
}

}  // namespace plot_test
