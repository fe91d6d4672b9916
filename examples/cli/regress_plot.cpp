#include <algorithm>
#include <cmath>

#include "message.hpp"
#include "plot/vectors.hpp"
#include "plots.hpp"

namespace gpsmc::cli {
namespace {

using plot::values;

void draw_curve(plot::Panel& panel, const Fit& gp, const Columns& columns, const Rows& training,
                const Rows& queries, bool latent) {
  double low = training.x.minCoeff();
  double high = training.x.maxCoeff();
  if (queries.x.size() > 0) {
    low = std::min(low, queries.x.minCoeff());
    high = std::max(high, queries.x.maxCoeff());
  }
  const double margin = high > low ? 0.05 * (high - low) : 1;
  const VectorXd grid = VectorXd::LinSpaced(600, low - margin, high + margin);
  const Input& input = columns.inputs[0];
  panel.x_axis({input.name, input.holds_dates ? plot::Scale::date : plot::Scale::linear, grid[0],
                grid[599]});
  panel.y_axis({columns.target});
  plot::draw_prediction(panel, grid, latent ? gp.predict_latent(grid) : gp.predict(grid),
                        plot::colors::blue, true);
  const VectorXd x = training.x;
  if (training.error_bars.size() > 0 && x.size() <= 500) {
    panel.error_bars(values(x), values(training.y - training.error_bars),
                     values(training.y + training.error_bars), {.color = plot::colors::grey});
  }
  panel.points(values(x), values(training.y),
               {.label = "data", .color = plot::colors::black, .size = x.size() > 500 ? 1 : 2.5});
}

/// On the new rows if they have targets, since the training rows flatter a fit.
void draw_agreement(plot::Panel& panel, const Fit& gp, const Columns& columns, const Rows& training,
                    const Rows& queries) {
  constexpr Index most_points = 1000;
  const bool held_out = queries.has_target && !queries.y.array().isNaN().all();
  const Rows& rows = held_out ? queries : training;
  std::vector<Index> shown;
  for (const Index i : Random(0).permutation(rows.y.size())) {
    if (std::ssize(shown) < most_points && !std::isnan(rows.y[i])) shown.push_back(i);
  }
  const VectorXd y = rows.y(shown);
  const Prediction p = gp.predict(rows.x(shown, Eigen::seqN(0, rows.x.cols())));
  const std::vector<double> ends{y.minCoeff(), y.maxCoeff()};
  panel.title(words(y.size(), held_out ? " new rows" : " training rows, which the fit has seen"))
      .x_axis({"observed " + columns.target})
      .y_axis({"predicted " + columns.target})
      .error_bars(values(y), values(p.quantile(0.025)), values(p.quantile(0.975)),
                  {.label = "95%", .color = plot::colors::sky})
      .line(ends, ends, {.color = plot::colors::grey, .size = 1, .dashed = true})
      .points(values(y), values(p.mean()), {.label = "mean", .color = plot::colors::blue});
}

/// One free parameter, named as "length: speed" or "1.period: date (days)".
void draw_posterior(plot::Panel& panel, std::string name, const std::string& input,
                    const Columns& columns, VectorXd draws, const VectorXd& weights) {
  const bool is_signed = name.starts_with("mean.") || name.find("origin") != std::string::npos;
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
  panel.x_axis({name, is_signed ? plot::Scale::linear : plot::Scale::log})
      .y_axis({.show_ticks = false})
      .histogram(values(draws), values(weights), 16);
}

}  // namespace

plot::Figure regression_plot(const Fit& gp, const Columns& columns, const Rows& training,
                             const Rows& queries, bool latent) {
  const Particles particles = gp.particles();
  const auto count = static_cast<int>(particles.names.size());
  const int across = std::clamp(count, 1, 5);
  const int down = (count + across - 1) / across;
  plot::Figure figure(960, 170 * (3 + down));
  plot::Panel& top = figure.add_panel({.row_span = 3, .column_span = across});
  gp.inputs() == 1 ? draw_curve(top, gp, columns, training, queries, latent)
                   : draw_agreement(top, gp, columns, training, queries);
  const std::vector<std::string> inputs =
      gp.summary().parameter_inputs;  // the free ones come first
  for (int k = 0; k < count; ++k) {
    draw_posterior(figure.add_panel({3 + k / across, k % across}), particles.names[k], inputs[k],
                   columns, particles.values.col(k), particles.weights);
  }
  return figure;
}

}  // namespace gpsmc::cli
