#pragma once

// Expectation propagation (Minka 2001; Rasmussen and Williams 2006, section 3.6).
//
// Each row's likelihood is replaced by a normal pseudo-observation, its *site*. What the other
// sites say of f at a row is its *cavity*. A site is right when it moves its cavity to the same
// mean and variance as the true likelihood would. Cavities are leave-one-out predictions, so any
// exact solver gives them all at once, and all sites are then updated together.

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <gpsmc/likelihood/count_probability.hpp>
#include <gpsmc/solver/solver.hpp>

namespace gpsmc::detail {

/// The sites of the first rows at one θ.
struct Sites {
  VectorXd values;
  VectorXd sds;
  double log_likelihood = not_a_number;  // if they did not converge

  Index size() const { return values.size(); }
  void clear() { values.resize(0); }
};

/// Finds sites, with the scratch space that one thread needs.
class ExpectationPropagation {
 public:
  /// `normal` is a solver without noise that holds the first rows of `data`.
  ExpectationPropagation(std::shared_ptr<Solver> normal, AnyLikelihood likelihood,
                         const Dataset& data)
      : normal_(std::move(normal)), likelihood_(std::move(likelihood)), data_(data) {}

  /// The solver whose targets are these sites.
  const std::shared_ptr<Solver>& solver_with(const Sites& sites) {
    normal_->set_targets(sites.values, sites.sds);
    return normal_;
  }

  std::vector<CountProbability> probabilities(const double* theta) {
    likelihood_->bind(theta);
    const Family family = *likelihood_->family();
    std::vector<CountProbability> all;
    all.reserve(rows());
    for (Index i = 0; i < rows(); ++i) all.emplace_back(family, data_.y(i), data_.exposure(i));
    return all;
  }

  std::vector<Latent> cavities(const MatrixXd& theta, const Sites& sites) {
    constexpr double least_variance = 1e-8;  // less would drown in the quadrature's error
    const MatrixXd found = solver_with(sites)->leave_one_out(theta, {});
    std::vector<Latent> all(rows());
    for (Index i = 0; i < rows(); ++i) {
      const double variance = found(rows() + i) - square(sites.sds[i]);
      all[i] = {sites.values[i] - found(i), std::sqrt(std::max(variance, least_variance))};
    }
    return all;
  }

  /// From the sites of another θ if those converged, and otherwise from each row's own estimate.
  Sites converge(const MatrixXd& theta, const Sites& start = {}) {
    const std::vector<CountProbability> rows = probabilities(theta.data());
    Sites sites =
        std::isnan(start.log_likelihood) ? rough_sites(rows) : Sites{start.values, start.sds};
    double step = 1;
    double last = infinity;
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
      const Sweep next = matched(rows, cavities(theta, sites), sites);
      if (!std::isfinite(next.mismatch + next.log_scale)) break;
      if (next.mismatch < tolerance) {
        sites.log_likelihood = next.log_scale + normal_->totals(theta, normal_->stages(), 0, {})(0);
        for (const CountProbability& row : rows) sites.log_likelihood += row.log_coefficient();
        move(sites, next, step);
        return sites;
      }
      // Sites that all answer the same mismatch can overshoot together.
      step = next.mismatch > last ? std::max(step * 0.6, 0.1) : std::min(step * 1.1, 1.0);
      last = next.mismatch;
      move(sites, next, step);
    }
    sites.values.setConstant(not_a_number);
    return sites;
  }

 private:
  static constexpr int most_sweeps = 200;
  /// In nats. The likelihood is stationary in the sites, so it is then off by a few times this.
  static constexpr double tolerance = 0.05;

  /// The sites that the cavities call for, by their precisions, and those times their values.
  struct Sweep {
    VectorXd precisions;
    VectorXd pulls;
    double mismatch = 0;   // about the divergence between the old posterior and the new, or more
    double log_scale = 0;  // of the old sites, by which they give their cavities the true masses
  };

  Index rows() const { return normal_->data().size(); }

  static Sites rough_sites(const std::vector<CountProbability>& rows) {
    Sites sites{VectorXd(rows.size()), VectorXd(rows.size())};
    for (Index i = 0; i < sites.size(); ++i) {
      const auto [mean, sd] = rows[i].rough_estimate();
      sites.values[i] = mean;
      sites.sds[i] = sd;
    }
    return sites;
  }

  static Sweep matched(const std::vector<CountProbability>& rows,
                       const std::vector<Latent>& cavities, const Sites& sites) {
    // A row far on the wrong side pulls with next to no precision, which a value cannot express.
    constexpr double least_precision = 1e-5;
    const Index n = sites.size();
    Sweep next{VectorXd(n), VectorXd(n)};
    for (Index i = 0; i < n; ++i) {
      const auto [log_mass, mean, variance] = rows[i].tilted(cavities[i]);
      const double prior = square(cavities[i].sd);
      const double precision =
          std::max(1 / variance - 1 / prior, least_precision / std::max(prior, 1.0));
      const double force = (mean - cavities[i].mean) / prior;  // the site's slope at that mean
      next.precisions[i] = precision;
      next.pulls[i] = precision * mean + force;

      const double old = 1 / square(sites.sds[i]);
      const double change = force - old * (sites.values[i] - mean);
      next.mismatch += square(change) * std::min(1 / old, static_cast<double>(n) * variance) / 2 +
                       square((precision - old) * variance) / 4;
      next.log_scale +=
          log_mass - normal_log_density(sites.values[i], cavities[i].mean, prior + 1 / old);
    }
    return next;
  }

  static void move(Sites& sites, const Sweep& to, double step) {
    for (Index i = 0; i < sites.size(); ++i) {
      const double old = 1 / square(sites.sds[i]);
      const double precision = std::lerp(old, to.precisions[i], step);
      sites.values[i] = std::lerp(old * sites.values[i], to.pulls[i], step) / precision;
      sites.sds[i] = 1 / std::sqrt(precision);
    }
  }

  std::shared_ptr<Solver> normal_;
  AnyLikelihood likelihood_;
  const Dataset& data_;
};

}  // namespace gpsmc::detail
