#include "series_plot.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "forecast.hpp"
#include "message.hpp"
#include "plot/vectors.hpp"
#include "table/clock.hpp"

namespace gpsmc::cli {
namespace {

/// More rows than this run together across a page.
constexpr double readable_rows = 500;
constexpr Index most_points = 3000;

std::vector<Index> rows_in(const VectorXd& times, plot::Interval span) {
  std::vector<Index> rows;
  for (Index i = 0; i < times.size(); ++i) {
    if (times[i] >= span.low && times[i] <= span.high) rows.push_back(i);
  }
  std::ranges::stable_sort(rows, {}, [&](Index i) { return times[i]; });
  return rows;
}

std::vector<double> gaps_between(VectorXd times) {
  std::ranges::sort(times);
  std::vector<double> gaps;
  for (Index i = 1; i < times.size(); ++i) {
    if (times[i] > times[i - 1]) gaps.push_back(times[i] - times[i - 1]);
  }
  return gaps;
}

/// Whether a curve changes little between its points, so that they are enough to draw it.
bool is_slow(const VectorXd& curve) {
  const Index steps = curve.size() - 1;
  const double spread = (curve.array() - curve.mean()).abs().mean();
  return (curve.tail(steps) - curve.head(steps)).cwiseAbs().mean() < 0.25 * spread;
}

}  // namespace

bool SeriesPanels::suit(const Regression& regression, Index time) {
  const VectorXd times = regression.training.x.col(time);
  const MatrixXd& queries = regression.queries.x;
  const auto distinct = std::ssize(gaps_between(times)) + 1;
  if (distinct < 2 || (regression.gp.inputs() > 1 && 2 * times.size() >= 3 * distinct))
    return false;
  return regression.wants_terms || !regression.gp.cycles().empty() ||
         (queries.rows() > 0 && queries.col(time).minCoeff() > times.maxCoeff());
}

SeriesPanels::SeriesPanels(const Regression& regression, Index time)
    : regression_(regression), time_(time), last_(regression.training.x.col(time).maxCoeff()) {
  const auto timeline = regression.columns.timelines.find(time);
  if (timeline != regression.columns.timelines.end()) clock_ = timeline->second.shown_clock();
  std::vector<double> gaps = gaps_between(regression.training.x.col(time));
  std::ranges::sort(gaps);
  step_ = gaps[gaps.size() / 2];

  recent_ = {last_, last_};
  for (Index i = 0; i < regression.queries.x.rows(); ++i)
    recent_.widen(regression.queries.x(i, time));
  whole_ = recent_;
  whole_.widen(regression.training.x.col(time).minCoeff());
  // Enough of the past to judge the forecast by: as long again, and two turns of each short cycle.
  double past = std::max(readable_rows / 3 * step_, recent_.high - last_);
  for (const Predictor::Cycle& cycle : regression.gp.cycles()) {
    if (cycle.input == time && cycle.period < readable_rows * step_)
      past = std::max(past, 2 * cycle.period);
  }
  recent_.widen(last_ - past);
  if (recent_.low - whole_.low < (whole_.high - whole_.low) / 4) recent_ = whole_;

  if (has_terms(regression.gp)) find_terms();
}

int SeriesPanels::height() const {
  return (recent_.low > whole_.low ? 3 : 2) + static_cast<int>(terms_.size());
}

VectorXd SeriesPanels::places(VectorXd times) const {
  for (double& time : times) time = clock_.reading(time);
  return times;
}

plot::Axis SeriesPanels::axis(plot::Interval span) const {
  const InputColumn& input = regression_.columns.inputs[time_];
  const double margin = (span.high - span.low) / 200;
  plot::Axis across{input.name, input.holds_dates ? plot::Scale::date : plot::Scale::linear,
                    clock_.reading(span.low) - margin, clock_.reading(span.high) + margin};
  if (!clock_.changes.empty()) {
    across.zone =
        clock_.zone.empty() ? table::zone_text(static_cast<int>(clock_.offset(0))) : clock_.zone;
  }
  return across;
}

/// The training rows and the queries, in order. Between them a sharp cycle is hardly known, and
/// other inputs not at all, so only long gaps in a lone time are filled.
MatrixXd SeriesPanels::points_in(plot::Interval span, Index most) const {
  const MatrixXd& training = regression_.training.x;
  const MatrixXd& queries = regression_.queries.x;
  MatrixXd all(training.rows() + queries.rows(), training.cols());
  all.topRows(training.rows()) = training;
  if (queries.rows() > 0) all.bottomRows(queries.rows()) = queries;
  const double step = std::max(step_, (span.high - span.low) / static_cast<double>(most));
  std::vector<VectorXd> points;
  for (const Index row : rows_in(all.col(time_), span)) {
    const double time = all(row, time_);
    while (all.cols() == 1 && !points.empty() && time - points.back()[0] > 1.5 * step)
      points.emplace_back(VectorXd::Constant(1, points.back()[0] + step));
    const double least_gap = step > step_ ? 0.75 * step : step / 8;
    if (points.empty() || time - points.back()[time_] >= least_gap)
      points.emplace_back(all.row(row));
  }
  MatrixXd x(std::ssize(points), all.cols());
  for (Index i = 0; i < x.rows(); ++i) x.row(i) = points[i];
  return x;
}

/// A slow term is shown over the whole series, and a quick one over its recent part.
void SeriesPanels::find_terms() {
  const Fit& gp = regression_.gp;
  const MatrixXd near = points_in(recent_, most_points);
  const MatrixXd far = recent_.low > whole_.low ? points_in(whole_, most_points / 4) : near;
  const std::vector<Predictor::Term> recent = gp.predict_terms(near);
  const std::vector<Predictor::Term> whole =
      recent_.low > whole_.low ? gp.predict_terms(far) : recent;
  const VectorXd& y = regression_.training.y;
  for (std::size_t k = 0; k < recent.size(); ++k) {
    const VectorXd overall = whole[k].prediction.mean();
    // Under a warp even a constant mean moves a little.
    if (k == 0 && overall.maxCoeff() - overall.minCoeff() < (y.maxCoeff() - y.minCoeff()) / 100) {
      level_ = words(" (beside a mean of ", Digits{overall.mean(), 5}, ")");
      continue;
    }
    // Points that are a whole number of turns apart would make a cycle look slow.
    const VectorXd lately = recent[k].prediction.mean();
    const double seen =
        (lately.tail(lately.size() - 1) - lately.head(lately.size() - 1)).lpNorm<1>();
    const bool is_whole = is_slow(overall) && seen <= 4 * (lately.maxCoeff() - lately.minCoeff());
    const Prediction& p = (is_whole ? whole : recent)[k].prediction;
    terms_.push_back({recent[k].name, places((is_whole ? far : near).col(time_)),
                      is_whole ? overall : lately, p.quantile(0.025), p.quantile(0.975),
                      is_whole ? whole_ : recent_});
  }
  if (terms_.size() == 1 && !regression_.wants_terms) terms_.clear();  // it is the fit over again
}

void SeriesPanels::draw_rows(plot::Panel& panel, plot::Interval span, bool as_line) const {
  for (const Rows* rows : {&regression_.training, &regression_.queries}) {
    if (rows->y.size() == 0) continue;
    const std::vector<Index> shown = rows_in(rows->x.col(time_), span);
    const VectorXd x = places(rows->x.col(time_)(shown));
    const VectorXd y = rows->y(shown);
    const bool is_new = rows == &regression_.queries;
    plot::Style style{.color = is_new ? plot::colors::vermilion : plot::colors::black, .size = 0.6};
    if (as_line) {
      panel.line(plot::values(x), plot::values(y), style);
    } else {
      style.label = is_new ? "truth" : "data";
      style.size = span.high - span.low > readable_rows * step_ ? 1.1 : 1.8;
      panel.points(plot::values(x), plot::values(y), style);
    }
    if (!is_new)
      panel.outliers(plot::values(x), plot::values(y), outliers_among(regression_, shown));
  }
}

void SeriesPanels::draw(plot::Figure& figure, int width) const {
  using plot::values;
  const Fit& gp = regression_.gp;
  const plot::Color blue = plot::colors::blue;
  int row = 0;
  const auto add = [&](int height, plot::Interval span) -> plot::Panel& {
    plot::Panel& panel = figure.add_panel({std::exchange(row, row + height), 0, height, width});
    plot::Axis across = axis(span);
    if (height == 1) across.label.clear();
    if (span.high > last_) {
      panel.vertical_rule(clock_.reading(last_),
                          {.color = plot::colors::grey, .size = 1, .dashed = true});
    }
    return panel.x_axis(across);
  };

  const MatrixXd points = points_in(recent_, most_points);
  const VectorXd x = places(points.col(time_));
  const Prediction p = regression_.latent ? gp.predict_latent(points) : gp.predict(points);
  plot::Panel& main = add(2, recent_).y_axis({regression_.columns.target});
  draw_quantiles(main, x, p);
  draw_rows(main, recent_, false);
  if (recent_.low > whole_.low) {
    const std::vector<double> ends{clock_.reading(recent_.low), clock_.reading(recent_.high), 1};
    const Index ahead = (points.col(time_).array() > last_).count();
    plot::Panel& all = add(1, whole_).title("the whole series, with the part above shaded");
    all.y_axis({regression_.columns.target})
        .spans({&ends[0], 1}, {&ends[1], 1}, {&ends[2], 1}, {.color = blue, .opacity = 0.08});
    draw_rows(all, whole_, true);
    all.line(values(x.tail(ahead)), values(p.quantile(0.5).tail(ahead)),
             {.color = blue, .size = 0.8});
  }
  for (const Curve& term : terms_) {
    add(1, term.span)
        .title(words("term: ", term.name, &term == terms_.data() ? level_ : ""))
        .band(values(term.x), values(term.lower), values(term.upper),
              {.color = blue, .opacity = 0.2})
        .line(values(term.x), values(term.mean), {.color = blue, .size = 1.2});
  }
}

}  // namespace gpsmc::cli
