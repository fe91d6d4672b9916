#pragma once

#include <cstddef>

// docs/files.md states these limits.

namespace gpsmc::table {

constexpr std::size_t mebibyte = std::size_t{1} << 20;

constexpr std::size_t max_file_bytes = 1024 * mebibyte;
constexpr std::size_t max_cells = 100'000'000;
/// Also for a row whose quoted cells span several lines.
constexpr std::size_t max_line_bytes = mebibyte;
constexpr std::size_t max_columns = 20'000;

/// How much of the top of a file is searched for the header and the delimiter.
constexpr std::size_t sample_lines = 500;
constexpr std::size_t sample_bytes = 2 * max_line_bytes;

}  // namespace gpsmc::table
