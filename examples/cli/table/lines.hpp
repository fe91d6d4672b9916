#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "table/encoding.hpp"
#include "table/report.hpp"

namespace gpsmc::table {

struct Line {
  std::size_t number = 0;  ///< From 1.
  std::string text{};      ///< UTF-8, without the line end.
};

/// Turns bytes in any encoding, arriving in pieces of any size, into lines.
class LineSplitter {
 public:
  /// An empty `encoding` is detected.
  LineSplitter(std::string encoding, Report& report);

  void feed(std::string_view bytes);
  void finish();
  bool finished() const { return finished_; }

  /// False if no more lines are complete yet.
  bool next(Line& line);

 private:
  void choose_encoding(std::string_view start);
  bool skip_rest_of_line_end();
  void clean(Line& line);
  void repair_legacy_text(Line& line);

  std::string encoding_;
  Report& report_;
  std::string start_;  ///< The first bytes, until there are enough to tell the encoding.
  bool started_ = false;
  bool finished_ = false;

  std::optional<Converter> converter_;  ///< Empty while each line may be UTF-8 or a code page.
  Converter utf8_{"UTF-8"};
  std::optional<Converter> code_page_;
  bool noted_replacement_ = false;

  std::string text_;
  std::size_t position_ = 0;
  std::size_t lines_ = 0;
  bool after_carriage_return_ = false;
};

}  // namespace gpsmc::table
