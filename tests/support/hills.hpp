#pragma once

// A posterior whose modes lie where a test puts them, and which counts what the sampler asks of it.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/smc/surrogate/differentiable_problem.hpp>

#include "support/data.hpp"

namespace support {

/// A normal bump in the likelihood, with its top where every coordinate is `centre`.
struct Hill {
  double centre = 0;
  double height = 0;  // of the log likelihood
  double width = 0.05;
};

/// The prior is standard normal, and the likelihood is a sum of hills. Every row is alike.
struct Hills final : gpsmc::detail::DifferentiableProblem {
  /// Sequences of initial values, each of which has the same value in every coordinate.
  using Candidates = std::vector<std::vector<double>>;
  using Function = std::function<double(const VectorXd&)>;

  Hills(Index dimension, std::vector<Hill> all) : hills(std::move(all)), parameters(dimension) {}

  std::vector<Hill> hills;
  std::vector<gpsmc::Variable> parameters;
  Function extra;               // adds to the log likelihood
  Function extra_in_subsample;  // likewise, in the subsample alone
  Function hidden;              // likewise, but the gradient does not show it
  Function unseen;  // likewise, but the values that come with gradients do not show it either
  double information = 400;         // along each coordinate, as the problem reports it
  bool has_rough_gradient = false;  // with the noise of a trace that is estimated by probes
  Index rows = 1;
  std::optional<Index> full_rows;  // the hills are as given with so many rows; by default with all
  std::optional<Index> subsample_rows;
  double work_per_row = 1;
  Candidates first_candidates;
  Candidates candidates_at_mode;
  bool candidates_suffice = true;

  mutable Index likelihoods = 0;
  mutable Index probes = 0;                    // of the latest gradient
  mutable Index gradient_count = 0;            // on all the rows
  mutable std::optional<double> first_ascent;  // the first coordinate of its start

  VectorXd at(double value) const { return VectorXd::Constant(std::ssize(parameters), value); }

  /// Of the hills alone.
  double log_evidence() const {
    double sum = -HUGE_VAL;
    for (const auto& [centre, height, width] : hills) {
      const double variance = 1 + width * width;
      const double each = (std::log(width * width / variance) - centre * centre / variance) / 2;
      sum = gpsmc::detail::log_add(sum, height + static_cast<double>(parameters.size()) * each);
    }
    return sum;
  }

  const std::vector<gpsmc::Variable>& variables() const override { return parameters; }
  double log_prior(const VectorXd& theta) const override {
    return -(theta.dot(theta) + static_cast<double>(theta.size()) * gpsmc::detail::log_two_pi) / 2;
  }
  bool prior_is_normalized() const override { return true; }
  VectorXd draw(gpsmc::Random& random) const override {
    VectorXd theta = at(0);
    for (double& value : theta) value = random.normal();
    return theta;
  }

  Index stages() const override { return rows; }
  Index subsample() const override { return subsample_rows.value_or(rows); }
  double work(Index stage) const override { return work_per_row * static_cast<double>(stage); }

  bool initial_values_suffice() const override { return candidates_suffice; }
  std::vector<MatrixXd> initial_values(const VectorXd& theta, bool is_mode) const override {
    std::vector<MatrixXd> sequences;
    for (const std::vector<double>& values : is_mode ? candidates_at_mode : first_candidates) {
      MatrixXd& sequence = sequences.emplace_back(theta.size(), std::ssize(values));
      for (Index i = 0; i < sequence.size(); ++i) sequence(i) = values[i / theta.size()];
    }
    return sequences;
  }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last) const override {
    const MatrixXd one = totals(thetas, 0, 1);
    MatrixXd all(last - first, thetas.cols());
    for (Index i = 0; i < all.size(); ++i) all(i) = one(1, i / all.rows());
    return all;
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next) const override {
    likelihoods += thetas.cols();
    MatrixXd both(2, thetas.cols());
    for (Index i = 0; i < thetas.cols(); ++i) {
      const VectorXd theta = thetas.col(i);
      const double whole =
          visible(theta, stage) + (hidden ? hidden(theta) : 0) + (unseen ? unseen(theta) : 0);
      both(0, i) = share(stage) * whole;
      both(1, i) = share(next) * whole;
    }
    return both;
  }

  MatrixXd gradients(const gpsmc::detail::GradientRequest& request) const override {
    const Index d = request.thetas.rows();
    const double power = share(request.stage);
    const double roughness =
        has_rough_gradient ? std::sqrt(information / static_cast<double>(request.probes)) : 0;
    if (request.stage == rows) gradient_count += request.thetas.cols();
    probes = request.probes;
    if (!first_ascent) first_ascent = request.thetas(0, 0);
    gpsmc::Random random(request.seed);
    MatrixXd answers = MatrixXd::Zero(request.results(), request.thetas.cols());
    for (Index i = 0; i < answers.cols(); ++i) {
      const VectorXd theta = request.thetas.col(i);
      const double here = visible(theta, request.stage);
      answers(0, i) = power * (here + (hidden ? hidden(theta) : 0));
      for (Index k = 0; k < d; ++k) {
        VectorXd moved = theta;
        moved[k] = request.perturbed(k, i);
        const double step = moved[k] - theta[k];
        answers(1 + k, i) =
            power * (visible(moved, request.stage) - here) + roughness * step * random.normal();
        if (request.information)
          answers(1 + d + k * (d + 1), i) = power * information * step * step;
      }
    }
    return answers;
  }

 private:
  double share(Index stage) const {
    return static_cast<double>(stage) / static_cast<double>(full_rows.value_or(rows));
  }

  double visible(const VectorXd& theta, Index stage) const {
    double sum = hills.empty() ? 0 : -HUGE_VAL;
    for (const auto& [centre, height, width] : hills) {
      double squares = 0;
      for (const double value : theta) squares += (value - centre) * (value - centre);
      sum = gpsmc::detail::log_add(sum, height - squares / (2 * width * width));
    }
    if (extra_in_subsample && stage < rows) sum += extra_in_subsample(theta);
    return sum + (extra ? extra(theta) : 0);
  }
};

}  // namespace support
