#include "doubts.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "console.hpp"
#include "counts.hpp"
#include "table/number.hpp"
#include "table/settings.hpp"

namespace gpsmc::cli {

std::string with_flag(Remedy remedy) {
  switch (remedy) {
    case Remedy::warp:
      return in_cpp(remedy) + " (--warp box-cox)";
    case Remedy::robust_noise:
      return in_cpp(remedy) + " (--noise robust)";
    case Remedy::varying_noise:
      return in_cpp(remedy) + " (--noise varying)";
    case Remedy::fit_auto:
      return in_cpp(remedy) + " (--auto)";
    case Remedy::time_zone:
      return "--time-zone";
  }
  return in_cpp(remedy);
}

void point_out_outliers(const std::vector<Index>& rows, const Rows& training,
                        const std::string& source) {
  std::vector<Index> lines;
  lines.reserve(rows.size());
  for (const Index row : rows) lines.push_back(training.lines[row]);
  if (!lines.empty()) note(source, ": the outliers are on line(s) ", first_few(lines));
}

void warn_of_queries(std::vector<FitWarning> found, const Rows& queries,
                     const std::string& source) {
  for (FitWarning& warning : found) {
    for (Index& row : warning.rows) row = queries.lines[row];
    if (!warning.rows.empty())
      warning.finding.insert(warning.finding.size() - 1, ", on line(s) " + first_few(warning.rows));
    std::string message = warning.text(with_flag);
    message.pop_back();  // the program's warnings end without a full stop
    warn(source, ": ", message);
  }
}

void warn_of_other_groups(const table::Table& queries, const std::string& source,
                          const std::vector<std::string>& where) {
  std::map<std::size_t, std::vector<std::string>> wanted;
  for (const std::string& given : where) {
    const auto [name, value] = table::parse_condition(given);
    if (const auto column = find_if_present(queries, name)) wanted[*column].push_back(value);
  }
  std::vector<Index> lines;
  for (std::size_t row = 0; row < queries.rows(); ++row) {
    if (std::ranges::any_of(wanted, [&](const auto& condition) {
          return !table::is_one_of(queries.text(row, condition.first), condition.second);
        }))
      lines.push_back(static_cast<Index>(queries.line(row)));
  }
  if (!lines.empty())
    warn(source, ": the fit is of the rows with ", with_commas(where), ", unlike line(s) ",
         first_few(lines), ", whose predictions may be far off");
}

std::string unused_dates(const table::Table& table, const Columns& columns) {
  if (std::ranges::any_of(columns.inputs, &InputColumn::holds_dates)) return "";
  for (std::size_t column = 0; column < table.names().size(); ++column) {
    if (table.kind(column) == table::Kind::date) return table.names()[column];
  }
  return "";
}

void warn_if_time_matters(const Fit& gp, const Rows& training, const std::string& dates,
                          const Columns& columns) {
  const Index rows = training.y.size();
  if (dates.empty() || rows < 24) return;
  const Prediction left_out = gp.leave_one_out();
  VectorXd levels = left_out.cdf(training.y);  // bounded, so outliers count little
  if (is_discrete(gp)) levels = (levels + left_out.cdf(training.y.array() - 1)) / 2;
  double together = 0;
  double alone = 0;
  for (Index i = 1; i < rows; ++i) {
    together += (levels[i] - 0.5) * (levels[i - 1] - 0.5);
    alone += (levels[i] - 0.5) * (levels[i] - 0.5);
  }
  if (!(together > alone * std::max(0.2, 3 / std::sqrt(static_cast<double>(rows))))) return;
  std::string all = dates;
  for (const std::string& name : columns.input_names()) all += ',' + name;
  warn("the errors of successive rows are alike (correlation ", Digits{together / alone, 2},
       "), so time matters, but dates are no input by default; give --inputs '", all, "'");
}

}  // namespace gpsmc::cli
