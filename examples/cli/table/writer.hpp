#pragma once

#include <cstdint>
#include <ostream>
#include <string>
#include <string_view>

namespace gpsmc::table {

/// Writes CSV with commas, decimal points and LF, whatever the locale.
///
///     Writer out(std::cout, "standard output");
///     out.text("row").text("mean").end_row();
///     out.integer(0).number(1.5).end_row();
///     out.flush();
class Writer {
 public:
  /// Messages call the stream `destination`.
  Writer(std::ostream& out, std::string destination);

  /// Text that a spreadsheet would run as a formula gets an apostrophe in front.
  Writer& text(std::string_view value);
  /// The shortest form that reads back as the same double. NaN is an empty cell.
  Writer& number(double value);
  Writer& integer(std::int64_t value);

  /// Both throw InvalidArgument if the stream has failed. A full disk may show only in flush().
  void end_row();
  void flush();

 private:
  Writer& cell(std::string_view formatted);
  void check() const;

  std::ostream& out_;
  std::string destination_;
  std::string row_;
  bool row_started_ = false;
};

}  // namespace gpsmc::table
