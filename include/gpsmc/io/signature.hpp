#pragma once

#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/fit/hyperparameter_problem.hpp>
#include <gpsmc/io/json.hpp>
#include <gpsmc/smc/run.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// A user's policy is code, and cannot be saved. So a file holds what the model made of a small
/// probe, and loading checks that the model it is given makes the same of it.
struct Signature {
  std::string solver;
  std::vector<std::string> names;
  std::vector<FixedParameter> fixed;
  MatrixXd thetas;
  MatrixXd x;
  VectorXd y;
  VectorXd log_priors;
  VectorXd log_likelihoods;

  void fields(auto& visit) {
    visit("solver", solver);
    visit("names", names);
    visit("fixed", fixed);
    visit("thetas", thetas);
    visit("x", x);
    visit("y", y);
    visit("log_priors", log_priors);
    visit("log_likelihoods", log_likelihoods);
  }

  static Signature of(const Regression& regression) {
    constexpr Index count = 6;
    const Index inputs = regression.data().x().inputs();
    const DataScale scale = regression.prior->scale().value_or(DataScale::unit(inputs));
    Signature made;
    made.solver = describe(regression.solver->settings());
    made.names = regression.prior->names();
    made.fixed = regression.prior->layout().fixed;
    made.thetas.resize(std::ssize(made.names), count);
    made.x = probe_points(regression.data().x(), scale, count);
    made.y.resize(count);
    Random random(0);
    for (Index i = 0; i < count; ++i) {
      made.thetas.col(i) = regression.prior->draw(random);
      made.y[i] = scale.y.centre + scale.y.sd * random.normal();
      if (!regression.prior->model()
               .warp->is<NoWarp>()) {  // which may refuse other values than the data's
        const auto [lower, upper] = regression.prior->likelihood().domain();
        made.y[i] = scale.y_quantiles.known() ? scale.y_quantiles.at(i + 1, count + 1)
                                              : constrain({lower, upper}, made.y[i]).value;
      }
    }
    made.probe(regression);
    return made;
  }

  /// How `regression`'s model differs from the one that made this; empty if it does not.
  std::string difference(const Regression& regression) const {
    if (solver != describe(regression.solver->settings())) {
      return text("its solver is ", solver, ", not ", describe(regression.solver->settings()));
    }
    if (names != regression.prior->names()) {
      return text("its free parameters are ", listed(names), ", not ",
                  listed(regression.prior->names()));
    }
    for (const auto& [name, value, role, columns] : fixed) {
      const double given = regression.prior->fixed(name).value_or(not_a_number);
      if (!(std::abs(given - value) <= 1e-12 * std::abs(value)))
        return text("it has ", name, " fixed at ", rounded(value, 15));
    }
    Signature again = *this;
    again.probe(regression);
    if (!alike(log_priors, again.log_priors)) return "its priors differ";
    if (!alike(log_likelihoods, again.log_likelihoods)) {
      return "its kernel or its mean differs";
    }
    return {};
  }

 private:
  /// A user's kernel may refuse any input but the data's, so the probe is the first rows, each with
  /// its nearest neighbour. Without enough rows it is made up, on the positive side of the centre.
  static MatrixXd probe_points(const PointSet& rows, const DataScale& scale, Index count) {
    MatrixXd points(count, rows.inputs());
    Random random(1);
    for (Index i = 0; i < count; ++i) {
      const Index row = rows.size() < count ? -1 : i % 2 == 0 ? i / 2 : nearest(rows, i / 2, scale);
      for (Index d = 0; d < rows.inputs(); ++d) {
        points(i, d) =
            row >= 0 ? rows[row][d] : scale.x[d].centre + scale.x[d].sd * 2 * random.uniform();
      }
    }
    return points;
  }

  static Index nearest(const PointSet& rows, Index from, const DataScale& scale) {
    Index found = from;
    double least = infinity;
    for (Index i = 0; i < rows.size(); ++i) {
      double distance = 0;
      for (Index d = 0; d < rows.inputs(); ++d)
        distance += square((rows[i][d] - rows[from][d]) / scale.x[d].sd);
      if (distance == 0 || distance >= least) continue;
      least = distance;
      found = i;
    }
    return found;
  }

  void probe(const Regression& original) {
    // A likelihood for counts, or a solver for shared outputs, would refuse the probe's rows.
    const ModelPrior& prior = *original.prior;
    Regression regression = prior.likelihood().family()
                                ? original.with_solver(make_solver(Dense{}, prior.without_noise()))
                            : std::holds_alternative<Dense>(original.solver->settings())
                                ? original.with_solver(make_solver(Dense{}, prior))
                                : original;
    regression.truncate(0);
    if (regression.graph() != nullptr)
      regression.graph()->start_over({Metric::plain(x.cols())}, {});
    regression.solver->add(
        x, {y, VectorXd::Constant(y.size(), 0.1 * (y.maxCoeff() - y.minCoeff()))}, {});
    log_likelihoods = regression.solver->totals(thetas, regression.solver->stages(), 0, {}).row(0);
    log_priors.resize(thetas.cols());
    for (Index i = 0; i < thetas.cols(); ++i)
      log_priors[i] = regression.prior->log_density(thetas.col(i));
  }

  /// Loose enough for another compiler or processor.
  static bool alike(const VectorXd& a, const VectorXd& b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](double u, double v) {
      return std::isfinite(u) ? std::abs(u - v) <= 1e-6 * (1 + std::abs(u)) : !std::isfinite(v);
    });
  }
};

/// A probe of a few rows can miss a difference, such as a step in a mean. But a particle remembers
/// its likelihood of all the data, which the same model must give again, within
/// the `slack` that single precision or expectation propagation needs.
inline bool gives_saved_likelihood(const Problem& problem, const Population& saved,
                                   double slack = 0) {
  Index heaviest = 0;
  saved.weights.maxCoeff(&heaviest);
  // Perturbations in the last digits of θ show how far rounding alone moves the likelihood.
  MatrixXd thetas = saved.cloud.theta.col(heaviest).replicate(1, 4);
  for (Index i = 0; i < thetas.cols(); ++i) thetas.col(i) *= 1 + 1e-13 * static_cast<double>(i);
  const VectorXd found = problem.totals(thetas, problem.stages(), 0).row(0);
  const double rows = static_cast<double>(problem.points(problem.stages()));
  const double rounding =
      1e-5 * (rows + std::abs(found[0])) + 100 * (found.maxCoeff() - found.minCoeff());
  return std::abs(found[0] - saved.cloud.log_likelihood[heaviest]) <= rounding + slack;
}

[[noreturn]] inline void refuse_model(const std::string& source, const std::string& difference) {
  fail<FileError>(source, " was saved from another model: ", difference,
                  "; load it with the model and the solver that made it");
}

inline void require_same_model(const Json& saved, const Regression& regression,
                               const std::string& source) {
  const auto signature = decoded<Signature>(saved);
  expect(signature.thetas.rows() == std::ssize(signature.names) && signature.y.size() > 0 &&
             signature.x.rows() == signature.y.size() &&
             signature.x.cols() == regression.data().x().inputs(),
         "the model's probe has the wrong shape");
  expect(signature.x.allFinite(), "the model's probe is not finite");
  const std::string difference = signature.difference(regression);
  if (!difference.empty()) refuse_model(source, difference);
}

inline void require_same_likelihood(const Regression& regression, const Run& run,
                                    const std::string& source, double slack = 0) {
  if (gives_saved_likelihood(HyperparameterProblem(regression), run.population(), slack)) return;
  refuse_model(source, "its kernel or its mean differs somewhere in the data");
}

}  // namespace gpsmc::detail
