#include <algorithm>
#include <cmath>

#include "plot/vectors.hpp"
#include "plots.hpp"

namespace gpsmc::cli {
namespace {

using plot::values;

void draw_curve(plot::Panel& panel, const Fit& gp, const Columns& columns, const Rows& training,
                const Rows& queries) {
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
  plot::draw_prediction(panel, grid, gp.predict(grid), plot::colors::blue, true);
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
  panel
      .title(
          detail::text(y.size(), held_out ? " new rows" : " training rows, which the fit has seen"))
      .x_axis({"observed " + columns.target})
      .y_axis({"predicted " + columns.target})
      .error_bars(values(y), values(p.quantile(0.025)), values(p.quantile(0.975)),
                  {.label = "95%", .color = plot::colors::sky})
      .line(ends, ends, {.color = plot::colors::grey, .size = 1, .dashed = true})
      .points(values(y), values(p.mean()), {.label = "mean", .color = plot::colors::blue});
}

/// "length: speed" for "kernel.length[2]".
std::string caption(const std::string& name, const Columns& columns) {
  const std::size_t bracket = name.find('[');
  if (bracket == std::string::npos) return name;
  const std::size_t start = name.rfind('.') + 1;
  return name.substr(start, bracket - start) + ": " +
         columns.inputs[std::stoul(name.substr(bracket + 1))].name;
}

}  // namespace

plot::Figure regression_plot(const Fit& gp, const Columns& columns, const Rows& training,
                             const Rows& queries) {
  const Particles particles = gp.particles();
  const auto count = static_cast<int>(particles.names.size());
  const int across = std::min(count, 5);
  const int down = (count + across - 1) / across;
  plot::Figure figure(960, 170 * (3 + down));
  plot::Panel& top = figure.add_panel({.row_span = 3, .column_span = across});
  (gp.inputs() == 1 ? draw_curve : draw_agreement)(top, gp, columns, training, queries);

  for (int k = 0; k < count; ++k) {
    const VectorXd draws = particles.values.col(k);
    const bool is_signed = particles.names[k] == "mean.level";
    figure.add_panel({3 + k / across, k % across})
        .x_axis({caption(particles.names[k], columns),
                 is_signed ? plot::Scale::linear : plot::Scale::log})
        .y_axis({.show_ticks = false})
        .histogram(values(draws), values(particles.weights), 16);
  }
  return figure;
}

}  // namespace gpsmc::cli
