#pragma once

// Each experiment prints a table, and most draw a figure.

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
void tcpd(const Arguments& arguments);
void one_step_ahead(const Arguments& arguments);
void oxygen(const Arguments& arguments);

inline void save_figure(const plot::Figure& figure, const std::string& name) {
  std::filesystem::create_directories(GPSMC_FIGURES);
  const std::string path = GPSMC_FIGURES "/" + name + ".svg";
  figure.save(path);
  std::printf("wrote %s\n", path.c_str());
}

}  // namespace bench
