#pragma once

// The limits that Linux's control groups set, as under Docker, Slurm and systemd.

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// Infinite where there is none.
struct GroupLimits {
  double bytes = infinity;
  double cores = infinity;

  /// A group is bound by all those above it too. `root` is where /proc and /sys are.
  explicit GroupLimits(const std::string& root = "") {
    // Each line is "number:controllers:path", with no controllers in version 2. In a container the
    // path may be the host's, and the container's own group the top one.
    const std::string lines = contents(root + "/proc/self/cgroup");
    for (std::size_t first = 0, end = 0; (end = lines.find('\n', first)) != lines.npos;
         first = end + 1) {
      const std::size_t names = lines.find(':', first) + 1;
      const std::size_t colon = lines.find(':', names);
      if (names == 0 || colon > end) break;
      const std::string top = root + "/sys/fs/cgroup/" + lines.substr(names, colon - names);
      for (std::string path = lines.substr(colon + 1, end - colon - 1) + '/'; !path.empty();) {
        path.resize(std::min(path.rfind('/'), path.size() - 1));
        heed(top + path + '/');
      }
    }
  }

 private:
  void heed(const std::string& folder) {
    const auto number = [](const std::string& text) {  // "max", -1 and no file all mean no limit
      const double value = std::strtod(text.c_str(), nullptr);
      if (value > 0) return value;
      return infinity;
    };
    const auto read = [&](const char* name) { return contents(folder + name); };
    bytes = std::min({bytes, number(read("memory.max")), number(read("memory.limit_in_bytes"))});
    for (const std::string& share :
         {read("cpu.max"), read("cpu.cfs_quota_us") + ' ' + read("cpu.cfs_period_us")}) {
      const double period = number(share.substr(share.find(' ') + 1));
      if (period < infinity) cores = std::min(cores, number(share) / period);
    }
  }

  static std::string contents(const std::string& path) {
    std::FILE* file = std::fopen(path.c_str(), "r");
    if (file == nullptr) return {};
    std::string text(8192, '\0');
    text.resize(std::fread(text.data(), 1, text.size(), file));
    std::fclose(file);
    return text;
  }
};

inline const GroupLimits& group_limits() {
  static const GroupLimits limits;
  return limits;
}

}  // namespace gpsmc::detail
