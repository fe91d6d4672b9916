#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <type_traits>
#include <vector>

#include <gpsmc/predict/one_point.hpp>

namespace gpsmc {

namespace detail {
class FrozenState;
}

struct Moments {
  double mean;
  double variance;
};

/// A few particles' GPs, made ready to answer one query at a time, as `Predictor::freeze` returns
/// them. No call allocates, locks or starts a thread, and any number of threads may call at once.
/// Copies share their memory.
///
/// A point `x`, and a gradient to be written, is any vector with an entry for each input: Eigen's,
/// a `std::array` or a `std::span`. With one input a double will do.
class FrozenPredictor {
 public:
  /// Of a new observation y. That is also the mean of f, unless there is a warp.
  double mean(const auto& x) const { return moments_at(view_.point(x).data(), false, true).mean; }

  double mean(const auto& x, auto&& gradient) const {
    detail::ShortVector sums = view_.sums_for(gradient, "gradient");
    const Moments found = moments_at(view_.point(x).data(), false, true, sums.data());
    view_.copy(sums, view_.unit, gradient);
    return found.mean;
  }

  /// Of a new observation y.
  Moments predict(const auto& x) const { return moments_at(view_.point(x).data(), true, true); }
  Moments predict(const auto& x, auto&& mean_gradient, auto&& variance_gradient) const {
    return with_gradients(x, true, mean_gradient, variance_gradient);
  }

  /// Of the function f.
  Moments predict_latent(const auto& x) const {
    return moments_at(view_.point(x).data(), true, false);
  }
  Moments predict_latent(const auto& x, auto&& mean_gradient, auto&& variance_gradient) const {
    return with_gradients(x, false, mean_gradient, variance_gradient);
  }

  /// ln E max(best − f(x), 0).
  double log_expected_improvement(const auto& x, double best) const {
    return improvement_at(view_.point(x).data(), best);
  }

  double log_expected_improvement(const auto& x, double best, auto&& gradient) const {
    detail::ShortVector sums = view_.sums_for(gradient, "gradient");
    const double found = improvement_at(view_.point(x).data(), best, sums.data());
    view_.copy(sums, 1, gradient);
    return found;
  }

  Index inputs() const { return view_.inputs; }

  /// How many differ, which may be fewer than were asked for.
  Index particles() const;

 private:
  friend detail::Access;

  FrozenPredictor(std::shared_ptr<const detail::FrozenState> state, Index inputs)
      : state_(std::move(state)), view_{inputs} {}

  /// One output of a GP that has several.
  FrozenPredictor(const FrozenPredictor& whole, detail::OutputView view)
      : state_(whole.state_), view_(view) {}

  /// A gradient is null unless it is wanted, and starts at zero.
  Moments moments_at(const double* x, bool wants_variance, bool noisy,
                     double* mean_gradient = nullptr, double* variance_gradient = nullptr) const;
  double improvement_at(const double* x, double best, double* gradient = nullptr) const;

  Moments with_gradients(const auto& x, bool noisy, auto& mean_gradient,
                         auto& variance_gradient) const {
    detail::ShortVector of_mean = view_.sums_for(mean_gradient, "mean_gradient");
    detail::ShortVector of_variance = view_.sums_for(variance_gradient, "variance_gradient");
    const Moments found =
        moments_at(view_.point(x).data(), true, noisy, of_mean.data(), of_variance.data());
    view_.copy(of_mean, view_.unit, mean_gradient);
    view_.copy(of_variance, detail::square(view_.unit), variance_gradient);
    return found;
  }

  std::shared_ptr<const detail::FrozenState> state_;
  detail::OutputView view_;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/predict/frozen-inl.hpp>
#endif
