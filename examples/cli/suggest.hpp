#pragma once

// The command `suggest` and its flags.

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "table/options.hpp"

namespace gpsmc::cli {

struct SuggestFlags {
  std::string table;
  std::vector<std::string> bounds;
  std::string minimize;
  std::string maximize;
  std::vector<std::string> constraints;
  std::ptrdiff_t count = 1;
  bool omits_header = false;
  std::string plot;
  std::uint64_t seed = 0;
  int threads = 0;
  table::ReadOptions read;
};

void suggest(const SuggestFlags& flags);

}  // namespace gpsmc::cli
