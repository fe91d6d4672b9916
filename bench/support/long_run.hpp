#pragma once

// Long runs to judge the default fit by. They use no surrogate, and the first no gradient either.

#include <gpsmc/fit/hyperparameter_problem.hpp>
#include <gpsmc/gpsmc.hpp>
#include <gpsmc/smc/run.hpp>
#include <gpsmc/smc/surrogate/newton_ascent.hpp>

#include "support/data.hpp"

namespace bench {

/// Particles of the default model in unconstrained space, one a column, and their log evidence.
struct Posterior {
  gpsmc::MatrixXd positions;
  gpsmc::VectorXd weights;
  double log_evidence = 0;

  gpsmc::VectorXd mean() const { return positions * weights; }

  gpsmc::MatrixXd covariance() const {
    const gpsmc::MatrixXd offsets = positions.colwise() - mean();
    return gpsmc::detail::product(gpsmc::MatrixXd(offsets * weights.asDiagonal()),
                                  gpsmc::detail::transposed(offsets));
  }
};

/// The default model on some data, as the sampler sees it.
class DefaultProblem {
  using Index = gpsmc::Index;
  using MatrixXd = gpsmc::MatrixXd;
  using VectorXd = gpsmc::VectorXd;

 public:
  DefaultProblem(const support::Data& data, int threads)
      : regression_(gpsmc::Model<>{}, gpsmc::Dense{}, data.x.cols(),
                    gpsmc::detail::scale_of(data.x, data.y),
                    gpsmc::detail::choose_executor({}, threads)),
        problem_(regression_) {
    gpsmc::Random shuffle(1);
    regression_.add(data.x, data.y, {&shuffle});
  }

  double work() const { return problem_.work(problem_.stages()); }

  /// From a θ a column.
  MatrixXd positions_of(MatrixXd thetas) const {
    for (Index i = 0; i < thetas.size(); ++i) {
      thetas(i) =
          gpsmc::detail::unconstrain(problem_.variables()[i % thetas.rows()].support, thetas(i));
    }
    return thetas;
  }

  /// Tempers in the data from the prior.
  Posterior from_prior(Index particles, int moves) const {
    return temper(problem_, particles, moves);
  }

  /// Tempers from Student's t with that centre and scale matrix.
  Posterior from_student(const VectorXd& centre, const MatrixXd& scale, Index particles,
                         int moves) const {
    return temper(FromStudent(problem_, centre, scale), particles, moves);
  }

  /// The same around the mode to which `theta` leads.
  Posterior from_mode_near(const VectorXd& theta, Index particles, int moves) const {
    gpsmc::Random random(2);
    const gpsmc::detail::LogPosterior posterior(problem_, random, [](Index) {});
    std::vector<gpsmc::detail::Evaluation> modes;
    find_modes(posterior, positions_of(theta), 0, modes);
    return from_student(modes.at(0).position, gpsmc::detail::inverse_of(modes[0].curvature()),
                        particles, moves);
  }

 private:
  class FromStudent final : public gpsmc::detail::Problem {
   public:
    FromStudent(const Problem& target, VectorXd centre, const MatrixXd& scale)
        : target_(target),
          centre_(std::move(centre)),
          root_(gpsmc::detail::lower_root(scale)),
          variables_(centre_.size()) {}

    const std::vector<gpsmc::Variable>& variables() const override { return variables_; }
    Index stages() const override { return 1; }

    double log_prior(const VectorXd& position) const override {
      VectorXd z = position - centre_;
      gpsmc::detail::solve_lower(root_, z.data());
      const auto d = static_cast<double>(z.size());
      return std::lgamma((freedom + d) / 2) - std::lgamma(freedom / 2) -
             d / 2 * std::log(freedom * std::numbers::pi) - root_.diagonal().array().log().sum() -
             (freedom + d) / 2 * std::log1p(z.dot(z) / freedom);
    }

    VectorXd draw(gpsmc::Random& random) const override {
      VectorXd z(centre_.size());
      for (double& value : z) value = random.normal();
      return centre_ +
             gpsmc::detail::product(root_, z) * std::sqrt(freedom / 2 / random.gamma(freedom / 2));
    }

    MatrixXd terms(const MatrixXd& positions, Index /*first*/, Index /*last*/) const override {
      gpsmc::detail::Cloud cloud(positions.rows(), positions.cols());
      cloud.position = positions;
      cloud.locate(target_);
      evaluate(cloud, target_, {target_.stages()});
      MatrixXd ratios(1, positions.cols());
      for (Index i = 0; i < ratios.cols(); ++i)
        ratios(i) = cloud.log_target(i, 0) - log_prior(positions.col(i));
      return ratios;
    }

    MatrixXd totals(const MatrixXd& positions, Index stage, Index /*next*/) const override {
      MatrixXd both = MatrixXd::Zero(2, positions.cols());
      both.row(stage == 0 ? 1 : 0) = terms(positions, 0, 1);
      return both;
    }

   private:
    static constexpr double freedom = 10;

    const Problem& target_;
    VectorXd centre_;
    MatrixXd root_;
    std::vector<gpsmc::Variable> variables_;
  };

  static Posterior temper(const gpsmc::detail::Problem& problem, Index particles, int moves) {
    gpsmc::detail::Run run;
    run.start(problem, particles, gpsmc::Random(3));
    run.advance({.problem = problem, .max_moves = moves});
    return {run.population().cloud.position, run.weights(), run.log_evidence()};
  }

  gpsmc::detail::Regression regression_;
  gpsmc::detail::HyperparameterProblem problem_;
};

}  // namespace bench
