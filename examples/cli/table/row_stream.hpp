#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "table/kind.hpp"
#include "table/options.hpp"
#include "table/times.hpp"

namespace gpsmc::table {

class Reader;

enum class Status {
  ready,
  end,
  interrupted,  ///< Nothing is lost: the call may be repeated.
};

/// Rows from a pipe, a terminal or a file, each as soon as its line has arrived, in bounded memory.
/// The conventions and the errors are those of Table.
///
///     RowStream stream(STDIN_FILENO, "standard input");
///     if (stream.read_header() != Status::ready) return;
///     const std::size_t flow = stream.find("flow");
///     while (stream.read_row() == Status::ready) use(stream.number(flow));
class RowStream {
 public:
  /// Neither reads nor owns the descriptor. A signal interrupts any wait, but one that comes just
  /// before the wait would go unnoticed, so `should_stop` is also asked several times a second.
  RowStream(int descriptor, std::string source, const ReadOptions& options = {},
            std::function<bool()> should_stop = {});
  ~RowStream();

  /// Waits for the first row too, since only that tells a header from a title. Never returns
  /// Status::end: empty input is an error.
  Status read_header();
  const std::vector<std::string>& names() const;
  std::size_t find(std::string_view name) const;
  std::vector<std::size_t> find_all(std::string_view names) const;
  TimeColumns time_columns(std::vector<std::size_t> columns, const DateStyle& earlier = {}) const;

  /// The functions below describe the row that this call has read.
  Status read_row();
  /// Counted from 0.
  std::size_t row() const;
  std::size_t line() const;
  std::string_view text(std::size_t column) const;
  Kind kind(std::size_t column) const;
  /// NaN if missing.
  double number(std::size_t column) const;
  Instant instant(const TimeColumns& columns) const;
  double time(const TimeColumns& columns) const { return instant(columns).seconds; }

  /// What was skipped or assumed since the last call.
  std::vector<std::string> take_notes();

 private:
  Status receive();

  int descriptor_;
  std::function<bool()> should_stop_;
  std::unique_ptr<Reader> reader_;
};

}  // namespace gpsmc::table
