#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "message.hpp"
#include "plot/vectors.hpp"
#include "plots.hpp"
#include "series_plot.hpp"

namespace gpsmc::cli {
namespace {

using plot::values;

using plot::Interval;

/// Of an input, in the training rows and the queries, with a share of that as a margin.
Interval interval_of(const Regression& regression, Index d, double share) {
  Interval span;
  for (const MatrixXd* x : {&regression.training.x, &regression.queries.x}) {
    for (Index i = 0; i < x->rows(); ++i) span.widen((*x)(i, d));
  }
  // A margin could reach a dose below 0, or a latitude beyond 90.
  const std::string kernel = regression.gp.model().value_or(AnyModel()).kernel();
  if (span.high > span.low &&
      (kernel.find("on_log") != std::string::npos || kernel.find("on_sphere") != std::string::npos))
    return span;
  const double margin = span.high > span.low ? share * (span.high - span.low) : 1;
  return {span.low - margin, span.high + margin};
}

plot::Axis axis_for(const InputColumn& input, Interval span) {
  return {input.name, input.holds_dates ? plot::Scale::date : plot::Scale::linear, span.low,
          span.high};
}

/// Returns the horizontal axis.
plot::Axis draw_curve(plot::Panel& panel, const Regression& regression) {
  const auto& [gp, summary, leave_one_out, columns, training, queries, latent, wants_terms, time] =
      regression;
  const Interval span = interval_of(regression, 0, 0.05);
  const VectorXd grid = VectorXd::LinSpaced(600, span.low, span.high);
  plot::Axis across = axis_for(columns.inputs[0], span);
  panel.x_axis(across).y_axis({columns.target});
  draw_quantiles(panel, grid, latent ? gp.predict_latent(grid) : gp.predict(grid));
  const VectorXd x = training.x;
  if (training.error_bars.size() > 0 && x.size() <= 500) {
    panel.error_bars(values(x), values(training.y - training.error_bars),
                     values(training.y + training.error_bars), {.color = plot::colors::grey});
  }
  panel.points(values(x), values(training.y),
               {.label = "data", .color = plot::colors::black, .size = x.size() > 500 ? 1 : 2.5});
  return across;
}

/// The median and the sd over two inputs.
void draw_maps(plot::Panel& left, plot::Panel& right, const Regression& regression) {
  const auto& [gp, summary, leave_one_out, columns, training, queries, latent, wants_terms, time] =
      regression;
  const bool is_costly = gp.observations() > 300 && !gp.solver().starts_with("Neighbours");
  const Index side = is_costly ? 40 : gp.observations() > 5000 ? 150 : 80;
  VectorXd along[2];
  plot::Axis axes[2];
  for (Index d = 0; d < 2; ++d) {
    const Interval span = interval_of(regression, d, 0.02);
    along[d] = VectorXd::LinSpaced(side, span.low, span.high);
    axes[d] = axis_for(columns.inputs[d], span);
  }
  MatrixXd grid(side * side, 2);
  for (Index i = 0; i < grid.rows(); ++i) {
    grid(i, 0) = along[0][i % side];
    grid(i, 1) = along[1][i / side];
  }
  const Prediction p = latent ? gp.predict_latent(grid) : gp.predict(grid);
  for (plot::Panel* panel : {&left, &right}) {
    const bool is_median = panel == &left;
    panel->x_axis(axes[0]).y_axis(axes[1]).heat_map(
        values(along[0]), values(along[1]), values(is_median ? p.quantile(0.5) : p.sd()),
        {.label = (is_median ? "median " : "sd of ") + columns.target});
    if (gp.observations() > 1000) continue;
    panel->points(values(training.x.col(0)), values(training.x.col(1)),
                  {.color = plot::colors::vermilion, .size = 1.5});
  }
}

/// Observed values beside their predictions: at most 1,000 at random, and those in `wanted`.
struct Pairs {
  std::vector<Index> rows;
  std::vector<double> observed, median, lower, upper;

  Pairs(const Prediction& p, const VectorXd& y, std::vector<Index> wanted)
      : rows(std::move(wanted)) {
    const std::size_t end = rows.size() + 1000;
    for (const Index i : Random(0).permutation(y.size())) {
      if (rows.size() < end && !std::isnan(y[i])) rows.push_back(i);
    }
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
  const auto [low, high] = std::ranges::minmax(pairs.observed);
  const std::vector<double> ends{low, high};
  panel.x_axis({"observed " + target})
      .y_axis({"predicted " + target})
      .error_bars(pairs.observed, pairs.lower, pairs.upper,
                  {.label = "95%", .color = plot::colors::sky})
      .line(ends, ends, {.color = plot::colors::grey, .size = 1, .dashed = true})
      .points(pairs.observed, pairs.median, {.label = "median", .color = plot::colors::blue});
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

/// The first `outliers` of the pairs stand out.
void draw_residuals(plot::Panel& panel, const std::vector<double>& across, Pairs pairs,
                    std::size_t outliers) {
  for (std::size_t i = 0; i < across.size(); ++i) {
    for (auto* series : {&pairs.observed, &pairs.lower, &pairs.upper})
      (*series)[i] -= pairs.median[i];
  }
  panel.title("errors, with each row left out")
      .y_axis({"observed − predicted"})
      .error_bars(across, pairs.lower, pairs.upper, {.label = "95%", .color = plot::colors::sky})
      .points(across, pairs.observed,
              {.color = plot::colors::black, .size = across.size() > 500 ? 1.2 : 2.5});
  if (outliers == 0) return;
  panel.points(std::span(across).first(outliers), std::span(pairs.observed).first(outliers),
               {.label = "outlier", .color = plot::colors::vermilion, .size = 3.5});
}

/// For rows that are no series. It takes five rows of the grid, and twice `across` columns.
void draw_fit(plot::Figure& figure, int across, const Regression& regression, const Pairs& pairs,
              std::size_t outliers) {
  const Columns& columns = regression.columns;
  const bool has_numbers = std::ranges::none_of(columns.inputs, is_category);
  const bool is_map = columns.inputs.size() == 2 && has_numbers;
  // Under two maps, the other panels go side by side.
  const int width = is_map ? across : 2 * across;
  plot::Panel& top = figure.add_panel({is_map ? 3 : 0, 0, is_map ? 2 : 3, width});
  plot::Panel& below = figure.add_panel({3, 2 * across - width, 2, width});
  if (is_map)
    draw_maps(figure.add_panel({0, 0, 3, across}), figure.add_panel({0, across, 3, across}),
              regression);
  if (columns.inputs.size() == 1 && has_numbers) {
    draw_residuals(below.x_axis(draw_curve(top, regression)), pairs.of(regression.training.x),
                   pairs, outliers);
  } else {
    if (!draw_new_rows(top, regression))
      draw_agreement(top.title("leave-one-out: each row predicted from the others"), pairs,
                     columns.target);
    draw_residuals(below.x_axis({"predicted " + columns.target}), pairs.median, pairs, outliers);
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
    draw_residuals(figure.add_panel({above - 1, 0, 1, 2 * across}).x_axis(whole),
                   pairs.of(series->places(training.x.col(*time))), pairs, outliers.size());
  } else {
    draw_fit(figure, across, regression, pairs, outliers.size());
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
