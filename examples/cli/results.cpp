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

/// The columns of the output. A new one goes last, since scripts may go by their places.
std::vector<const char*> titles_for(bool has_target, bool has_outliers) {
  std::vector<const char*> titles{"mean", "sd", "lower", "upper"};
  if (has_target) titles.push_back("log_density");
  if (has_outliers) titles.push_back("outlier_probability");
  titles.push_back("median");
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
  Sheet(const Rows& rows, std::vector<const char*> titles)
      : rows_(rows),
        titles_(std::move(titles)),
        cells_(MatrixXd::Constant(rows.in_table, std::ssize(titles_), NAN)) {}

  void fill(Index first, const std::vector<VectorXd>& figures) {
    for (Index k = 0; k < cells_.cols(); ++k) {
      for (Index i = 0; i < figures[k].size(); ++i)
        cells_(rows_.numbers[first + i], k) = figures[k][i];
    }
  }

  void write(table::Writer out) const {
    for (const char* title : titles_) out.text(title);
    out.end_row();
    for (Index i = 0; i < cells_.rows(); ++i) {
      for (Index k = 0; k < cells_.cols(); ++k) out.number(cells_(i, k));
      out.end_row();
    }
    out.flush();
  }

 private:
  const Rows& rows_;
  std::vector<const char*> titles_;
  MatrixXd cells_;
};

}  // namespace

void write_predictions(const Fit& gp, const Rows& queries, bool latent) {
  constexpr Index block = 20'000;
  const bool has_target = queries.has_target && !latent;  // an observation is no value of f
  Sheet sheet(queries, titles_for(has_target, false));
  for (Index first = 0; first < queries.x.rows(); first += block) {
    const Index count = std::min(block, queries.x.rows() - first);
    const auto part = [&](const VectorXd& all) {
      return all.size() > 0 ? VectorXd(all.segment(first, count)) : all;
    };
    const MatrixXd x = queries.x.middleRows(first, count);
    sheet.fill(first, latent
                          ? figures_of(gp.predict_latent(x), {})
                          : figures_of(gp.predict(x, part(queries.error_bars)), part(queries.y)));
  }
  sheet.write({std::cout, "standard output"});
}

void write_parameters(const Summary& summary) {
  table::Writer out(std::cout, "standard output");
  out.text("parameter").text("mean").text("sd").text("lower").text("upper").text("input").end_row();
  for (std::size_t k = 0; const auto& [name, posterior, prior] : summary.parameters) {
    out.text(name).number(posterior.mean()).number(posterior.sd());
    out.number(posterior.quantile(0.025)).number(posterior.quantile(0.975));
    out.text(summary.parameter_inputs[k++]).end_row();
  }
  out.flush();
}

void write_leave_one_out(const std::string& path, const Prediction& leave_one_out,
                         const VectorXd& outlier_probabilities, const Rows& training) {
  Sheet sheet(training, titles_for(true, outlier_probabilities.size() > 0));
  sheet.fill(0, figures_of(leave_one_out, training.y, outlier_probabilities));
  std::ofstream file(path, std::ios::binary);
  insist(file.is_open(), "--loo ", path, " cannot be written");
  sheet.write({file, path});
}

}  // namespace gpsmc::cli
