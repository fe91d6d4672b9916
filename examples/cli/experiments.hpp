#pragma once

// A table of experiments, as the optimizer sees it.

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/optimize/optimizer.hpp>

#include "plot/figure.hpp"
#include "suggest.hpp"

namespace gpsmc::cli {

/// A measured column. The optimizer wants sign × (value − limit) low, or for a constraint at most
/// 0.
struct Outcome {
  std::string name;
  double sign = 1;
  double limit = 0;
};

struct Experiments {
  Optimizer optimizer;
  std::vector<Outcome> outcomes;     // the objective, and then the constraints
  std::vector<std::string> header;   // all of the table's columns
  std::vector<std::size_t> lines{};  // of each trial that was told
};

/// A row with an empty result is pending, and one with "failed" or a missing value has failed.
Experiments read_experiments(const SuggestFlags& flags);

/// The objective by trial, and against each input with the `next` points marked.
plot::Figure progress_plot(const Experiments& experiments, const std::optional<Optimum>& best,
                           const MatrixXd& next);

}  // namespace gpsmc::cli
