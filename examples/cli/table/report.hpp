#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace gpsmc::table {

/// Words the errors and collects the notes about one input.
class Report {
 public:
  explicit Report(std::string source);

  [[noreturn]] void fail(const std::string& problem) const;
  [[noreturn]] void fail(std::size_t line, const std::string& problem) const;
  [[noreturn]] void fail(std::size_t line, std::string_view column,
                         const std::string& problem) const;

  void note(const std::string& remark);
  /// Only counts, so that an endless stream needs no more memory than a short one.
  void note_empty_row(std::size_t line);
  std::vector<std::string> take_notes();

 private:
  std::string at(std::size_t line) const;

  std::string source_;
  std::vector<std::string> notes_;
  std::size_t empty_rows_ = 0;
  std::string first_empty_lines_;
};

}  // namespace gpsmc::table
