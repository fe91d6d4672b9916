#pragma once

// What the program says on standard error, and what it checks before long work.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <initializer_list>
#include <iostream>
#include <string>
#include <vector>

#include <unistd.h>

#include <gpsmc/smc/options.hpp>

#include "message.hpp"

namespace gpsmc::cli {

template <class... Parts>
void note(const Parts&... parts) {
  std::cerr << words(parts..., "\n");
}

/// For what may make the result wrong.
template <class... Parts>
void warn(const Parts&... parts) {
  note("warning: ", parts...);
}

/// "3, 8, 9", cut short after ten.
inline std::string first_few(const std::vector<Index>& numbers) {
  std::vector<std::string> shown;
  for (std::size_t i = 0; i < numbers.size() && i <= 10; ++i)
    shown.push_back(i < 10 ? std::to_string(numbers[i]) : "...");
  return with_commas(shown);
}

inline void report_ignored(const std::string& source, const std::vector<std::string>& names,
                           const std::vector<std::size_t>& used) {
  std::vector<std::string> ignored;
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (std::ranges::count(used, column) == 0) ignored.push_back(names[column]);
  }
  if (!ignored.empty()) note(source, ": ignored the column(s) ", with_commas(ignored));
}

/// Wipes any progress bar.
inline const char* start_of_line() { return isatty(STDERR_FILENO) != 0 ? "\r\033[K" : ""; }

/// Drawn only on a terminal, and wiped when it goes out of scope.
class ProgressBar {
 public:
  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() {
    if (drawn_) std::cerr << start_of_line();
  }

  ProgressCallback callback() {
    if (isatty(STDERR_FILENO) == 0) return {};
    return [this](const Progress& progress) {
      if (Clock::now() - last_ < std::chrono::milliseconds(100)) return true;
      last_ = Clock::now();
      drawn_ = true;
      std::string bar(static_cast<std::size_t>(30 * progress.fraction), '#');
      bar.resize(30, '.');
      std::cerr << words("\r[", bar, "] ", static_cast<int>(100 * progress.fraction), "%  ",
                         progress.points, " points", time_left(progress.fraction), "\033[K");
      return true;
    };
  }

 private:
  using Clock = std::chrono::steady_clock;

  /// At the pace since the fraction began to rise. Until then, the time that has passed.
  std::string time_left(double fraction) {
    const auto seconds_since = [&](Clock::time_point then) {
      return std::chrono::duration<double>(last_ - then).count();
    };
    if (fraction == 0) {
      risen_ = last_;
      return words(", preparing for ", std::lround(seconds_since(start_)), " s");
    }
    if (fraction < 0.05 || seconds_since(risen_) < 1) return {};
    return words(", about ",
                 std::lround(std::ceil(seconds_since(risen_) * (1 - fraction) / fraction)),
                 " s left");
  }

  Clock::time_point start_ = Clock::now();
  Clock::time_point risen_ = start_;
  Clock::time_point last_ = start_;
  bool drawn_ = false;
};

/// Refuses an output that could not be written, or that would overwrite one of the `others`.
inline void check_output(const char* flag, const std::string& name,
                         std::initializer_list<std::string> others) {
  namespace fs = std::filesystem;
  if (name.empty()) return;
  const fs::path path = fs::weakly_canonical(fs::absolute(name));
  insist(!fs::is_directory(path) && fs::is_directory(path.parent_path()) &&
             access(path.parent_path().c_str(), W_OK) == 0,
         flag, " ", name, " cannot be written; name a file in a folder that you may write to");
  for (const std::string& other : others) {
    std::error_code absent;
    const bool same =
        !other.empty() && (fs::absolute(other) == path || fs::equivalent(other, path, absent));
    insist(!same, flag, " ", name, " would overwrite ", other, "; name another file");
  }
}

inline void check_plot(const std::string& name, std::initializer_list<std::string> others) {
  for (const char* ending : {".png", ".jpg", ".jpeg", ".pdf"})
    insist(!name.ends_with(ending), "--plot writes SVG; give a name that ends in .svg");
  check_output("--plot", name, others);
}

}  // namespace gpsmc::cli
