#include "table/header.hpp"

#include <algorithm>
#include <set>
#include <string>
#include <tuple>

#include "table/text.hpp"

namespace gpsmc::table {
namespace {

bool looks_like_unit(std::string_view cell) {
  constexpr std::string_view units =
      "ms sec min hr mm cm km ft mv volt volts ma hz degc degf deg pa hpa kpa bar mbar psi kg ppm "
      "ppb ntu rpm kw kwh utc";
  if (cell.empty()) return false;
  if (contains("([%", cell[0]) || cell.starts_with("\u00B0") || cell.starts_with("degree"))
    return true;
  const bool is_word = cell.size() <= 10 && !contains(cell, ' ');
  return is_among(cell, units) ||
         (is_word && (is_digit(cell[0]) || cell.find_first_of("/^:") != cell.npos));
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
      if (sample.is_complete(rows[i]) && (header_above || (spans && rows[i].texts == 0))) {
        // Settings may stand beside the first rows, in columns that are empty further down.
        const auto has_text = [&](const SampleRow& row) {
          for (std::size_t c = 0; c < std::min(row.used, sample.cells()); ++c) {
            if (row.kinds[c] == Kind::text && !sample.columns()[c].is_sparse) return true;
          }
          return false;
        };
        while (i > 0 && !has_text(rows[i - 1]) && rows[i - 1].values > 0 &&
               sample.is_complete(rows[i - 1])) {
          --i;
        }
        return i;
      }
      first = std::min(first, i);
    } else if (spans || sample.covers_table(rows[i])) {
      header_above = true;
    }
  }
  // Even "name,2019,2020" is a header when nothing is above it.
  return first == 0 && !rows.empty() && rows[0].texts > 0 ? 1 : first;
}

/// How well a row would serve as the names of the data's columns, in half points.
int fit_as_names(const Sample& sample, const SampleRow& row) {
  int points = 0;
  std::set<std::string_view> seen;
  for (std::size_t column = 0; column < row.used; ++column) {
    const std::string_view cell = row.record.cells[column];
    if (column >= sample.cells()) {
      points -= 1;
    } else if (!cell.empty() && !sample.columns()[column].is_sparse) {
      const bool is_name = !is_value(row.kinds[column]) && !looks_like_unit(cell);
      points += seen.insert(cell).second && is_name && !cell.ends_with(':') ? 2 : 1;
      if (sample.columns()[column].is_time && mentions_any(cell, "time dat zeit")) points += 1;
    }
  }
  return points;
}

/// Between spaces, words are cells. So a comment names the columns only if it has a word for each,
/// and does not leave the first column bare, as a heading of several lines may.
bool could_name_columns(const Sample& sample, const SampleRow& row, std::size_t first_data) {
  if (!row.is_comment) return true;
  if (sample.delimiter() != ' ' || first_data == sample.rows().size()) {
    return sample.spans_table(row) || (row.kinds.size() == sample.cells() && sample.cells() > 1);
  }
  return row.used == sample.used() &&
         row.indent < std::max<std::size_t>(3, sample.rows()[first_data].second_indent);
}

/// The row of [first, end) that looks most like the names of the columns. Among `labels`, which
/// lie together, it is the one that fits the data best.
std::optional<std::size_t> best_names(const Sample& sample, std::size_t first, std::size_t end,
                                      std::size_t first_data, bool labels) {
  const auto& rows = sample.rows();
  // Only its place tells a title from a lone name. With more columns, units follow the names.
  const bool last_wins = sample.cells() == 1 && first_data < rows.size();

  std::optional<std::size_t> header;
  std::tuple<bool, bool, int, int, bool, bool, std::size_t, std::size_t> best;
  std::size_t paragraph = 0;
  for (std::size_t i = first; i < end; ++i) {
    const SampleRow& row = rows[i];
    paragraph += row.opens_paragraph;
    if (!could_name_columns(sample, row, first_data)) continue;
    if (row.texts == 0 && sample.is_data(row)) continue;
    const auto merit =
        std::tuple(labels ? sample.covers_table(row) : sample.spans_table(row), !row.is_comment,
                   labels ? fit_as_names(sample, row) : 0, -static_cast<int>(row.values),
                   row.could_be_names, !row.is_prose, paragraph, labels ? 0 : row.used);
    if (!header || merit > best || (merit == best && last_wins)) {
      header = i;
      best = merit;
    }
  }
  return header;
}

/// The last run of labels above the data that has a name for most columns.
std::optional<std::size_t> names_among_labels(const Sample& sample, std::size_t first_data) {
  const auto& rows = sample.rows();
  for (std::size_t end = first_data; end > 0; --end) {
    std::size_t first = end;
    while (first > 0 && sample.is_label(rows[first - 1])) --first;
    const auto best = best_names(sample, first, end, first_data, true);
    if (best && sample.covers_table(rows[*best])) return best;
    if (first < end) end = first + 1;
  }
  return std::nullopt;
}

std::string_view cell_of(const SampleRow& row, std::size_t column) {
  return column < row.record.cells.size() ? row.record.cells[column] : std::string_view();
}

/// A merged cell's text stands only over its first column.
std::string_view merged_cell_of(const SampleRow& row, std::size_t column) {
  while (column > 0 && cell_of(row, column).empty()) --column;
  return cell_of(row, column);
}

std::string joined(std::string_view upper, std::string_view lower) {
  return std::string(upper) + (upper.empty() || lower.empty() ? "" : " ") + std::string(lower);
}

}  // namespace

Header find_header(const Sample& sample, std::optional<std::size_t> line) {
  const auto& rows = sample.rows();
  Header header{.first_data = find_first_data(sample)};
  if (line) {
    if (!rows.empty() && rows[0].record.line == *line) header.names = 0;
    if (header.names) header.first_data = std::max<std::size_t>(header.first_data, 1);
  } else {
    header.names = names_among_labels(sample, header.first_data);
    if (!header.names)
      header.names = best_names(sample, 0, header.first_data, header.first_data, false);
  }
  const auto is_label = [&](std::size_t i) {
    return rows[i].is_comment || sample.is_label(rows[i]);
  };
  header.end = header.names ? *header.names + 1 : 0;
  // In one column, a word under the name is more likely a failed reading than a unit.
  const auto may_skip = [&](std::size_t i) {
    return sample.cells() > 1 || !header.names || looks_like_unit(rows[i].record.cells[0]);
  };
  while (header.end < header.first_data && is_label(header.end) && may_skip(header.end))
    ++header.end;
  header.first = header.names.value_or(0);
  while (header.first > 0 && *header.names - header.first < 2 &&
         !rows[header.first].opens_paragraph && sample.is_label(rows[header.first - 1]) &&
         !rows[header.first - 1].is_comment) {
    --header.first;
  }
  return header;
}

bool has_row_names(const Sample& sample, const Header& header) {
  const auto& rows = sample.rows();
  if (!header.names || header.end == rows.size()) return false;
  if (rows[*header.names].kinds.size() + 1 != sample.used()) return false;
  // With commas, a row with one cell too many may as well have a decimal comma.
  bool quoted = true;
  bool counted = sample.delimiter() != ',';
  std::set<std::string_view> seen;
  for (std::size_t i = header.end; i < rows.size(); ++i) {
    const std::string_view first = rows[i].record.cells[0];
    if (!seen.insert(first).second) return false;
    quoted = quoted && rows[i].opens_quoted && rows[*header.names].opens_quoted;
    counted = counted && first == std::to_string(seen.size());
  }
  return quoted || counted;
}

Headings name_columns(const Sample& sample, const Header& header, std::size_t columns,
                      std::size_t shift) {
  Headings headings{std::vector<std::string>(columns),
                    std::vector<std::vector<std::string>>(columns)};
  const auto& rows = sample.rows();
  std::multiset<std::string_view> all;
  for (std::size_t c = 0; header.names && c + shift < columns; ++c) {
    all.insert(cell_of(rows[*header.names], c));
  }
  for (std::size_t c = 0; header.names && c + shift < columns; ++c) {
    const std::size_t own = *header.names;
    const std::string_view name = cell_of(rows[own], c);
    std::vector<std::string>& aliases = headings.aliases[c + shift];
    // A name that is absent or taken twice is completed from the row above, or else the one below.
    std::string full(name);
    bool vague = name.empty() || all.count(name) > 1;
    const auto add = [&](const SampleRow& other, bool is_above) {
      const std::string_view cell = cell_of(other, c);
      const bool is_title = other.texts < 2;
      const std::string whole =
          is_above ? joined(is_title ? cell : merged_cell_of(other, c), name)
                   : joined(cell.empty() ? name : merged_cell_of(rows[own], c), cell);
      if (!cell.empty()) aliases.emplace_back(cell);
      if (whole == name) return;
      aliases.push_back(whole);
      if (vague && !is_title) full = whole;
      vague = vague && is_title;
    };
    for (std::size_t i = own; i > header.first; --i) add(rows[i - 1], true);
    for (std::size_t i = own + 1; i < header.end; ++i) add(rows[i], false);
    if (full != name && !name.empty()) aliases.emplace_back(name);
    headings.names[c + shift] = std::move(full);
  }
  for (std::size_t c = 0; c < columns; ++c) {
    if (headings.names[c].empty()) headings.names[c] = name_by_place(c);
  }
  return headings;
}

}  // namespace gpsmc::table
