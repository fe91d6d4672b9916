#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "table/lines.hpp"

struct csv_parser;

namespace gpsmc::table {

/// Many short strings in one buffer, at four bytes each besides their text.
class PackedCells {
 public:
  std::size_t size() const { return ends_.size(); }
  std::string_view operator[](std::size_t index) const {
    const std::size_t begin = index == 0 ? 0 : ends_[index - 1];
    return std::string_view(text_).substr(begin, ends_[index] - begin);
  }

  void push_back(std::string_view cell);
  void clear();
  void shrink_to_fit();

 private:
  std::string text_;
  std::vector<std::uint32_t> ends_;
};

/// One row of CSV, which is more than a line if a quoted cell has line ends in it.
struct Record {
  std::size_t line = 0;
  std::size_t last_line = 0;
  PackedCells cells{};

  /// The number of cells up to the last that is not empty.
  std::size_t used() const;
};

/// The CSV grammar, from libcsv. With a space as the delimiter, a run of blanks counts as one.
class RecordParser {
 public:
  enum class Result {
    complete,
    open,    ///< A quoted cell goes on in the next line.
    broken,  ///< A quoted cell that spans lines ends wrongly, or outgrows the limit.
  };

  explicit RecordParser(char delimiter);
  ~RecordParser();

  Result add(const Line& line);
  bool is_open() const { return open_; }
  const Record& record() const { return record_; }
  /// Adds empty cells to a complete record, up to that number.
  void pad(std::size_t cells);

 private:
  enum class Quotes { strict, lenient, ordinary };

  void restart(Quotes quotes);
  bool parse(std::string_view line);

  char delimiter_;
  std::unique_ptr<csv_parser> parser_;
  Record record_;
  std::size_t record_bytes_ = 0;
  bool open_ = false;
};

}  // namespace gpsmc::table
