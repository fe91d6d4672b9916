#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <type_traits>
#include <vector>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/short_vector.hpp>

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
  double mean(const auto& x) const { return moments_at(point(x).data(), false, true).mean; }

  double mean(const auto& x, auto&& gradient) const {
    detail::ShortVector sums(checked(gradient, "gradient"));
    const Moments found = moments_at(point(x).data(), false, true, sums.data());
    copy(sums, gradient);
    return found.mean;
  }

  /// Of a new observation y.
  Moments predict(const auto& x) const { return moments_at(point(x).data(), true, true); }
  Moments predict(const auto& x, auto&& mean_gradient, auto&& variance_gradient) const {
    return with_gradients(x, true, mean_gradient, variance_gradient);
  }

  /// Of the function f.
  Moments predict_latent(const auto& x) const { return moments_at(point(x).data(), true, false); }
  Moments predict_latent(const auto& x, auto&& mean_gradient, auto&& variance_gradient) const {
    return with_gradients(x, false, mean_gradient, variance_gradient);
  }

  /// ln E max(best − f(x), 0).
  double log_expected_improvement(const auto& x, double best) const {
    return improvement_at(point(x).data(), best);
  }

  double log_expected_improvement(const auto& x, double best, auto&& gradient) const {
    detail::ShortVector sums(checked(gradient, "gradient"));
    const double found = improvement_at(point(x).data(), best, sums.data());
    copy(sums, gradient);
    return found;
  }

  Index inputs() const { return inputs_; }

  /// How many differ, which may be fewer than were asked for.
  Index particles() const;

 private:
  friend detail::Access;

  FrozenPredictor(std::shared_ptr<const detail::FrozenState> state, Index inputs)
      : state_(std::move(state)), inputs_(inputs) {}

  /// A gradient is null unless it is wanted, and starts at zero.
  Moments moments_at(const double* x, bool wants_variance, bool noisy,
                     double* mean_gradient = nullptr, double* variance_gradient = nullptr) const;
  double improvement_at(const double* x, double best, double* gradient = nullptr) const;

  template <class Vector>
  static decltype(auto) entry(Vector& vector, [[maybe_unused]] Index d) {
    if constexpr (std::is_arithmetic_v<Vector>) {
      return (vector);
    } else {
      return vector[d];
    }
  }

  template <class Vector>
  Index checked([[maybe_unused]] const Vector& vector, const char* name) const {
    Index size = 1;
    if constexpr (!std::is_arithmetic_v<Vector>) size = std::ssize(vector);
    if (size == inputs_) return size;
    detail::fail(name, " has ", size, " entries, but there are ", inputs_,
                 " inputs; give one for each");
  }

  void copy(detail::ShortVector& from, auto& to) const {
    for (Index d = 0; d < inputs_; ++d) entry(to, d) = from[d];
  }

  detail::ShortVector point(const auto& x) const {
    return {checked(x, "x"), [&](Index d) { return entry(x, d); }};
  }

  Moments with_gradients(const auto& x, bool noisy, auto& mean_gradient,
                         auto& variance_gradient) const {
    detail::ShortVector of_mean(checked(mean_gradient, "mean_gradient"));
    detail::ShortVector of_variance(checked(variance_gradient, "variance_gradient"));
    const Moments found =
        moments_at(point(x).data(), true, noisy, of_mean.data(), of_variance.data());
    copy(of_mean, mean_gradient);
    copy(of_variance, variance_gradient);
    return found;
  }

  std::shared_ptr<const detail::FrozenState> state_;
  Index inputs_;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/predict/frozen-inl.hpp>
#endif
