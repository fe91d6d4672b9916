#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/likelihood/predictive.hpp>
#include <gpsmc/optimize/response_model.hpp>

namespace gpsmc::detail {

/// ln Φ(z), and its derivative.
inline std::pair<double, double> log_normal_cdf(double z) {
  constexpr double asymptotic = -30;  // Φ underflows soon after
  if (z < asymptotic) return {normal_log_density(z, 0, 1) - std::log(-z - 1 / z), -z - 1 / z};
  const double logarithm = std::log(normal_cdf(z));
  return {logarithm, std::exp(normal_log_density(z, 0, 1) - logarithm)};
}

/// One factor of the acquisition function: the mean over some particles of the expected improvement
/// on their thresholds, or of the probability of staying below them.
///
/// With noise, a trial does not reveal f. It moves the estimate of f by a normal amount, whose sd
/// is v / √(v + noise²) where f has the variance v. So the improvement is that of the estimate.
struct AcquisitionFactor {
  enum class Kind { improvement, latent_below, reading_below };

  Kind kind;
  std::vector<ParticleGp> gps;
  std::vector<double> thresholds;
  double power = 1;  // to which the factor is raised

  /// A constraint, which holds at 0 and below.
  static AcquisitionFactor below_zero(Kind kind, std::vector<ParticleGp> gps) {
    AcquisitionFactor factor{kind, std::move(gps), {}};
    for (const ParticleGp& gp : factor.gps) factor.thresholds.push_back(gp.warped(0));
    return factor;
  }

  /// Adds the logarithm's gradient to `gradient`, unless that is null.
  double logarithm(const VectorXd& u, VectorXd* gradient) const {
    const Index size = gradient != nullptr ? u.size() : 0;
    VectorXd own(size);
    VectorXd mixed = VectorXd::Zero(size);
    double total = -infinity;
    for (std::size_t k = 0; k < gps.size(); ++k) {
      const double term = std::log(gps[k].weight) + of_particle(k, u, own);
      if (!(term > -infinity)) continue;
      total = log_add(total, term);
      const double share = size > 0 ? std::exp(term - total) : 0;
      for (Index d = 0; d < size && share > 0; ++d) mixed[d] += share * (own[d] - mixed[d]);
    }
    for (Index d = 0; d < size; ++d) (*gradient)[d] += power * mixed[d];
    return power * total;
  }

 private:
  /// `gradient` is empty unless it is wanted.
  double of_particle(std::size_t k, const VectorXd& u, VectorXd& gradient) const {
    constexpr double least_variance = 1e-30;
    const FrozenPredictor& f = gps[k].predictor;
    VectorXd of_variance(gradient.size());
    const Moments found =
        gradient.size() == 0 ? f.predict_latent(u) : f.predict_latent(u, gradient, of_variance);
    const double v = std::max(found.variance, least_variance);
    const double total = v + (kind == Kind::latent_below ? 0 : square(gps[k].noise_sd));
    const double margin = thresholds[k] - found.mean;
    const auto chain = [&](double by_mean, double by_variance) {
      for (Index d = 0; d < gradient.size(); ++d)
        gradient[d] = by_mean * gradient[d] + by_variance * of_variance[d];
    };
    if (kind == Kind::improvement) {
      const double sd = v / std::sqrt(total);
      const Shortfall shortfall = Shortfall::at(margin / sd);
      chain(-shortfall.by_mean / sd, shortfall.by_sd * (1 / v - 0.5 / total));
      return std::log(sd) + shortfall.log_mean;
    }
    const double z = margin / std::sqrt(total);
    const auto [value, slope] = log_normal_cdf(z);
    chain(-slope / std::sqrt(total), -slope * z / (2 * total));
    return value;
  }
};

/// ln(expected improvement × the probability of each constraint × that of not failing).
struct Acquisition {
  std::vector<AcquisitionFactor> factors;

  double operator()(const VectorXd& u) const {
    double sum = 0;
    for (const AcquisitionFactor& factor : factors) sum += factor.logarithm(u, nullptr);
    return sum;
  }

  double operator()(const VectorXd& u, VectorXd& gradient) const {
    gradient.setZero();
    double sum = 0;
    for (const AcquisitionFactor& factor : factors) sum += factor.logarithm(u, &gradient);
    return sum;
  }
};

}  // namespace gpsmc::detail
