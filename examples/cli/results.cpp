#include "results.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iostream>
#include <vector>

#include "message.hpp"
#include "table/writer.hpp"

namespace gpsmc::cli {
namespace {

/// The mean, the sd, the 95% interval and, unless `y` is empty, the log density.
std::vector<VectorXd> figures_of(const Prediction& p, const VectorXd& y) {
  std::vector<VectorXd> figures{p.mean(), p.sd(), p.quantile(0.025), p.quantile(0.975)};
  if (y.size() == 0) return figures;
  VectorXd known = y;
  for (double& value : known) value = std::isnan(value) ? 0 : value;
  VectorXd& densities = figures.emplace_back(p.log_density(known));
  for (Index i = 0; i < y.size(); ++i) densities[i] = std::isnan(y[i]) ? NAN : densities[i];
  return figures;
}

/// A row for each of the table's, which stays empty if that was skipped.
class Sheet {
 public:
  Sheet(const Rows& rows, Index columns)
      : rows_(rows), cells_(MatrixXd::Constant(rows.in_table, columns, NAN)) {}

  void fill(Index first, const std::vector<VectorXd>& figures) {
    for (Index k = 0; k < cells_.cols(); ++k) {
      for (Index i = 0; i < figures[k].size(); ++i)
        cells_(rows_.numbers[first + i], k) = figures[k][i];
    }
  }

  void write(table::Writer out) const {
    constexpr const char* titles[] = {"mean",  "sd",          "lower",
                                      "upper", "log_density", "outlier_probability"};
    for (Index k = 0; k < cells_.cols(); ++k) out.text(titles[k]);
    out.end_row();
    for (Index i = 0; i < cells_.rows(); ++i) {
      for (Index k = 0; k < cells_.cols(); ++k) out.number(cells_(i, k));
      out.end_row();
    }
    out.flush();
  }

 private:
  const Rows& rows_;
  MatrixXd cells_;
};

}  // namespace

void write_predictions(const Fit& gp, const Rows& queries, bool latent) {
  constexpr Index block = 20'000;
  const bool has_target = queries.has_target && !latent;  // an observation is no value of f
  Sheet sheet(queries, has_target ? 5 : 4);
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
  std::vector<VectorXd> figures = figures_of(leave_one_out, training.y);
  if (outlier_probabilities.size() > 0) figures.push_back(outlier_probabilities);
  Sheet sheet(training, std::ssize(figures));
  sheet.fill(0, figures);
  std::ofstream file(path, std::ios::binary);
  insist(file.is_open(), "--loo ", path, " cannot be written");
  sheet.write({file, path});
}

}  // namespace gpsmc::cli
