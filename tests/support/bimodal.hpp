#pragma once

// Nine simulated points with two explanations: a quick function seen with little noise, or a slow
// one seen with much. The tests and the README's picture share them.

#include <gpsmc/gpsmc.hpp>

#include "support/data.hpp"

namespace support {

/// In the order in which they arrive.
inline Data bimodal_data() {
  Data data{MatrixXd(9, 1), VectorXd(9)};
  data.x << -1.1, 3.7, -4.4, 1.8, 0.3, -3.1, -2.2, -1.5, 3.2;
  data.y << 2.01, -0.41, 2.33, 0.59, 0.26, 2.03, 1.2, 1.91, 0.07;
  return data;
}

inline constexpr gpsmc::LogNormal bimodal_length{0.5, 1.2};
inline constexpr gpsmc::LogNormal bimodal_noise{-1.5, 1.2};
/// The valley between the modes.
inline constexpr double bimodal_valley = 1.6;

inline auto bimodal_model() {
  return gpsmc::Model{gpsmc::SquaredExponential{.length = bimodal_length, .amplitude = 1.0},
                      gpsmc::ConstantMean{.level = 0.0}, gpsmc::Noise{.sd = bimodal_noise}};
}

}  // namespace support
