#include "table/row_stream.hpp"

#include <utility>

#include "table/input.hpp"
#include "table/reader.hpp"

namespace gpsmc::table {

RowStream::RowStream(int descriptor, std::string source, const ReadOptions& options,
                     std::function<bool()> should_stop)
    : descriptor_(descriptor),
      should_stop_(std::move(should_stop)),
      reader_(std::make_unique<Reader>(std::move(source), options)) {}

RowStream::~RowStream() = default;

Status RowStream::receive() {
  constexpr int milliseconds_between_checks = 200;
  while (!should_stop_ || !should_stop_()) {
    const Wait wait = wait_for_input(descriptor_, should_stop_ ? milliseconds_between_checks : -1);
    if (wait == Wait::timed_out) continue;
    if (wait == Wait::readable && read_piece(descriptor_, *reader_)) return Status::ready;
    break;
  }
  return Status::interrupted;
}

Status RowStream::read_header() {
  // Lines that are there for the taking make the detection as good as that for a whole file.
  const auto would_wait = [&] { return wait_for_input(descriptor_, 0) != Wait::readable; };
  while (!reader_->find_header(false) && !(would_wait() && reader_->find_header(true))) {
    if (receive() == Status::interrupted) return Status::interrupted;
  }
  return Status::ready;
}

Status RowStream::read_row() {
  if (read_header() == Status::interrupted) return Status::interrupted;
  while (!reader_->next_row()) {
    if (reader_->finished()) return Status::end;
    if (receive() == Status::interrupted) return Status::interrupted;
  }
  return Status::ready;
}

const std::vector<std::string>& RowStream::names() const { return reader_->cells().names(); }

std::size_t RowStream::find(std::string_view name) const { return reader_->cells().find(name); }

std::vector<std::size_t> RowStream::find_all(std::string_view names) const {
  return reader_->cells().headings().find_all(names, reader_->report());
}

TimeColumns RowStream::time_columns(std::vector<std::size_t> columns,
                                    const DateStyle& earlier) const {
  return {reader_->cells(), std::move(columns), earlier};
}

std::size_t RowStream::row() const { return reader_->rows_read() - 1; }

std::size_t RowStream::line() const { return reader_->row().line; }

std::string_view RowStream::text(std::size_t column) const { return reader_->row().cells[column]; }

Kind RowStream::kind(std::size_t column) const { return reader_->cells().kind(text(column)); }

double RowStream::number(std::size_t column) const {
  return reader_->cells().number({text(column), line(), column});
}

Instant RowStream::instant(const TimeColumns& columns) const {
  return columns.read([&](std::size_t column) { return Cell{text(column), line(), column}; });
}

std::vector<std::string> RowStream::take_notes() { return reader_->report().take_notes(); }

}  // namespace gpsmc::table
