#include <optional>
#include <string>
#include <vector>

#include "input_axis.hpp"
#include "plot/vectors.hpp"
#include "plots.hpp"

namespace gpsmc::cli {

void draw_maps(plot::Panel& left, plot::Panel& right, const Regression& regression) {
  using plot::values;
  const auto& [gp, summary, leave_one_out, columns, training, queries, latent, wants_terms, time] =
      regression;
  const bool is_costly = gp.observations() > 300 && !gp.solver().starts_with("Neighbours");
  const Index side = is_costly ? 40 : gp.observations() > 5000 ? 150 : 80;
  const Index across = gp.coordinates()[0] == Coordinate::latitude ? 1 : 0;  // north is up
  const Index up = 1 - across;
  const InputAxis horizontal(regression, across, 0.02);
  const InputAxis vertical(regression, up, 0.02);
  const VectorXd along[2] = {horizontal.grid(side), vertical.grid(side)};
  MatrixXd grid(side * side, 2);
  for (Index i = 0; i < grid.rows(); ++i) {
    grid(i, across) = along[0][i % side];
    grid(i, up) = along[1][i / side];
  }
  const Prediction p = latent ? gp.predict_latent(grid) : gp.predict(grid);
  const std::vector<bool> is_outlier = outliers_among(regression, all_rows(regression));
  VectorXd median = p.quantile(0.5);
  std::string median_label = "median " + columns.target;
  // A peak at a wild value would take all the colours.
  const std::optional<plot::Interval> fence = plot::fence_around(values(training.y), is_outlier);
  if (fence && !(fence->contains(median.minCoeff()) && fence->contains(median.maxCoeff()))) {
    median = median.cwiseMax(fence->low).cwiseMin(fence->high);
    median_label += ", cut off";
  }
  const VectorXd first = horizontal.places(training.x.col(across));
  const VectorXd second = vertical.places(training.x.col(up));
  for (plot::Panel* panel : {&left, &right}) {
    const bool is_median = panel == &left;
    panel->x_axis(horizontal.axis())
        .y_axis(vertical.axis())
        .heat_map(values(along[0]), values(along[1]), values(is_median ? median : p.sd()),
                  {.label = is_median ? median_label : "sd of " + columns.target});
    if (gp.observations() <= 1000)
      panel->points(values(first), values(second), {.color = plot::colors::vermilion, .size = 1.5});
    panel->outliers(values(first), values(second), is_outlier);
  }
}

}  // namespace gpsmc::cli
