#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

#include "table/reader.hpp"

// The system calls behind the two readers.

namespace gpsmc::table {

constexpr std::size_t piece_bytes = 65536;

/// An open file, or standard input for the path "-".
class InputFile {
 public:
  InputFile(const std::filesystem::path& path, const Report& report);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  int descriptor() const { return descriptor_; }
  /// Zero for a pipe.
  std::size_t size() const;

 private:
  bool owned_;
  int descriptor_;
};

enum class Wait { readable, timed_out, interrupted };

/// Unlike read(), this returns on a signal even if its handler has SA_RESTART.
Wait wait_for_input(int descriptor, int milliseconds);

/// Gives the reader what one read() returns, or finishes it. The number of bytes, or nothing if the
/// read has to be repeated.
std::optional<std::size_t> read_piece(int descriptor, Reader& reader);

}  // namespace gpsmc::table
