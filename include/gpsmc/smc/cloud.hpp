#pragma once

#include <cmath>
#include <vector>

#include <gpsmc/smc/problem.hpp>

namespace gpsmc::detail {

/// Particles, one a column, with the parts of the log posterior that each has already paid for.
struct Cloud {
  MatrixXd position;  // in unconstrained space, where moves happen
  MatrixXd theta;
  VectorXd log_prior;       // of the position: the Jacobian is included
  VectorXd log_likelihood;  // of the stages that are wholly in
  VectorXd log_next;        // of the batch that is being taken in

  Cloud() = default;
  Cloud(Index dimension, Index count)
      : position(dimension, count),
        theta(dimension, count),
        log_prior(count),
        log_likelihood(VectorXd::Zero(count)),
        log_next(VectorXd::Zero(count)) {}

  /// With the copies and the proposals that a step makes.
  static double bytes_for(Index dimension, Index count) {
    return 64 * static_cast<double>(count) * static_cast<double>(dimension + 8);
  }

  Index dimension() const { return position.rows(); }
  Index size() const { return position.cols(); }

  /// ln of prior × likelihood × next^power.
  double log_target(Index i, double power) const {
    return log_prior[i] + log_likelihood[i] + (power > 0 ? power * log_next[i] : 0);
  }

  /// The particles that have prior mass.
  std::vector<Index> allowed() const {
    std::vector<Index> found;
    found.reserve(size());
    for (Index i = 0; i < size(); ++i) {
      if (log_prior[i] > -infinity) found.push_back(i);
    }
    return found;
  }

  void copy(Index to, const Cloud& other, Index from) {
    for (Index k = 0; k < dimension(); ++k) {
      position(k, to) = other.position(k, from);
      theta(k, to) = other.theta(k, from);
    }
    log_prior[to] = other.log_prior[from];
    log_likelihood[to] = other.log_likelihood[from];
    log_next[to] = other.log_next[from];
  }

  Cloud select(const std::vector<Index>& ancestors) const {
    Cloud chosen(dimension(), std::ssize(ancestors));
    for (Index i = 0; i < chosen.size(); ++i) chosen.copy(i, *this, ancestors[i]);
    return chosen;
  }

  Cloud joined(const Cloud& other) const {
    Cloud both(dimension(), size() + other.size());
    for (Index i = 0; i < size(); ++i) both.copy(i, *this, i);
    for (Index i = 0; i < other.size(); ++i) both.copy(size() + i, other, i);
    return both;
  }

  /// Derives θ and the prior from the positions. A θ that overflows, or rounds onto the edge of its
  /// support, gets no prior mass.
  void locate(const Problem& problem) {
    const std::vector<Variable>& variables = problem.variables();
    VectorXd values(dimension());
    for (Index i = 0; i < size(); ++i) {
      double log_density = 0;
      for (Index k = 0; k < dimension(); ++k) {
        const Support& support = variables[k].support;
        const auto [value, log_jacobian] = constrain(support, position(k, i));
        theta(k, i) = values[k] = value;
        log_density += log_jacobian;
        if (!(value > support.lower && value < support.upper)) log_density = -infinity;
      }
      if (log_density > -infinity) log_density += problem.log_prior(values);
      log_prior[i] = std::isfinite(log_density) ? log_density : -infinity;
    }
  }

  void fields(auto& visit) {
    visit("position", position);
    visit("theta", theta);
    visit("log_prior", log_prior);
    visit("log_likelihood", log_likelihood);
    visit("log_next", log_next);
  }
};

inline Cloud draw_from_prior(const Problem& problem, Index count, Random& random) {
  const std::vector<Variable>& variables = problem.variables();
  Cloud cloud(std::ssize(variables), count);
  for (Index i = 0; i < count; ++i) {
    const VectorXd theta = problem.draw(random);
    require(theta.size() == cloud.dimension(), "the prior drew ", theta.size(), " numbers for its ",
            cloud.dimension(), " variables; draw one for each");
    for (Index k = 0; k < theta.size(); ++k) {
      const auto& [name, support] = variables[k];
      require(std::isfinite(theta[k]) && theta[k] >= support.lower && theta[k] <= support.upper,
              "the prior of ", name, " drew ", theta[k], ", outside its support (", support.lower,
              ", ", support.upper, "); narrow the prior, or make draw() and support() agree");
      cloud.position(k, i) = unconstrain(support, theta[k]);
    }
  }
  cloud.locate(problem);
  return cloud;
}

}  // namespace gpsmc::detail
