#pragma once

// The checks of a fit to classes or counts, and the hint that a target is one.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include <gpsmc/diagnostics/model_checks.hpp>
#include <gpsmc/likelihood/count_probability.hpp>

namespace gpsmc::detail {

/// For a fit with normal noise, whose intervals would then reach impossible values.
inline std::optional<FitWarning> discrete_target_warning(const Regression& regression) {
  constexpr Index fewest_rows = 20;
  constexpr double least_share_of_zeros = 0.1;
  const Dataset& data = regression.data();
  if (data.size() < fewest_rows) return std::nullopt;
  const VectorXd y = data.rows(0, data.size()).y.values;
  const bool are_counts = y.minCoeff() == 0 && (y.array() == y.array().floor()).all();
  if (!are_counts || y.maxCoeff() == 0) return std::nullopt;
  if (y.maxCoeff() == 1) {
    return FitWarning{.code = WarningCode::discrete_target,
                      .finding =
                          "y is always 0 or 1, but the noise is normal, so predictions are no "
                          "probabilities.",
                      .advice = {"If those are classes, use the likelihood bernoulli."}};
  }
  if ((y.array() == 0).cast<double>().mean() < least_share_of_zeros) return std::nullopt;
  return FitWarning{
      .code = WarningCode::discrete_target,
      .finding = "y looks like small counts, but the noise is normal, so intervals reach below 0.",
      .advice = {"If it is a count, use the likelihood poisson or negative_binomial."}};
}

/// By about how much the log likelihood at θ exceeds that of expectation propagation.
///
/// The true posterior is the approximate one times Πᵢ (1 + εᵢ(fᵢ)), where 1 + εᵢ is row i's tilted
/// distribution over its normal marginal. The first term that does not vanish is Σᵢ<ⱼ E εᵢεⱼ
/// (Opper, Paquet and Winther 2013). By Mehler's formula each is Σₗ aᵢₗ aⱼₗ ρᵢⱼˡ, where aᵢₗ is the
/// tilted mean of Hermite's orthonormal polynomial of degree l. A sample of the pairs stands for
/// all.
inline double propagation_error(const Regression& regression, const MatrixXd& theta) {
  constexpr Index most_rows = 256;
  constexpr int most_degree = 6;
  const Dataset& data = regression.data();
  const Index n = data.size();
  const Index m = std::min(n, most_rows);
  std::vector<Index> rows = Random(0).permutation(n);
  rows.resize(m);
  Queries queries{{}, false};
  queries.points.assign(data.x(), rows);
  const MatrixXd joint = regression.solver->joints(theta, queries, {});
  const auto covariance = [&](Index i, Index j) { return joint(m + j * m + i); };
  const LeaveOneOut cavities(regression, {theta, VectorXd::Ones(1)}, {});

  std::vector<std::array<double, most_degree + 1>> moments(m);
  double sum = 0;
  for (Index i = 0; i < m; ++i) {
    const CountProbability row(*cavities.likelihood(0).family(), data.y(rows[i]),
                               data.exposure(rows[i]));
    const HeldOutPrediction& held_out = cavities.at(rows[i], 0);
    const Latent cavity{held_out.mean, sd_from(held_out.latent_variance)};
    const Tilted tilted = row.tilted(cavity);
    row.integrate(cavity, [&](double f, double weight) {
      const double u = (f - tilted.mean) / sd_from(tilted.variance);
      double lower = 0;
      for (int l = 0; l <= most_degree; ++l) {
        moments[i][l] += weight;
        lower = std::exchange(weight, (u * weight - std::sqrt(l) * lower) / std::sqrt(l + 1));
      }
    });
    for (Index j = 0; j < i; ++j) {
      const double rho = std::clamp(
          covariance(i, j) / sd_from(covariance(i, i)) / sd_from(covariance(j, j)), -1.0, 1.0);
      double series = 0;
      for (int l = most_degree; l >= 3; --l) series = series * rho + moments[i][l] * moments[j][l];
      sum += series * rho * rho * rho / (moments[i][0] * moments[j][0]);
    }
  }
  return sum * static_cast<double>(n * (n - 1)) / static_cast<double>(m * (m - 1));
}

/// An error that all θ share moves only the evidence. Its spread between them moves the posterior.
inline void check_propagation(const Regression& regression, const WeightedThetas& mixture,
                              Summary& summary) {
  constexpr Index particles = 4;
  constexpr double most_error = 1;  // in nats
  constexpr double most_spread = 0.5;
  const WeightedThetas few = mixture.compact(particles);
  const VectorXd errors =
      compute_columns(local(regression.executor), 1, few.thetas.cols(), infinity,
                      [&](ColumnQueue& queue) {
                        queue.each([&](Index k, double* out) {
                          *out = propagation_error(regression, few.thetas.col(k));
                        });
                      })
          .row(0);
  const double mean = errors.dot(few.weights);
  const double spread = std::sqrt((errors.array() - mean).square().matrix().dot(few.weights));
  summary.plan +=
      text("; by expectation propagation, with an error of ", rounded(mean, 1), " nats");
  if (std::abs(mean) < most_error && spread < most_spread) return;
  add_warning(
      summary,
      {.code = WarningCode::rough_approximation,
       .finding = text("the posterior of the function is not quite normal, so the log evidence is "
                       "about ",
                       rounded(std::abs(mean), 1), " nats too ", mean > 0 ? "low" : "high",
                       spread < most_spread ? "." : ", and the parameters are somewhat off."),
       .advice = {"Compare models by their leave-one-out log density, and take the far ends of "
                  "intervals as rough."},
       .value = mean});
}

/// Counts that scatter more than chance allows need not fall outside their intervals, since f can
/// jump from row to row to follow them. Then the doubt that the other rows leave about a row's f
/// is a large share of two things: of its count's variance, and of f's variance between the rows.
inline bool follows_scatter(const LeaveOneOut& loo, const Dataset& data) {
  constexpr double most_share = 0.4;  // true Poisson counts seldom exceed it in both
  const Family family = *loo.likelihood(0).family();
  if (family.kind == Family::Kind::bernoulli) return false;
  VectorXd doubt = VectorXd::Zero(data.size());
  VectorXd means = doubt;
  double leverage = 0;
  for (Index i = 0; i < data.size(); ++i) {
    for (Index k = 0; k < loo.particles(); ++k) {
      doubt[i] += loo.posterior_weight(k) * loo.at(i, k).latent_variance;
      means[i] += loo.posterior_weight(k) * loo.at(i, k).mean;
    }
    const double chance = CountProbability(family, data.y(i), data.exposure(i)).rough_estimate().sd;
    leverage += doubt[i] / (doubt[i] + square(chance)) / static_cast<double>(data.size());
  }
  const double explained = (means.array() - means.mean()).square().mean();
  return leverage > most_share && doubt.mean() > most_share * (doubt.mean() + explained);
}

/// The leave-one-out scores and the warnings, for at least two rows. The inputs may be `described`.
inline void check_discrete_fit(const Regression& regression, const WeightedThetas& mixture,
                               const std::vector<InputColumn>& described, Summary& summary) {
  const Dataset& data = regression.data();
  const auto n = static_cast<double>(data.size());
  const AnyExecutor executor = local(regression.executor);
  const auto particles = static_cast<Index>(std::clamp(1e4 / n, 4.0, 64.0));
  const LeaveOneOut loo(regression, mixture.compact(particles), executor);
  const Prediction prediction(loo.components(nullptr, executor));
  const Observations rows = data.rows(0, data.size());
  const VectorXd& y = rows.y.values;
  const VectorXd log_densities = prediction.log_density(y);
  const VectorXd ranks = prediction.cdf(y);
  // A count spans a range of ranks, and is covered by the share of it that is in the central 95%.
  double coverage = 0;
  VectorXd errors(y.size());  // from the middle of that range; they are nearly normal
  for (Index i = 0; i < y.size(); ++i) {
    const double mass = std::max(std::exp(log_densities[i]), 1e-12);
    const double inside = std::min(ranks[i], 0.975) - std::max(ranks[i] - mass, 0.025);
    coverage += std::clamp(inside / mass, 0.0, 1.0) / n;
    const double middle = std::clamp(ranks[i] - mass / 2, 1e-6, 1 - 1e-6);
    errors[i] = std::log(middle / (1 - middle)) / 1.7;
  }
  summary.leave_one_out = {.rmse = std::sqrt((y - prediction.mean()).squaredNorm() / n),
                           .log_density = log_densities.mean(),
                           .log_density_error = standard_error_of(log_densities),
                           .coverage = coverage};
  check_propagation(regression, mixture, summary);

  constexpr Index fewest_rows = 24;  // to show a cycle, or that f is rough
  const std::vector<InputColumn> inputs = known_inputs(*regression.prior, described);
  const std::optional<Index> time = series_input(inputs, data.as_given().X);
  std::optional<CycleSign> cycle;
  if (time && n >= fewest_rows)
    cycle = cycle_in_errors(rows.X.col(*time), errors, inputs[*time].kind);
  if (cycle) add_warning(summary, missed_cycle_warning(*cycle, *time, inputs[*time].kind));

  constexpr double harmless_shortfall = 0.02;
  const bool covers = coverage > 0.95 - harmless_shortfall - 3 * std::sqrt(0.05 * 0.95 / n);
  if (covers && (cycle || n < fewest_rows || !follows_scatter(loo, data))) return;
  const bool is_poisson = regression.prior->model().noise->is<Poisson>();
  add_warning(
      summary,
      {.code = WarningCode::excess_errors,
       .finding = covers ? "y seems to vary more than the likelihood allows, since the fit jumps "
                           "from row to row to follow it."
                         : text("y varies more than the likelihood allows, so its 95% intervals "
                                "cover only ",
                                rounded(100 * coverage, 2), "%."),
       .advice = {is_poisson
                      ? "Look for a wrong count or a missing exposure, or use the likelihood "
                        "negative_binomial."
                      : "Look for a wrong count, or an input that the model lacks."},
       .value = coverage});
}

}  // namespace gpsmc::detail
