#include "counts.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "console.hpp"
#include "message.hpp"

namespace gpsmc::cli {

bool is_discrete(const Fit& gp) {
  const auto model = gp.model();
  return model && model->is_discrete();
}

void find_classes(const table::Table& table, const std::string& source, Columns& columns) {
  const std::size_t column = table.find(columns.target);
  if (table.is_numeric(column)) return;
  std::set<std::string> texts;
  std::set<std::string> codes;
  for (std::size_t row = 0; row < table.rows(); ++row)
    (table.is_missing(row, column) ? codes : texts).emplace(table.text(row, column));
  codes.erase("");
  if (texts.size() == 1 && codes.size() == 1) texts.merge(codes);  // such as "cracked" and "none"
  columns.classes.assign(texts.begin(), texts.end());
  columns.classes.resize(std::min<std::size_t>(texts.size(), 6));
  insist(texts.size() == 2, source, ": ", columns.target, " holds ", texts.size(),
         " text(s), such as ", with_commas(columns.classes),
         "; --likelihood bernoulli takes two, or 0 and 1");
  note(source, ": in ", columns.target, ", ", columns.classes[0], " is 0 and ", columns.classes[1],
       " is 1, so the mean is the probability of ", columns.classes[1]);
}

void refuse_classes(const table::Table& table, const std::string& source, const Columns& columns) {
  insist(table.kind(table.find(columns.target)) != table::Kind::text, source, ": ", columns.target,
         " holds texts, not numbers; if they are two classes, give --likelihood bernoulli, and if "
         "one stands for a missing value, name it with --missing");
}

std::vector<double> class_numbers(const table::Table& table, const std::string& source,
                                  const Columns& columns) {
  const std::size_t column = table.find(columns.target);
  std::vector<double> numbers(table.rows(), NAN);
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string text(table.text(row, column));
    const bool is_class = std::ranges::count(columns.classes, text) > 0;
    if (!is_class && table.is_missing(row, column)) continue;
    insist(is_class, source, ", line ", table.line(row), ": ", columns.target, " is ", text,
           ", but the classes are ", with_commas(columns.classes));
    numbers[row] = text == columns.classes[1] ? 1 : 0;
  }
  return numbers;
}

void check_counts(const AnyModel& model, const Rows& rows, const std::string& source,
                  const Columns& columns) {
  if (!model.is_discrete()) return;
  const bool has_exposures = rows.exposures.size() > 0;
  const std::string likelihood = model.noise();
  for (Index i = 0; i < std::ssize(rows.lines); ++i) {
    const double exposure = has_exposures ? rows.exposures[i] : 1;
    insist(exposure > 0, source, ", line ", rows.lines[i], ": ", columns.exposure, " is ", exposure,
           "; give a positive number, or leave the cell empty to skip the row");
    if (rows.y.size() == 0 || std::isnan(rows.y[i])) continue;
    const double y = rows.y[i];
    const auto expect = [&](bool holds, const char* remedy) {
      insist(holds, source, ", line ", rows.lines[i], ": ", columns.target, " is ", y, "; ",
             remedy);
    };
    expect(likelihood != "bernoulli" || y == 0 || y == 1, "a class is 0 or 1, or one of two texts");
    expect(y >= 0 && y == std::floor(y), "a count is a whole number, 0 or more");
    expect(
        likelihood != "binomial" || y <= exposure || (!has_exposures && !columns.exposure.empty()),
        has_exposures ? "that is more than its trials" : "name the column of trials with --trials");
  }
}

Rows per_exposure(Rows rows, const Columns& columns) {
  if (columns.exposure.empty() || rows.y.size() == 0) return rows;
  if (rows.exposures.size() == 0) {
    rows.y.resize(0);  // counts alone say nothing of a rate
  } else {
    rows.y.array() /= rows.exposures.array();
  }
  return rows;
}

Columns per_exposure(Columns columns) {
  if (!columns.exposure.empty()) columns.target += " / " + columns.exposure;
  if (!columns.classes.empty()) columns.target += " = " + columns.classes[1];
  return columns;
}

}  // namespace gpsmc::cli
