#include "table/layout.hpp"

#include <algorithm>
#include <string_view>
#include <tuple>
#include <utility>

#include "table/cells.hpp"
#include "table/sample.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

/// Ties go to the first. A file of one column ends up with the tab, which leaves 1,5 in one piece.
constexpr std::string_view usual_delimiters = "\t;,| ";

/// Excel's "sep=;", which may be quoted or padded with delimiters.
std::optional<char> declared_delimiter(std::string_view line) {
  consume(line, "\"");
  if (line.size() < 5 || !equal_ignoring_case(line.substr(0, 4), "sep=")) return std::nullopt;
  return can_delimit(line[4]) ? std::optional(line[4]) : std::nullopt;
}

/// The number of rows if there is no data. "Station,42" above the header may look like data too, so
/// a row is preferred that has a header above it or no text at all.
std::size_t find_first_data(const Sample& sample) {
  const auto& rows = sample.rows();
  std::size_t first = rows.size();
  bool header_above = false;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool spans = sample.spans_table(rows[i]);
    if (sample.is_data(rows[i])) {
      if (header_above || (spans && rows[i].texts == 0)) return i;
      first = std::min(first, i);
    } else if (spans) {
      header_above = true;
    }
  }
  // Even "name,2019,2020" is a header when nothing is above it.
  return first == 0 && !rows.empty() && rows[0].texts > 0 ? 1 : first;
}

/// The row above `first_data` that looks most like the names of the columns.
std::optional<std::size_t> find_header(const Sample& sample, std::size_t first_data) {
  const auto& rows = sample.rows();
  // Only its place tells a title from a lone name. With more columns, a second row of text is
  // more likely to be bad data, which must be reported rather than taken for the header.
  const bool last_wins = sample.cells() == 1 && first_data < rows.size();

  std::optional<std::size_t> header;
  std::tuple<bool, bool, int, bool, bool, std::size_t, std::size_t> best;
  std::size_t paragraph = 0;
  for (std::size_t i = 0; i < first_data; ++i) {
    const SampleRow& row = rows[i];
    paragraph += i > 0 && row.record.line > rows[i - 1].record.last_line + 1;
    const bool spans = sample.spans_table(row);
    if ((row.is_comment && !spans) || (row.texts == 0 && sample.is_data(row))) continue;
    const auto merit = std::tuple(spans, !row.is_comment, -static_cast<int>(row.values),
                                  row.could_be_names, !row.is_prose, row.used, paragraph);
    if (!header || merit > best || (merit == best && last_wins)) {
      header = i;
      best = merit;
    }
  }
  return header;
}

struct Proposal {
  Layout layout{};
  bool splits_header = false;
  std::size_t digits = 0;
  bool header_spans = false;

  auto merit() const { return std::tuple(splits_header, digits, header_spans); }
};

Proposal propose(std::span<const Line> lines, char delimiter, const MissingCodes& missing) {
  const Sample sample(lines, delimiter, missing);
  const auto& rows = sample.rows();
  Layout layout{.delimiter = delimiter, .first_line = lines.empty() ? 1 : lines.front().number};
  if (rows.empty()) return {layout};

  const std::size_t first_data = find_first_data(sample);
  const auto header = find_header(sample, first_data);
  const auto is_uncommented = [](const SampleRow& row) { return !row.is_comment; };
  const auto top = header ? rows.begin() + static_cast<std::ptrdiff_t>(*header)
                          : std::ranges::find_if(rows, is_uncommented);
  if (top == rows.end()) return {layout};

  layout.first_line = top->record.line;
  layout.columns = sample.used();
  if (header) {
    layout.header = top->record;
    // A column may have data and no name.
    layout.columns = std::max(top->used, std::min(sample.used(), top->kinds.size()));
  }
  for (auto row = header ? top + 1 : top; row != rows.end(); ++row) {
    layout.first_rows.push_back(row->record);
  }

  const bool has_data = first_data < rows.size();
  const bool spans = !header || sample.spans_table(*top);
  constexpr std::size_t enough_rows = 5;
  layout.is_clear = has_data && ((spans && (top->values == 0 || top->texts == 0)) ||
                                 layout.first_rows.size() >= enough_rows);

  // "Plant A, March" splits at its comma too, but then the real header follows in one piece.
  const bool title =
      header && *header + 1 < first_data && top[1].kinds.size() == 1 && top[1].values == 0;
  const bool lone_name = top->is_prose && sample.cells() == 1;
  return {std::move(layout), top->kinds.size() > 1 && !title && !lone_name, sample.digits(), spans};
}

/// Spaces occur in all text, so they count as delimiters only between values.
bool is_aligned_with_spaces(const Proposal& proposal, const MissingCodes& missing) {
  const auto& rows = proposal.layout.first_rows;
  if (!proposal.splits_header || !proposal.header_spans || rows.empty()) return false;
  const PackedCells& cells = rows.front().cells;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    if (kind_of(cells[column], missing) == Kind::text) return false;
  }
  return cells.size() > 1;
}

}  // namespace

Layout detect_layout(std::span<const Line> lines, const Settings& settings) {
  std::optional<char> known = settings.delimiter;
  if (const auto declared = lines.empty() ? std::nullopt : declared_delimiter(lines[0].text)) {
    known = known.value_or(*declared);
    lines = lines.subspan(1);
  }
  if (known) return propose(lines, *known, settings.missing).layout;

  Proposal best = propose(lines, usual_delimiters.front(), settings.missing);
  for (const char delimiter : usual_delimiters.substr(1)) {
    const auto has_it = [delimiter](const Line& line) { return contains(line.text, delimiter); };
    if (std::ranges::none_of(lines, has_it)) continue;
    Proposal proposal = propose(lines, delimiter, settings.missing);
    if (delimiter == ' ' && !is_aligned_with_spaces(proposal, settings.missing)) continue;
    if (proposal.merit() > best.merit()) best = std::move(proposal);
  }
  return std::move(best.layout);
}

}  // namespace gpsmc::table
