#include "table/layout.hpp"

#include <algorithm>
#include <string_view>
#include <tuple>
#include <utility>

#include "table/header.hpp"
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

struct Proposal {
  Layout layout{};
  bool splits_header = false;
  std::size_t digits = 0;
  bool header_spans = false;
  std::size_t first_values = 0;  ///< In the first row of data.
  std::size_t first_texts = 0;

  auto merit() const { return std::tuple(splits_header, digits, header_spans); }
};

Proposal propose(std::span<const Line> lines, char delimiter, const Settings& settings) {
  const Sample sample(lines, delimiter, settings.missing);
  const auto& rows = sample.rows();
  Layout layout{.delimiter = delimiter, .first_line = lines.empty() ? 1 : lines.front().number};
  const Header header = find_header(sample, settings.header_row);
  const std::size_t top = header.names.value_or(header.end);
  if (top >= rows.size()) return {layout};

  const SampleRow& top_row = rows[top];
  layout.first_line = top_row.record.line;
  layout.has_row_names = has_row_names(sample, header);
  std::size_t columns = sample.used();
  if (header.names) {
    layout.header = top_row.record;
    for (std::size_t i = top + 1; i < header.end; ++i) layout.labels.push_back(rows[i].record);
    // A column may have data and no name.
    if (!layout.has_row_names) {
      columns = std::max(top_row.used, std::min(sample.used(), top_row.kinds.size()));
    }
  }
  layout.headings = name_columns(sample, header, columns, layout.has_row_names ? 1 : 0);
  for (std::size_t i = header.end; i < rows.size(); ++i)
    layout.first_rows.push_back(rows[i].record);

  const bool has_data = header.first_data < rows.size();
  const SampleRow& first = rows[std::min(header.first_data, rows.size() - 1)];
  // Between spaces any cell could be the absent one, and "Temp, C" may be one name cut in two.
  layout.allows_short_rows =
      delimiter != ' ' && !(columns > sample.cells() && top_row.is_prose && !first.is_prose);
  const bool spans = !header.names || sample.spans_table(top_row) || layout.has_row_names;
  constexpr std::size_t enough_rows = 5;
  layout.is_clear = has_data && ((spans && (top_row.values == 0 || top_row.texts == 0)) ||
                                 layout.first_rows.size() >= enough_rows);

  // "Plant A, March" splits at its comma too, but then the real header follows in one piece.
  const bool title = header.names && top + 1 < header.first_data &&
                     rows[top + 1].kinds.size() == 1 && rows[top + 1].values == 0 &&
                     !rows[top + 1].is_comment;
  const bool lone_name = top_row.is_prose && sample.cells() == 1;
  return {std::move(layout),
          top_row.kinds.size() > 1 && !title && !lone_name,
          sample.digits(),
          spans,
          has_data ? first.values : 0,
          first.texts};
}

/// Spaces occur in all text, so they count as delimiters only between values: where there is no
/// text at all, or no other delimiter.
bool is_aligned_with_spaces(const Proposal& proposal, const Proposal& rival) {
  if (!proposal.splits_header || !proposal.header_spans) return false;
  if (proposal.first_texts == 0) return proposal.first_values > 0;
  return !rival.splits_header && proposal.digits > 2 * rival.digits && proposal.first_values > 1;
}

}  // namespace

Layout detect_layout(std::span<const Line> lines, const Settings& settings) {
  std::optional<char> known = settings.delimiter;
  if (const auto declared = lines.empty() ? std::nullopt : declared_delimiter(lines[0].text)) {
    known = known.value_or(*declared);
    lines = lines.subspan(1);
  }
  if (known) return propose(lines, *known, settings).layout;

  Proposal best = propose(lines, usual_delimiters.front(), settings);
  for (const char delimiter : usual_delimiters.substr(1)) {
    const auto has_it = [delimiter](const Line& line) { return contains(line.text, delimiter); };
    if (std::ranges::none_of(lines, has_it)) continue;
    Proposal proposal = propose(lines, delimiter, settings);
    if (delimiter == ' ' && !is_aligned_with_spaces(proposal, best)) continue;
    if (proposal.merit() > best.merit()) best = std::move(proposal);
  }
  return std::move(best.layout);
}

}  // namespace gpsmc::table
