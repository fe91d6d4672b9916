#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "counts.hpp"
#include "input_axis.hpp"
#include "message.hpp"
#include "plot/vectors.hpp"
#include "plots.hpp"
#include "series_plot.hpp"

namespace gpsmc::cli {
namespace {

using plot::values;

using plot::Interval;

/// The curves that show a fit whose inputs are one number and any categories.
struct Curves {
  Index along = 0;
  /// The rows of each combination of levels that occurs. A key is a point with 0 for the number.
  std::map<std::vector<double>, std::vector<Index>> rows;
};

constexpr std::array level_colors{
    plot::colors::blue,    plot::colors::vermilion, plot::colors::green, plot::colors::purple,
    plot::colors::orange,  plot::colors::sky,       plot::colors::black, plot::colors::grey,
    plot::Color{0x882255}, plot::Color{0x999933}};

/// Each colour serves for a solid line and a dashed one, and more curves than that are not drawn.
std::optional<Curves> curves_of(const Regression& regression) {
  const std::vector<InputColumn>& inputs = regression.columns.inputs;
  if (std::ranges::count_if(inputs, is_category) + 1 != std::ssize(inputs)) return {};
  Curves curves{std::ranges::find_if_not(inputs, is_category) - inputs.begin(), {}};
  const MatrixXd& x = regression.training.x;
  for (Index i = 0; i < x.rows(); ++i) {
    std::vector<double> levels(x.row(i).begin(), x.row(i).end());
    levels[curves.along] = 0;
    curves.rows[levels].push_back(i);
    if (curves.rows.size() > 2 * level_colors.size()) return {};
  }
  return curves;
}

std::string name_of_levels(const std::vector<InputColumn>& inputs,
                           const std::vector<double>& levels) {
  std::string name;
  for (std::size_t d = 0; d < inputs.size(); ++d) {
    if (!is_category(inputs[d])) continue;
    const std::string& level = inputs[d].levels[static_cast<std::size_t>(levels[d])];
    name += words(name.empty() ? "" : ", ", level.empty() ? "(missing)" : level);
  }
  return name;
}

/// Too few points for each cycle would draw a slow wave that is not there.
Index grid_size(const Fit& gp, Interval span, std::size_t curves) {
  double wanted = curves > 1 ? 200 : 600;
  for (const Predictor::Cycle& cycle : gp.cycles())
    wanted = std::max(wanted, 12 * (span.high - span.low) / cycle.period);
  return static_cast<Index>(std::min(wanted, 5000.0));
}

/// Returns the horizontal axis.
plot::Axis draw_curves(plot::Panel& panel, const Regression& regression, const Curves& curves) {
  const auto& [gp, summary, leave_one_out, columns, training, queries, latent, wants_terms, time] =
      regression;
  const InputAxis across(regression, curves.along, 0.05);
  const VectorXd grid = across.grid(grid_size(gp, across.span(), curves.rows.size()));
  panel.x_axis(across.axis()).y_axis({columns.target});
  const bool has_levels = columns.inputs.size() > 1;
  const bool has_bands = curves.rows.size() <= level_colors.size();
  if (has_levels)
    panel.title(words("the median of each level", has_bands ? ", with its 95% interval" : ""));
  const VectorXd x = training.x.col(curves.along);
  for (std::size_t k = 0; const auto& [levels, rows] : curves.rows) {
    MatrixXd points =
        Eigen::RowVectorXd::Map(levels.data(), std::ssize(levels)).replicate(grid.size(), 1);
    points.col(curves.along) = grid;
    const Prediction p = latent ? gp.predict_latent(points) : gp.predict(points);
    const plot::Color color =
        has_levels ? level_colors[k % level_colors.size()] : plot::colors::black;
    if (!has_levels) {
      draw_quantiles(panel, grid, p);
    } else {
      if (has_bands) {
        panel.band(values(grid), values(p.quantile(0.025)), values(p.quantile(0.975)),
                   {.color = color, .opacity = 0.16});
      }
      panel.line(values(grid), values(p.quantile(0.5)),
                 {.label = name_of_levels(columns.inputs, levels),
                  .color = color,
                  .dashed = k >= level_colors.size()});
    }
    const VectorXd y = training.y(rows);
    if (training.error_bars.size() > 0 && x.size() <= 500) {
      const VectorXd bars = training.error_bars(rows);
      panel.error_bars(values(x(rows)), values(y - bars), values(y + bars),
                       {.color = plot::colors::grey});
    }
    panel.points(
        values(x(rows)), values(y),
        {.label = has_levels ? "" : "data", .color = color, .size = x.size() > 500 ? 1 : 2.5});
    ++k;
  }
  panel.outliers(values(x), values(training.y), outliers_among(regression, all_rows(regression)));
  return across.axis();
}

/// Observed values beside their predictions: the outliers, and at most 1,000 others at random.
struct Pairs {
  std::vector<Index> rows;
  std::vector<bool> is_outlier;
  std::vector<double> observed, median, lower, upper;

  Pairs(const Prediction& p, const VectorXd& y, const std::vector<Index>& outliers)
      : rows(outliers), is_outlier(outliers.size(), true) {
    const std::size_t end = rows.size() + 1000;
    for (const Index i : Random(0).permutation(y.size())) {
      if (rows.size() < end && !std::isnan(y[i]) && std::ranges::count(outliers, i) == 0)
        rows.push_back(i);
    }
    is_outlier.resize(rows.size());
    observed = of(y);
    median = of(p.quantile(0.5));
    lower = of(p.quantile(0.025));
    upper = of(p.quantile(0.975));
  }

  std::vector<double> of(const VectorXd& all) const {
    std::vector<double> chosen;
    chosen.reserve(rows.size());
    for (const Index i : rows) chosen.push_back(all[i]);
    return chosen;
  }
};

void draw_agreement(plot::Panel& panel, const Pairs& pairs, const std::string& target) {
  Interval ordinary;
  for (std::size_t i = 0; i < pairs.observed.size(); ++i) {
    if (!pairs.is_outlier[i]) ordinary.widen(pairs.observed[i]);
  }
  const std::vector<double> ends{ordinary.low, ordinary.high};
  panel.x_axis({"observed " + target})
      .y_axis({"predicted " + target})
      .error_bars(pairs.observed, pairs.lower, pairs.upper,
                  {.label = "95%", .color = plot::colors::sky})
      .line(ends, ends, {.color = plot::colors::grey, .size = 1, .dashed = true})
      .points(pairs.observed, pairs.median, {.label = "median", .color = plot::colors::blue})
      .outliers(pairs.observed, pairs.median, pairs.is_outlier);
}

/// On the new rows, if they have targets.
bool draw_new_rows(plot::Panel& panel, const Regression& regression) {
  const Rows& queries = regression.queries;
  std::vector<Index> rows;
  for (const Index i : Random(0).permutation(queries.y.size())) {
    if (rows.size() < 1000 && !std::isnan(queries.y[i])) rows.push_back(i);
  }
  if (rows.empty()) return false;
  const VectorXd bars =
      queries.error_bars.size() > 0 ? VectorXd(queries.error_bars(rows)) : VectorXd();
  const Prediction p =
      regression.gp.predict(queries.x(rows, Eigen::seqN(0, queries.x.cols())), bars);
  draw_agreement(panel.title(words(rows.size(), " new rows")), {p, queries.y(rows), {}},
                 regression.columns.target);
  return true;
}

void draw_residuals(plot::Panel& panel, const std::vector<double>& across, Pairs pairs) {
  for (std::size_t i = 0; i < across.size(); ++i) {
    for (auto* series : {&pairs.observed, &pairs.lower, &pairs.upper})
      (*series)[i] -= pairs.median[i];
  }
  panel.title("errors, with each row left out")
      .y_axis({"observed − predicted"})
      .error_bars(across, pairs.lower, pairs.upper, {.label = "95%", .color = plot::colors::sky})
      .points(across, pairs.observed,
              {.color = plot::colors::black, .size = across.size() > 500 ? 1.2 : 2.5})
      .outliers(across, pairs.observed, pairs.is_outlier);
}

/// For classes and counts: groups of rows by their leave-one-out prediction, and what came of each.
void draw_calibration(plot::Panel& panel, const Regression& regression) {
  const Rows& training = regression.training;
  const VectorXd exposures =
      training.exposures.size() > 0 ? training.exposures : VectorXd::Ones(training.y.size());
  const VectorXd means = regression.leave_one_out.mean();
  const VectorXd variances = regression.leave_one_out.variance();
  std::vector<Index> order = all_rows(regression);
  std::ranges::stable_sort(order, {}, [&](Index i) { return means[i] / exposures[i]; });
  const Index groups = std::clamp<Index>(means.size() / 15, 1, 10);
  std::vector<double> predicted, observed, lower, upper;
  for (Index k = 0; k < groups; ++k) {
    const std::vector<Index> rows(order.begin() + k * means.size() / groups,
                                  order.begin() + (k + 1) * means.size() / groups);
    const double exposure = exposures(rows).sum();
    const double reach = 2 * std::sqrt(variances(rows).sum()) / exposure;
    predicted.push_back(means(rows).sum() / exposure);
    observed.push_back(training.y(rows).dot(exposures(rows)) / exposure);
    lower.push_back(std::max(predicted.back() - reach, 0.0));
    upper.push_back(predicted.back() + reach);
  }
  panel.title("calibration: groups of rows, each row left out")
      .x_axis({"predicted " + regression.columns.target})
      .y_axis({"observed"})
      .band(predicted, lower, upper,
            {.label = "chance, 2 sd", .color = plot::colors::sky, .opacity = 0.3})
      .line(predicted, predicted, {.color = plot::colors::grey, .size = 1, .dashed = true})
      .points(predicted, observed, {.color = plot::colors::black});
}

/// For rows that are no series. It takes five rows of the grid, and twice `across` columns.
void draw_fit(plot::Figure& figure, int across, const Regression& regression, const Pairs& pairs) {
  const Columns& columns = regression.columns;
  const bool has_numbers = std::ranges::none_of(columns.inputs, is_category);
  const bool is_map = columns.inputs.size() == 2 && has_numbers;
  // Under two maps, the other panels go side by side.
  const int width = is_map ? across : 2 * across;
  if (is_map)
    draw_maps(figure.add_panel({0, 0, 3, across}), figure.add_panel({0, across, 3, across}),
              regression);
  const std::optional<Curves> curves = curves_of(regression);
  if (is_discrete(regression.gp)) {
    if (curves) draw_curves(figure.add_panel({0, 0, 3, width}), regression, *curves);
    const int first = curves || is_map ? 3 : 0;
    return draw_calibration(figure.add_panel({first, 0, 5 - first, 2 * across}), regression);
  }
  plot::Panel& top = figure.add_panel({is_map ? 3 : 0, 0, is_map ? 2 : 3, width});
  plot::Panel& below = figure.add_panel({3, 2 * across - width, 2, width});
  if (curves) {
    draw_residuals(below.x_axis(draw_curves(top, regression, *curves)),
                   pairs.of(regression.training.x.col(curves->along)), pairs);
  } else {
    if (!draw_new_rows(top, regression))
      draw_agreement(top.title("leave-one-out: each row predicted from the others"), pairs,
                     columns.target);
    draw_residuals(below.x_axis({"predicted " + columns.target}), pairs.median, pairs);
  }
}

/// One free parameter, named as "length: speed" or "1.period: date (days)".
void draw_posterior(plot::Panel& panel, std::string name, const std::string& input,
                    const Summary::Unit& unit, VectorXd draws, const VectorXd& weights) {
  const std::map<std::string, std::string> spelt{
      {"h", "hours"}, {"d", "days"}, {"w", "weeks"}, {"y", "years"}};
  const bool is_signed = name.starts_with("mean.") || name.find("origin") != std::string::npos;
  const bool is_power = name.ends_with("power");
  if (!input.empty()) {
    if (name.starts_with("kernel.")) name.erase(0, name.find('.') + 1);
    name = name.substr(0, name.find('[')) + ": " + input;
  }
  if (!unit.symbol.empty())
    name += words(" (", spelt.contains(unit.symbol) ? spelt.at(unit.symbol) : unit.symbol, ")");
  draws /= unit.size;
  panel.x_axis({name, is_signed || is_power ? plot::Scale::linear : plot::Scale::log})
      .y_axis({.show_ticks = false})
      .histogram(values(draws), values(weights), weights.size() > 64 ? 16 : 8);
}

}  // namespace

std::vector<Index> all_rows(const Regression& regression) {
  std::vector<Index> rows(regression.training.y.size());
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

std::vector<bool> outliers_among(const Regression& regression, const std::vector<Index>& rows) {
  std::vector<bool> is_named(regression.training.y.size());
  if (regression.summary.leave_one_out) {
    for (const Index row : regression.summary.leave_one_out->outliers) is_named[row] = true;
  }
  std::vector<bool> among;
  among.reserve(rows.size());
  for (const Index row : rows) among.push_back(is_named[row]);
  return among;
}

void draw_quantiles(plot::Panel& panel, const VectorXd& x, const Prediction& p) {
  const plot::Color color = plot::colors::blue;
  panel.band(values(x), values(p.quantile(0.025)), values(p.quantile(0.975)),
             {.label = "95%", .color = color, .opacity = 0.16});
  panel.band(values(x), values(p.quantile(0.25)), values(p.quantile(0.75)),
             {.label = "50%", .color = color, .opacity = 0.28});
  panel.line(values(x), values(p.quantile(0.5)), {.label = "median", .color = color});
}

plot::Figure regression_plot(const Regression& regression) {
  const auto& [gp, summary, leave_one_out, columns, training, queries, latent, wants_terms, time] =
      regression;
  const Particles particles = gp.particles();
  std::vector<Index> shown;  // the steps of varying noise show in the bands
  for (Index k = 0; k < std::ssize(particles.names); ++k) {
    if (!particles.names[k].starts_with("noise.step")) shown.push_back(k);
  }
  const auto count = static_cast<int>(shown.size());
  const int across = std::clamp(count, 1, 5);
  std::optional<SeriesPanels> series;
  if (time && SeriesPanels::suit(regression, *time)) series.emplace(regression, *time);
  const int above = series ? series->height() + 1 : 5;
  plot::Figure figure(960, (series ? 180 : 160) * (above + (count + across - 1) / across));

  const std::vector<Index> outliers =
      summary.leave_one_out ? summary.leave_one_out->outliers : std::vector<Index>{};
  const Pairs pairs(leave_one_out, training.y, outliers);
  // The grid has two columns for each histogram.
  if (series) {
    series->draw(figure, 2 * across);
    plot::Axis whole = series->whole_axis();
    whole.label.clear();
    plot::Panel& below = figure.add_panel({above - 1, 0, 1, 2 * across});
    if (is_discrete(gp)) {
      draw_calibration(below, regression);
    } else {
      draw_residuals(below.x_axis(whole), pairs.of(series->places(training.x.col(*time))), pairs);
    }
  } else {
    draw_fit(figure, across, regression, pairs);
  }
  for (int place = 0; const Index k : shown) {
    draw_posterior(figure.add_panel({above + place / across, 2 * (place % across), 1, 2}),
                   particles.names[k], summary.parameter_inputs[k], summary.parameter_units[k],
                   particles.values.col(k), particles.weights);
    ++place;
  }
  return figure;
}

}  // namespace gpsmc::cli
