#pragma once

#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/regression/engine.hpp>

namespace gpsmc::detail {

/// A model is code, and cannot be saved. So a file holds what the model made of a small probe, and
/// loading checks that the model it is given makes the same of it.
struct Signature {
  std::string solver;
  std::vector<std::string> names;
  MatrixXd thetas;
  MatrixXd x;
  VectorXd y;
  VectorXd log_priors;
  VectorXd log_likelihoods;

  void fields(auto& visit) {
    visit("solver", solver);
    visit("names", names);
    visit("thetas", thetas);
    visit("x", x);
    visit("y", y);
    visit("log_priors", log_priors);
    visit("log_likelihoods", log_likelihoods);
  }

  static Signature of(const Engine& engine) {
    constexpr Index count = 6;
    const Index inputs = engine.data().x().inputs();
    const DataScale scale =
        engine.prior->scale().value_or(DataScale{std::vector<Spread>(inputs), {}});
    Signature made{engine.solver->describe(), engine.prior->names(), {}, {}, {}, {}, {}};
    made.thetas.resize(std::ssize(made.names), count);
    made.x.resize(count, inputs);
    made.y.resize(count);
    Random random(0);
    for (Index i = 0; i < count; ++i) {
      made.thetas.col(i) = engine.prior->draw(random);
      made.y[i] = scale.y.centre + scale.y.sd * random.normal();
      for (Index d = 0; d < inputs; ++d) {
        made.x(i, d) = scale.x[d].centre + scale.x[d].sd * random.normal();
      }
    }
    made.probe(engine);
    return made;
  }

  /// How `engine`'s model differs from the one that made this; empty if it does not.
  std::string difference(const Engine& engine) const {
    if (solver != engine.solver->describe()) {
      return text("its solver is ", solver, ", not ", engine.solver->describe());
    }
    if (names != engine.prior->names()) {
      return text("its free parameters are ", listed(names), ", not ",
                  listed(engine.prior->names()));
    }
    Signature again = *this;
    again.probe(engine);
    if (!alike(log_priors, again.log_priors)) return "its priors differ";
    if (!alike(log_likelihoods, again.log_likelihoods)) {
      return "its kernel, its mean or a fixed value differs";
    }
    return {};
  }

 private:
  void probe(Engine engine) {
    engine.solver->truncate(0);
    engine.solver->add(x, {y, VectorXd::Constant(y.size(), 0.1 * (y.maxCoeff() - y.minCoeff()))},
                       nullptr);
    log_likelihoods = engine.solver->totals(thetas, engine.solver->stages(), false, {}).row(0);
    log_priors.resize(thetas.cols());
    for (Index i = 0; i < thetas.cols(); ++i)
      log_priors[i] = engine.prior->log_density(thetas.col(i));
  }

  /// Loose enough for another compiler or processor.
  static bool alike(const VectorXd& a, const VectorXd& b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](double u, double v) {
      return std::isfinite(u) ? std::abs(u - v) <= 1e-6 * (1 + std::abs(u)) : !std::isfinite(v);
    });
  }
};

}  // namespace gpsmc::detail
