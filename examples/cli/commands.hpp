#pragma once

// The program's commands, and the flags that each takes. An empty string is a flag not given.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "table/options.hpp"

namespace gpsmc::cli {

/// A flag's value cannot be parsed, though that shows only once the table has been read.
struct BadFlag : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct ModelFlags {
  std::string kernel = "matern52";
  bool names_kernel = false;
  std::string mean;
  std::string noise;
  std::string warp;
  std::string likelihood;
  bool is_automatic = false;
  std::string period;
  std::string solver = "auto";
  std::ptrdiff_t subset = 0;
  std::string method = "projected-process";
};

struct RegressFlags {
  std::string data;   // TRAIN.csv, or MORE.csv for an update
  std::string state;  // to start from
  std::string target;
  std::vector<std::string> other_targets;
  std::string outputs;
  std::vector<std::string> inputs;
  std::string error_bars;
  std::string exposure;
  std::string predict;
  std::string horizon;
  std::string terms;
  std::ptrdiff_t backtest = 0;
  std::string time_zone;
  bool latent = false;
  bool shows_plan = false;
  std::string loo;
  std::string plot;
  std::string save;
  ModelFlags model;
  std::optional<std::ptrdiff_t> particles;
  std::optional<int> max_moves;
  std::optional<double> prediction_tolerance;
  std::optional<std::ptrdiff_t> max_rows;
  std::string keep = "recent";
  bool is_double_precision = false;
  int runs = 1;
  std::uint64_t seed = 0;
  int threads = 0;
  table::ReadOptions read;
};

struct ChangepointFlags {
  std::string series;
  std::vector<std::string> columns;
  std::vector<std::string> inputs;
  std::string baseline;  // a number of rows, or a saved fit
  std::vector<std::string> report;
  std::string time;
  std::string preset = "recorded";
  bool live = false;
  std::optional<double> hazard;
  std::optional<double> alarm_probability;
  std::optional<double> outlier_probability;
  std::optional<double> level;
  std::optional<double> spread;
  std::optional<double> interval;
  std::optional<double> resolution;
  std::optional<std::ptrdiff_t> warm_up;
  std::optional<std::ptrdiff_t> history;
  std::optional<std::ptrdiff_t> candidates;
  std::optional<std::ptrdiff_t> particles;
  std::string plot;
  std::string save;
  std::string resume;
  std::uint64_t seed = 0;
  int threads = 0;
  table::ReadOptions read;
};

void regress(const RegressFlags& flags);
void update(const RegressFlags& flags);
void predict(const RegressFlags& flags);
void changepoints(const ChangepointFlags& flags);

}  // namespace gpsmc::cli
