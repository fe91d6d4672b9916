#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/noise/varying_noise.hpp>
#include <gpsmc/prior/data_scale.hpp>

namespace gpsmc::detail {

GPSMC_INLINE void adapt(VaryingNoise& noise, const DataScale& first) {
  const std::vector<Quantiles>& inputs = first.x_quantiles;
  require(!inputs.empty(),
          "VaryingNoise takes its shape from the first data, and there are none; start "
          "with some rows that span the inputs");
  const auto add = [&](Ramp ramp) {
    const std::vector<double> sample = inputs[ramp.input].sample();
    double sum = 0;
    for (const double x : sample) sum += ramp(x);
    ramp.mean = sum / static_cast<double>(sample.size());
    noise.detail_ramps.push_back(std::move(ramp));
  };
  constexpr Index in_all = 12;
  const Index ordered = std::ssize(inputs) - std::ssize(first.categories);
  const Index each = std::max<Index>(in_all / std::max<Index>(ordered, 1), 1);
  for (Index d = 0; d < std::ssize(inputs); ++d) {
    if (std::count(first.categories.begin(), first.categories.end(), d) > 0) {
      for (Index k = 0; const double level : first.x_levels[d])
        add({.input = d, .start = level, .name = text("level[", d, "][", k++, "]")});
      continue;
    }
    for (Index k = 0; k < each; ++k) {
      const double start = inputs[d].at(k, each);
      const double width = inputs[d].at(k + 1, each) - start;
      if (width > 1e-14 * std::abs(start))
        add({d, start, 1 / width, 0, text("step[", d, "][", k, "]")});
    }
  }
}

}  // namespace gpsmc::detail
