#pragma once

// Clocks, memory gauges and small statistics for the benchmarks and experiments.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <numeric>
#include <string>
#include <vector>

namespace bench {

template <class Work>
double seconds(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline double mean(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

inline double sd(const std::vector<double>& values) {
  const double centre = mean(values);
  double sum = 0;
  for (const double value : values) sum += (value - centre) * (value - centre);
  return std::sqrt(sum / static_cast<double>(values.size() - 1));
}

inline double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

/// A line of Linux's /proc/self/status, in MB; NaN on other systems.
inline double process_megabytes(const std::string& key) {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (double kibibytes = 0; word == key && status >> kibibytes) return kibibytes * 1024 / 1e6;
  }
  return std::nan("");
}

inline double resident_megabytes() { return process_megabytes("VmRSS:"); }

/// The most that the whole process has held since `reset_peak`.
inline double peak_megabytes() { return process_megabytes("VmHWM:"); }

inline void reset_peak() { std::ofstream("/proc/self/clear_refs") << 5; }

}  // namespace bench
