#pragma once

// Each experiment prints a table, and most draw a figure.

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <string>
#include <vector>

#include "plot/figure.hpp"
#include "plot/vectors.hpp"
#include "support/fixed_theta.hpp"

namespace bench {

namespace plot = gpsmc::plot;
using Arguments = std::vector<std::string>;

void bimodal(const Arguments& arguments);
void rivals(const Arguments& arguments);
void sarcos(const Arguments& arguments);
void calibration(const Arguments& arguments);
void evidence(const Arguments& arguments);
void varied(const Arguments& arguments);
void signals(const Arguments& arguments);
void misfits(const Arguments& arguments);
void remedies(const Arguments& arguments);
void automatic(const Arguments& arguments);
void policy_calibration(const Arguments& arguments);
void neighbours(const Arguments& arguments);
void growth(const Arguments& arguments);
void matching(const Arguments& arguments);
void solver_switch(const Arguments& arguments);
void tcpd(const Arguments& arguments);
void one_step_ahead(const Arguments& arguments);
void oxygen(const Arguments& arguments);

/// How many of these numbers fall in each tenth of [0, 1].
inline VectorXd tenths(const VectorXd& ranks) {
  VectorXd counts = VectorXd::Zero(10);
  for (const double rank : ranks) ++counts[std::min(9, static_cast<int>(rank * 10))];
  return counts;
}

/// Against equal counts.
inline double chi_squared(const VectorXd& counts) {
  return (counts.array() - counts.mean()).square().sum() / counts.mean();
}

inline constexpr double critical_chi_squared = 33.7;  // even tenths pass this once in 10,000

inline void save_figure(const plot::Figure& figure, const std::string& name) {
  std::filesystem::create_directories(GPSMC_FIGURES);
  const std::string path = GPSMC_FIGURES "/" + name + ".svg";
  figure.save(path);
  std::printf("wrote %s\n", path.c_str());
}

}  // namespace bench
