#include "results.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iostream>
#include <utility>
#include <vector>

#include "message.hpp"
#include "table/writer.hpp"

namespace gpsmc::cli {
namespace {

/// Predictions are made for this many rows at a time, which bounds their memory.
constexpr Index block_of_rows = 20'000;

/// The columns of the output. A new one goes last, since scripts may go by their places.
std::vector<std::string> titles_for(bool has_target, bool has_outliers) {
  std::vector<std::string> titles{"mean", "sd", "lower", "upper"};
  if (has_target) titles.emplace_back("log_density");
  if (has_outliers) titles.emplace_back("outlier_probability");
  titles.emplace_back("median");
  return titles;
}

VectorXd log_densities(const Prediction& p, const VectorXd& y) {
  VectorXd known = y;
  for (double& value : known) value = std::isnan(value) ? 0 : value;
  VectorXd densities = p.log_density(known);
  for (Index i = 0; i < y.size(); ++i) densities[i] = std::isnan(y[i]) ? NAN : densities[i];
  return densities;
}

/// In the order of the titles. `y` and the probabilities may be empty.
std::vector<VectorXd> figures_of(const Prediction& p, const VectorXd& y,
                                 const VectorXd& outlier_probabilities = {}) {
  std::vector<VectorXd> figures{p.mean(), p.sd(), p.quantile(0.025), p.quantile(0.975)};
  if (y.size() > 0) figures.push_back(log_densities(p, y));
  if (outlier_probabilities.size() > 0) figures.push_back(outlier_probabilities);
  figures.push_back(p.quantile(0.5));
  return figures;
}

/// A row for each of the table's, which stays empty if that was skipped.
class Sheet {
 public:
  Sheet(const Rows& rows, std::vector<std::string> titles)
      : rows_(rows),
        titles_(std::move(titles)),
        cells_(MatrixXd::Constant(rows.in_table, std::ssize(titles_), NAN)) {}

  void fill(Index first, const std::vector<VectorXd>& figures) {
    for (Index k = 0; k < cells_.cols(); ++k) {
      for (Index i = 0; i < figures[k].size(); ++i)
        cells_(rows_.numbers[first + i], k) = figures[k][i];
    }
  }

  /// Adds a last column with an input's values, which for dates are written as the files wrote
  /// them.
  void add_times(const Columns& columns, Index input) {
    const VectorXd values = rows_.x.col(input);
    const auto timeline = columns.timelines.find(input);
    titles_.push_back(columns.inputs[input].name);
    times_.resize(rows_.in_table);
    std::vector<std::string> texts;
    if (timeline != columns.timelines.end())
      texts = timeline->second.written({values.begin(), values.end()});
    for (Index i = 0; i < values.size(); ++i)
      times_[rows_.numbers[i]] = texts.empty() ? words(Digits{values[i], 15}) : texts[i];
  }

  void write(table::Writer out) const {
    for (const std::string& title : titles_) out.text(title);
    out.end_row();
    for (Index i = 0; i < cells_.rows(); ++i) {
      for (Index k = 0; k < cells_.cols(); ++k) out.number(cells_(i, k));
      if (!times_.empty()) out.text(times_[i]);
      out.end_row();
    }
    out.flush();
  }

  void save(const char* flag, const std::string& path) const {
    std::ofstream file(path, std::ios::binary);
    insist(file.is_open(), flag, " ", path, " cannot be written");
    write({file, path});
  }

 private:
  const Rows& rows_;
  std::vector<std::string> titles_;
  MatrixXd cells_;
  std::vector<std::string> times_;
};

table::Writer& start_parameters(table::Writer& out) {
  return out.text("parameter").text("mean").text("sd").text("lower").text("upper").text("input");
}

table::Writer& write_parameter(table::Writer& out, const Summary& summary, std::size_t k) {
  const Marginal& posterior = summary.parameters[k].posterior;
  out.text(summary.parameters[k].name).number(posterior.mean()).number(posterior.sd());
  out.number(posterior.quantile(0.025)).number(posterior.quantile(0.975));
  return out.text(summary.parameter_inputs[k]);
}

}  // namespace

void write_predictions(const Fit& gp, const Rows& queries, const Columns& columns, bool latent) {
  const bool has_target = queries.has_target && !latent;  // an observation is no value of f
  Sheet sheet(queries, titles_for(has_target, false));
  for (Index first = 0; first < queries.x.rows(); first += block_of_rows) {
    const Index count = std::min(block_of_rows, queries.x.rows() - first);
    const auto part = [&](const VectorXd& all) {
      return all.size() > 0 ? VectorXd(all.segment(first, count)) : all;
    };
    const MatrixXd x = queries.x.middleRows(first, count);
    const Prediction p = latent ? gp.predict_latent(x)
                         : queries.exposures.size() > 0
                             ? gp.predict(x, Exposure(part(queries.exposures)))
                             : gp.predict(x, part(queries.error_bars));
    sheet.fill(first, figures_of(p, latent ? VectorXd() : part(queries.y)));
  }
  if (queries.is_future) sheet.add_times(columns, 0);
  sheet.write({std::cout, "standard output"});
}

void write_predictions(const MultiFit& gp, const Rows& queries, const Columns& columns,
                       bool latent) {
  const bool has_target = queries.has_target && !latent;
  std::vector<std::string> titles;
  for (const std::string& target : columns.targets()) {
    for (const std::string& title : titles_for(has_target, false))
      titles.push_back(words(target, " ", title));
  }
  Sheet sheet(queries, std::move(titles));
  const MatrixXd y = queries.all_targets();
  for (Index first = 0; first < queries.x.rows(); first += block_of_rows) {
    const Index count = std::min(block_of_rows, queries.x.rows() - first);
    const MatrixXd x = queries.x.middleRows(first, count);
    const MultiPrediction p = latent ? gp.predict_latent(x) : gp.predict(x);
    std::vector<MatrixXd> of_all{p.mean(), p.sd(), p.quantile(0.025), p.quantile(0.975)};
    if (has_target) of_all.push_back(p.log_density(y.middleRows(first, count)));
    of_all.push_back(p.median());
    std::vector<VectorXd> figures;
    for (Index j = 0; j < gp.outputs(); ++j) {
      for (const MatrixXd& figure : of_all) figures.emplace_back(figure.col(j));
    }
    sheet.fill(first, figures);
  }
  sheet.write({std::cout, "standard output"});
}

void write_parameters(const Summary& summary) {
  table::Writer out(std::cout, "standard output");
  start_parameters(out).end_row();
  for (std::size_t k = 0; k < summary.parameters.size(); ++k)
    write_parameter(out, summary, k).end_row();
  out.flush();
}

void write_parameters(const MultiSummary& summary) {
  table::Writer out(std::cout, "standard output");
  start_parameters(out).text("targets").end_row();
  for (const auto& [outputs, own] : summary.groups) {
    std::vector<std::string> names;
    names.reserve(outputs.size());
    for (const Index j : outputs) names.push_back(summary.outputs[j].name);
    for (std::size_t k = 0; k < own.parameters.size(); ++k)
      write_parameter(out, own, k).text(with_commas(names)).end_row();
  }
  out.flush();
}

void write_backtest(const Backtest& backtest) {
  table::Writer out(std::cout, "standard output");
  for (const char* title : {"origin", "rows", "mae", "rmse", "mape", "naive_mae", "naive_rmse",
                            "naive_mape", "coverage"})
    out.text(title);
  out.end_row();
  const auto write = [&](const std::string& origin, const Backtest::Scores& scores) {
    out.text(origin).integer(scores.rows);
    for (const Backtest::Errors& errors : {scores.forecast, scores.naive})
      out.number(errors.mae).number(errors.rmse).number(errors.mape);
    out.number(scores.coverage).end_row();
  };
  for (const Backtest::Origin& origin : backtest.origins) write(origin.label, origin.scores);
  write("all", backtest.overall);
  out.flush();
}

void write_terms(const std::string& path, const Fit& gp, const Rows& rows, const Columns& columns,
                 std::optional<Index> time) {
  std::optional<Sheet> sheet;
  for (Index first = 0; first < rows.x.rows() || !sheet; first += block_of_rows) {
    const Index count = std::min(block_of_rows, rows.x.rows() - first);
    std::vector<std::string> titles;
    std::vector<VectorXd> figures;
    VectorXd total = VectorXd::Zero(count);
    for (const auto& [name, p] : gp.predict_terms(rows.x.middleRows(first, count))) {
      for (const char* ending : {"", " sd", " lower", " upper"}) titles.push_back(name + ending);
      figures.insert(figures.end(), {p.mean(), p.sd(), p.quantile(0.025), p.quantile(0.975)});
      total += p.mean();
    }
    titles.emplace_back("total");
    figures.push_back(total);
    if (!sheet) sheet.emplace(rows, std::move(titles));
    sheet->fill(first, figures);
  }
  if (time) sheet->add_times(columns, *time);
  sheet->save("--terms", path);
}

void write_leave_one_out(const std::string& path, const Prediction& leave_one_out,
                         const VectorXd& outlier_probabilities, const Rows& training) {
  Sheet sheet(training, titles_for(true, outlier_probabilities.size() > 0));
  sheet.fill(0, figures_of(leave_one_out, training.y, outlier_probabilities));
  sheet.save("--loo", path);
}

}  // namespace gpsmc::cli
