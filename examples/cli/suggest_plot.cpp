#include <algorithm>
#include <cmath>

#include "experiments.hpp"
#include "message.hpp"

namespace gpsmc::cli {
namespace {

/// Each trial's objective against some value of it, by what became of the trial.
void draw_trials(plot::Panel& panel, const Experiments& all, const std::vector<double>& along,
                 const std::optional<Optimum>& best, bool labelled) {
  const auto label = [&](const char* text) { return labelled ? text : ""; };
  const MatrixXd& results = all.optimizer.results();
  const double sign = all.outcomes[0].sign;
  for (const bool wants_feasible : {true, false}) {
    std::vector<double> x, y;
    for (Index i = 0; i < results.rows(); ++i) {
      const bool is_feasible = (results.row(i).tail(results.cols() - 1).array() <= 0).all();
      if (!results.row(i).allFinite() || is_feasible != wants_feasible) continue;
      x.push_back(along[i]);
      y.push_back(sign * results(i, 0));
    }
    if (x.empty()) continue;
    panel.points(x, y,
                 {.label = label(wants_feasible ? "measured" : "breaks a constraint"),
                  .color = wants_feasible ? plot::colors::blue : plot::colors::orange,
                  .size = 3});
  }
  if (!best) return;
  const std::vector x{along[best->trial]};
  const double value = sign * best->value;
  panel.error_bars(x, std::vector{value - 2 * best->sd}, std::vector{value + 2 * best->sd},
                   {.color = plot::colors::vermilion});
  panel.points(x, std::vector{value},
               {.label = label("estimate at the best"),
                .color = plot::colors::vermilion,
                .size = 5,
                .opacity = 1});
}

plot::Axis objective_axis(const Experiments& all) {
  double least = HUGE_VAL;
  double greatest = 0;
  for (const double result : all.optimizer.results().col(0)) {
    if (!std::isfinite(result)) continue;
    least = std::min(least, all.outcomes[0].sign * result);
    greatest = std::max(greatest, all.outcomes[0].sign * result);
  }
  // For a maximum, a log scale would squeeze together the results that matter.
  const bool spans_decades = all.outcomes[0].sign > 0 && least > 0 && greatest > 100 * least;
  return {all.outcomes[0].name, spans_decades ? plot::Scale::log : plot::Scale::linear};
}

void draw_progress(plot::Panel& panel, const Experiments& all, const std::optional<Optimum>& best) {
  const MatrixXd& results = all.optimizer.results();
  std::vector<double> numbers, step_x, step_y, failed_from, failed_to;
  double least = HUGE_VAL;
  for (Index i = 0; i < results.rows(); ++i) {
    const double number = numbers.emplace_back(static_cast<double>(i + 1));
    const double before = least;
    if (!results.row(i).allFinite()) {
      failed_from.push_back(number - 0.3);
      failed_to.push_back(number + 0.3);
    } else if ((results.row(i).tail(results.cols() - 1).array() <= 0).all()) {
      least = std::min(least, results(i, 0));
    }
    for (const double level : {before, least}) {
      if (std::isinf(level)) continue;
      step_x.push_back(number);
      step_y.push_back(all.outcomes[0].sign * level);
    }
  }
  panel.x_axis({.label = "experiment"}).y_axis(objective_axis(all));
  if (!failed_from.empty()) {
    panel.spans(failed_from, failed_to, std::vector<double>(failed_to.size(), 1),
                {.label = "failed", .color = plot::colors::grey, .opacity = 0.3});
  }
  panel.line(step_x, step_y, {.label = "best reading so far", .color = plot::colors::black});
  draw_trials(panel, all, numbers, best, true);
}

plot::Axis input_axis(const Bound& bound) {
  plot::Axis axis{bound.name,
                  bound.kind == BoundKind::log ? plot::Scale::log : plot::Scale::linear};
  if (bound.levels.empty()) return axis;
  axis.min = -0.5;
  axis.max = bound.upper + 0.5;
  for (const std::string& level : bound.levels)
    axis.ticks.push_back({static_cast<double>(axis.ticks.size()), level});
  return axis;
}

}  // namespace

plot::Figure progress_plot(const Experiments& experiments, const std::optional<Optimum>& best,
                           const MatrixXd& next) {
  const std::vector<Bound>& bounds = experiments.optimizer.bounds();
  const int inputs = static_cast<int>(bounds.size());
  const int columns = std::min(inputs, 4);
  const Outcome& objective = experiments.outcomes[0];
  plot::Figure figure(1000, 340 + 280 * ((inputs + columns - 1) / columns),
                      words(objective.sign > 0 ? "Minimizing " : "Maximizing ", objective.name));
  draw_progress(figure.add_panel({.column_span = columns}), experiments, best);
  for (int d = 0; d < inputs; ++d) {
    plot::Panel& panel = figure.add_panel({1 + d / columns, d % columns});
    panel.x_axis(input_axis(bounds[d])).y_axis(objective_axis(experiments));
    for (Index i = 0; i < next.rows(); ++i) {
      panel.vertical_rule(next(i, d), {.label = d == 0 && i == 0 ? "to try next" : "",
                                       .color = plot::colors::green,
                                       .dashed = true});
    }
    const auto settings = experiments.optimizer.points().col(d);
    draw_trials(panel, experiments, {settings.begin(), settings.end()}, best, false);
  }
  return figure;
}

}  // namespace gpsmc::cli
