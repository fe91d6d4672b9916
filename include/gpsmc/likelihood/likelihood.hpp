#pragma once

#include <memory>
#include <optional>
#include <vector>

#include <gpsmc/likelihood/observation.hpp>
#include <gpsmc/likelihood/predictive.hpp>
#include <gpsmc/noise/discrete.hpp>
#include <gpsmc/prior/data_scale.hpp>
#include <gpsmc/prior/policy.hpp>

namespace gpsmc::detail {

/// How an observation y follows from the function's value f.
///
/// A solver does only normal algebra. So the likelihood gives it a normal pseudo-observation for
/// each row, and as a Predictive it turns the solver's normal prediction back into one of y. The
/// likelihood owns the slots of the noise and the warp, and answers for the θ to which it was last
/// bound.
class Likelihood : public Parameterized, public Predictive {
 public:
  // For the solver.

  virtual PseudoObservation pseudo_observation(Point x, const Observation& seen) const = 0;

  /// If every pseudo-observation is the observation itself, with one variance added to its own:
  /// that variance. Solvers then need not ask for each row. Whether there is one does not depend on
  /// θ.
  virtual std::optional<double> constant_variance() const { return std::nullopt; }

  /// Nothing unless y is a class or a count. A row's pseudo-observation then depends on the other
  /// rows, and a PropagationSolver finds it.
  virtual std::optional<Family> family() const { return std::nullopt; }

  /// Whether any pseudo-observation can have a log factor.
  virtual bool has_log_factors() const { return false; }

  /// The places in θ on which those factors depend.
  virtual std::vector<Index> log_factor_coordinates() { return {}; }

  // For predictions.

  /// What a new observation at x adds to the variance of f.
  virtual double noise_variance(Point x) const = 0;

  /// What an error bar in the units of y adds to it, where f has this mean.
  virtual double error_variance(double /*mean*/, double bar) const { return square(bar); }

  /// Whether the functions of Predictive are the base class's, whatever θ.
  virtual bool predicts_normally() const { return true; }

  // For the fit.

  /// The values that y can take.
  virtual Support domain() const { return {}; }

  /// y in the units of f.
  virtual double latent(double y) const { return y; }

  /// Nothing if it allows for no outliers.
  virtual std::optional<Outliers> outliers() const { return std::nullopt; }

  /// Turns the scale of the first targets into that of f, for the default priors. `sample` is an
  /// even, sorted sample of those targets.
  virtual void rescale(const std::vector<double>& /*sample*/, DataScale& /*scale*/) {}

  /// Adds this to the noise's variance everywhere.
  virtual void set_variance_floor(double variance) = 0;

  /// Throws unless values from `least` to `greatest` are in the domain.
  void require_in_domain(double least, double greatest) const {
    const auto [lower, upper] = domain();
    const bool is_high_enough = least > lower;
    require(is_high_enough && upper > greatest, "y holds ", is_high_enough ? greatest : least,
            ", but this warp takes only values between ", lower, " and ", upper,
            "; remove such rows, or use YeoJohnson, which takes any");
  }
};

using AnyLikelihood = Polymorphic<Likelihood>;

/// One that is bound to a particle for good.
using SharedLikelihood = std::shared_ptr<const Likelihood>;

}  // namespace gpsmc::detail
