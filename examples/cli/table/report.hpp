#pragma once

#include <cstddef>
#include <map>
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
  /// For what may be said of many rows: only the first few of a `topic` are kept.
  void note_first_few(std::string_view topic, const std::string& remark);
  /// Only counts, so that an endless stream needs no more memory than a short one.
  void note_empty_row(std::size_t line);
  std::vector<std::string> take_notes();

 private:
  std::string at(std::size_t line) const;

  std::string source_;
  std::vector<std::string> notes_;
  std::map<std::string, std::size_t, std::less<>> counts_;
  std::size_t empty_rows_ = 0;
  std::string first_empty_lines_;
};

}  // namespace gpsmc::table
