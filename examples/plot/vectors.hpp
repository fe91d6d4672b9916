#pragma once

// Drawing the library's results.

#include <gpsmc/predict/prediction.hpp>

#include "plot/panel.hpp"

namespace gpsmc::plot {

inline Values values(const VectorXd& vector) {
  return {vector.data(), vector.data() + vector.size()};
}

/// The 95% and 50% intervals and the mean, named in the legend if `labelled`.
inline void draw_prediction(Panel& panel, const VectorXd& x, const Prediction& p, Color color,
                            bool labelled = false) {
  const auto label = [&](const char* text) { return labelled ? text : ""; };
  panel.band(values(x), values(p.quantile(0.025)), values(p.quantile(0.975)),
             {.label = label("95%"), .color = color, .opacity = 0.16});
  panel.band(values(x), values(p.quantile(0.25)), values(p.quantile(0.75)),
             {.label = label("50%"), .color = color, .opacity = 0.28});
  panel.line(values(x), values(p.mean()), {.label = label("mean"), .color = color});
}

}  // namespace gpsmc::plot
