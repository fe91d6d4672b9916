#include "suggest.hpp"

#include <algorithm>
#include <cmath>
#include <iostream>

#include "console.hpp"
#include "experiments.hpp"
#include "table/number.hpp"
#include "table/writer.hpp"

namespace gpsmc::cli {
namespace {

/// To about a millionth of the range, since nobody sets more digits than that.
double rounded_setting(const Bound& bound, double value) {
  if (bound.kind == BoundKind::integer || value == 0) return value;
  const double range = bound.upper - bound.lower;
  const double scale = bound.kind == BoundKind::log ? std::min(value, range) : range;
  const double digits = std::clamp(6 + std::ceil(std::log10(std::abs(value) / scale)), 1.0, 17.0);
  const double shorter = *table::parse_number(words(Digits{value, static_cast<int>(digits)}), '.');
  return std::clamp(shorter, bound.lower, bound.upper);
}

void write_suggestions(const Experiments& all, const MatrixXd& next, bool omits_header) {
  const std::vector<Bound>& bounds = all.optimizer.bounds();
  table::Writer out(std::cout, "standard output");
  if (!omits_header) {
    for (const std::string& name : all.header) out.text(name);
    out.end_row();
  }
  for (Index i = 0; i < next.rows(); ++i) {
    for (const std::string& name : all.header) {
      const auto bound = std::ranges::find(bounds, name, &Bound::name);
      if (bound == bounds.end()) {
        out.text("");
      } else if (const double x = next(i, bound - bounds.begin()); bound->levels.empty()) {
        out.number(rounded_setting(*bound, x));
      } else {
        out.text(bound->levels[static_cast<std::size_t>(x)]);
      }
    }
    out.end_row();
  }
  out.flush();
}

std::optional<Optimum> report_best(const Experiments& all) {
  const Optimizer& optimizer = all.optimizer;
  const Index done = optimizer.results().array().isFinite().rowwise().all().count();
  note(done, " experiment(s) done, ", optimizer.results().rows() - done, " failed, ",
       optimizer.pending().rows(), " pending");
  if (done == 0) return std::nullopt;
  Optimum best;
  try {
    best = optimizer.best();
  } catch (const InvalidArgument& outside) {  // which is no reason to suggest nothing
    note(outside.what());
    return std::nullopt;
  }
  std::vector<std::string> settings;
  for (const Bound& bound : optimizer.bounds()) {
    const double x = best.x[std::ssize(settings)];
    settings.push_back(
        words(bound.name, " = ",
              bound.levels.empty() ? words(Digits{x, 10}) : bound.levels[std::lround(x)]));
  }
  const Outcome& objective = all.outcomes[0];
  note("The best so far is on line ", all.lines[best.trial], ": ", with_commas(settings));
  note("Its ", objective.name, " is estimated at ", objective.sign * best.value, ", with sd ",
       Digits{best.sd, 2});
  if (best.feasibility < 0.5) warn("no experiment so far is likely to meet the constraints");
  return best;
}

}  // namespace

void suggest(const SuggestFlags& flags) {
  check_plot(flags.plot, {flags.table});
  Experiments all = read_experiments(flags);
  const std::optional<Optimum> best = report_best(all);
  const MatrixXd next = flags.count > 0 ? all.optimizer.ask(flags.count) : MatrixXd();
  if (!flags.plot.empty()) progress_plot(all, best, next).save(flags.plot);
  write_suggestions(all, next, flags.omits_header);
}

}  // namespace gpsmc::cli
