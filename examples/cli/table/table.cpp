#include "table/table.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "table/input.hpp"
#include "table/limits.hpp"
#include "table/number.hpp"
#include "table/reader.hpp"
#include "table/remarks.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

/// Rows are kept in blocks, since one growing buffer would need thrice the memory when it moves.
constexpr std::size_t block_rows = 1024;

void check_size(std::size_t bytes, const Report& report) {
  if (bytes <= max_file_bytes) return;
  report.fail("the file is larger than the limit of " + std::to_string(max_file_bytes / mebibyte) +
              " MiB");
}

}  // namespace

struct Table::Contents {
  Contents(std::string source, const ReadOptions& options)
      : reader(std::move(source), options), needs_rows(options.needs_rows) {}

  /// Stores the rows that the reader has ready.
  void collect() {
    if (!reader.find_header(false)) return;
    const std::size_t columns = reader.cells().names().size();
    while (reader.next_row()) {
      if (reader.rows_read() * columns > max_cells) {
        reader.report().fail("the table has more than the limit of " + std::to_string(max_cells) +
                             " cells");
      }
      if (lines.size() % block_rows == 0) {
        if (!blocks.empty()) std::ranges::for_each(blocks.back(), &PackedCells::shrink_to_fit);
        blocks.emplace_back(columns);
      }
      const Record& row = reader.row();
      lines.push_back(static_cast<std::uint32_t>(row.line));
      for (std::size_t column = 0; column < columns; ++column) {
        blocks.back()[column].push_back(row.cells[column]);
      }
    }
    if (!reader.finished()) return;
    if (lines.empty() && (needs_rows || reader.unwanted_rows() > 0)) {
      reader.report().fail(reader.unwanted_rows() > 0
                               ? "no row passes --where; give the value as the file spells it"
                               : "there is a header but no rows of data");
    }
    if (reader.unwanted_rows() > 0) {
      reader.report().note("--where keeps " + count_of(lines.size(), "row") + " and leaves out " +
                           std::to_string(reader.unwanted_rows()));
    }
    while (lines.size() > 1 && ends_in_summary()) {
      reader.report().note("skipped line " + std::to_string(lines.back()) +
                           ", a summary at the foot");
      lines.pop_back();
    }
    notes = reader.report().take_notes();
  }

  std::string_view text(std::size_t row, std::size_t column) const {
    return blocks[row / block_rows][column][row % block_rows];
  }

  /// The reader knows a summary by a word among values. Only the whole table shows the others: a
  /// word that no row above has, or else the very sums of all the columns that are filled in.
  bool ends_in_summary() const {
    const CellReader& cells = reader.cells();
    const std::size_t last = lines.size() - 1;
    std::size_t sums = 0;
    for (std::size_t column = 0; column < cells.names().size(); ++column) {
      const std::string_view cell = text(last, column);
      const Kind kind = cells.kind(cell);
      if (kind == Kind::missing) continue;
      if (kind == Kind::text && sums == 0 && names_a_summary(cell)) {
        for (std::size_t row = 0; row < last; ++row) {
          if (text(row, column) == cell) return false;
        }
        return !names_a_summary(text(0, column));
      }
      if (kind == Kind::text) continue;
      if (kind != Kind::number) return false;
      std::vector<double> numbers;
      for (std::size_t row = 0; row <= last; ++row) {
        numbers.push_back(parse_any_number(text(row, column)).value_or(0));
      }
      if (!ends_in_total(numbers)) return false;
      ++sums;
    }
    return sums > 0;
  }

  Reader reader;
  bool needs_rows;
  std::vector<std::vector<PackedCells>> blocks;  ///< Each by column, the order of their use.
  std::vector<std::uint32_t> lines;
  std::vector<std::string> notes;
};

Table::Table(std::shared_ptr<const Contents> contents) : contents_(std::move(contents)) {}

Table Table::read(const std::filesystem::path& path, const ReadOptions& options) {
  auto contents =
      std::make_shared<Contents>(path == "-" ? "standard input" : path.string(), options);
  Reader& reader = contents->reader;
  const InputFile file(path, reader.report());
  check_size(file.size(), reader.report());
  for (std::size_t bytes = 0; !reader.finished();) {
    // Standard input may have been left non-blocking.
    wait_for_input(file.descriptor(), -1);
    bytes += read_piece(file.descriptor(), reader).value_or(0);
    check_size(bytes, reader.report());
    contents->collect();
  }
  return Table(std::move(contents));
}

Table Table::parse(std::string_view bytes, std::string source, const ReadOptions& options) {
  auto contents = std::make_shared<Contents>(std::move(source), options);
  check_size(bytes.size(), contents->reader.report());
  contents->reader.feed(bytes);
  contents->reader.finish();
  contents->collect();
  return Table(std::move(contents));
}

const std::vector<std::string>& Table::names() const { return contents_->reader.cells().names(); }

std::size_t Table::find(std::string_view name) const {
  return contents_->reader.cells().find(name);
}

std::vector<std::size_t> Table::find_all(std::string_view names) const {
  return contents_->reader.cells().headings().find_all(names, contents_->reader.report());
}

std::size_t Table::rows() const { return contents_->lines.size(); }

std::size_t Table::line(std::size_t row) const { return contents_->lines[row]; }

std::string_view Table::text(std::size_t row, std::size_t column) const {
  return contents_->text(row, column);
}

bool Table::is_missing(std::size_t row, std::size_t column) const {
  return contents_->reader.cells().kind(text(row, column)) == Kind::missing;
}

Kind Table::kind(std::size_t column) const {
  std::size_t numbers = 0;
  std::size_t dates = 0;
  std::size_t clocks = 0;
  std::size_t texts = 0;
  for (std::size_t row = 0; row < rows() && 2 * numbers <= rows(); ++row) {
    const Kind kind = contents_->reader.cells().kind(text(row, column));
    numbers += kind == Kind::number;
    dates += kind == Kind::date;
    clocks += kind == Kind::clock;
    texts += kind == Kind::text;
  }
  if (texts > numbers + dates + clocks) return Kind::text;
  if (clocks > numbers + dates) return Kind::clock;
  const CellReader& cells = contents_->reader.cells();
  if (dates > numbers) return cells.stated(column) == Holds::no_dates ? Kind::text : Kind::date;
  if (numbers == 0) return Kind::missing;
  return guess_digits(cells, column, Role::any).packing ? Kind::date : Kind::number;
}

bool Table::is_numeric(std::size_t column) const {
  return contents_->reader.cells().usual_kind(column) == Kind::number;
}

std::string Table::doubt(std::size_t column) const {
  return DateColumn(contents_->reader.cells(), column, Role::any).doubt();
}

std::vector<double> Table::numbers(std::size_t column) const {
  std::vector<double> values(rows());
  for (std::size_t row = 0; row < rows(); ++row) {
    values[row] = contents_->reader.cells().number({text(row, column), line(row), column});
  }
  return values;
}

TimeColumns Table::time_columns(std::vector<std::size_t> columns, const DateStyle& earlier) const {
  return {contents_->reader.cells(), std::move(columns), earlier};
}

Times Table::times(const TimeColumns& columns) const {
  Times times{std::vector<double>(rows()), columns.are_dates()};
  for (std::size_t row = 0; row < rows(); ++row) {
    const Instant instant = columns.read([&](std::size_t column) {
      return Cell{text(row, column), line(row), column};
    });
    times.values[row] = instant.seconds;
    times.zones.push_back(instant.zone);
  }
  return times;
}

const std::vector<std::string>& Table::notes() const { return contents_->notes; }

}  // namespace gpsmc::table
