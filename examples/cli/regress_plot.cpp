#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "message.hpp"
#include "plot/vectors.hpp"
#include "plots.hpp"

namespace gpsmc::cli {
namespace {

using plot::values;

/// Returns the horizontal axis.
plot::Axis draw_curve(plot::Panel& panel, const Regression& regression) {
  const auto& [gp, summary, left_out, columns, training, queries, latent] = regression;
  double low = training.x.minCoeff();
  double high = training.x.maxCoeff();
  if (queries.x.size() > 0) {
    low = std::min(low, queries.x.minCoeff());
    high = std::max(high, queries.x.maxCoeff());
  }
  const double margin = high > low ? 0.05 * (high - low) : 1;
  const VectorXd grid = VectorXd::LinSpaced(600, low - margin, high + margin);
  const Input& input = columns.inputs[0];
  plot::Axis across{input.name, input.holds_dates ? plot::Scale::date : plot::Scale::linear,
                    grid[0], grid[599]};
  panel.x_axis(across).y_axis({columns.target});
  plot::draw_prediction(panel, grid, latent ? gp.predict_latent(grid) : gp.predict(grid),
                        plot::colors::blue, true);
  const VectorXd x = training.x;
  if (training.error_bars.size() > 0 && x.size() <= 500) {
    panel.error_bars(values(x), values(training.y - training.error_bars),
                     values(training.y + training.error_bars), {.color = plot::colors::grey});
  }
  panel.points(values(x), values(training.y),
               {.label = "data", .color = plot::colors::black, .size = x.size() > 500 ? 1 : 2.5});
  return across;
}

/// Observed values beside their predictions: at most 1,000 at random, and those in `wanted`.
struct Pairs {
  std::vector<Index> rows;
  std::vector<double> observed, mean, lower, upper;

  Pairs(const Prediction& p, const VectorXd& y, std::vector<Index> wanted)
      : rows(std::move(wanted)) {
    const std::size_t end = rows.size() + 1000;
    for (const Index i : Random(0).permutation(y.size())) {
      if (rows.size() < end && !std::isnan(y[i])) rows.push_back(i);
    }
    observed = of(y);
    mean = of(p.mean());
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
      .points(pairs.observed, pairs.mean, {.label = "mean", .color = plot::colors::blue});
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
      (*series)[i] -= pairs.mean[i];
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

/// One free parameter, named as "length: speed" or "1.period: date (days)".
void draw_posterior(plot::Panel& panel, std::string name, const std::string& input,
                    const Columns& columns, VectorXd draws, const VectorXd& weights) {
  const bool is_signed = name.starts_with("mean.") || name.find("origin") != std::string::npos;
  const bool is_power = name.ends_with("power");
  const bool is_time = !is_signed && name.find("slope") == std::string::npos &&
                       std::ranges::any_of(columns.inputs, [&](const Input& each) {
                         return each.holds_dates && each.name == input;
                       });
  if (!input.empty()) {
    if (name.starts_with("kernel.")) name.erase(0, name.find('.') + 1);
    name = name.substr(0, name.find('[')) + ": " + input;
  }
  if (is_time) {
    const bool in_days = draws.minCoeff() > 8640;
    name += in_days ? " (days)" : " (s)";
    if (in_days) draws /= 86400;
  }
  panel.x_axis({name, is_signed || is_power ? plot::Scale::linear : plot::Scale::log})
      .y_axis({.show_ticks = false})
      .histogram(values(draws), values(weights), 16);
}

}  // namespace

plot::Figure regression_plot(const Regression& regression) {
  const auto& [gp, summary, left_out, columns, training, queries, latent] = regression;
  const Particles particles = gp.particles();
  std::vector<Index> shown;  // the steps of varying noise show in the bands
  for (Index k = 0; k < std::ssize(particles.names); ++k) {
    if (!particles.names[k].starts_with("noise.step")) shown.push_back(k);
  }
  const auto count = static_cast<int>(shown.size());
  const int across = std::clamp(count, 1, 5);
  plot::Figure figure(960, 160 * (5 + (count + across - 1) / across));

  const std::vector<Index> outliers =
      summary.leave_one_out ? summary.leave_one_out->outliers : std::vector<Index>{};
  const Pairs pairs(left_out, training.y, outliers);
  plot::Panel& top = figure.add_panel({.row_span = 3, .column_span = across});
  plot::Panel& below = figure.add_panel({.row = 3, .row_span = 2, .column_span = across});
  if (gp.inputs() == 1 && !columns.inputs[0].is_category) {
    draw_residuals(below.x_axis(draw_curve(top, regression)), pairs.of(training.x), pairs,
                   outliers.size());
  } else {
    if (!draw_new_rows(top, regression))
      draw_agreement(top.title("leave-one-out: each row predicted from the others"), pairs,
                     columns.target);
    draw_residuals(below.x_axis({"predicted " + columns.target}), pairs.mean, pairs,
                   outliers.size());
  }
  for (int place = 0; const Index k : shown) {
    draw_posterior(figure.add_panel({5 + place / across, place % across}), particles.names[k],
                   summary.parameter_inputs[k], columns, particles.values.col(k),
                   particles.weights);
    ++place;
  }
  return figure;
}

}  // namespace gpsmc::cli
