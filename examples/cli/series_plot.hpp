#pragma once

// The panels that show a series: its recent part with the forecast, all of it, and its terms.

#include <string>
#include <vector>

#include "plots.hpp"

namespace gpsmc::cli {

class SeriesPanels {
 public:
  /// `regression` must outlive this.
  SeriesPanels(const Regression& regression, Index time);

  /// Whether there is a forecast, a cycle or a term to show, and a single line through the rows.
  static bool suit(const Regression& regression, Index time);

  /// In rows of the figure's grid.
  int height() const;
  /// From the top of the figure, over that many of its columns.
  void draw(plot::Figure& figure, int width) const;

  plot::Axis whole_axis() const { return axis(whole_); }
  /// Where those times lie on an axis, which is by the local clock if there is one.
  VectorXd places(VectorXd times) const;

 private:
  struct Curve {
    std::string name;
    VectorXd x, mean, lower, upper;
    plot::Interval span;
  };

  plot::Axis axis(plot::Interval span) const;
  MatrixXd points_in(plot::Interval span, Index most) const;
  void find_terms();
  void draw_rows(plot::Panel& panel, plot::Interval span, bool as_line) const;

  const Regression& regression_;
  Index time_;
  Clock clock_;
  double last_;  // the time of the last training row
  double step_;  // the median between rows
  plot::Interval whole_;
  plot::Interval recent_;
  std::vector<Curve> terms_;
  std::string level_;  // the mean in words, if it is too flat for a panel
};

}  // namespace gpsmc::cli
