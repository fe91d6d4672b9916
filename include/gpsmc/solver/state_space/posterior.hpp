#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/mean/differentiable_mean.hpp>
#include <gpsmc/solver/posterior.hpp>
#include <gpsmc/solver/state_space/smoothing_state.hpp>

namespace gpsmc::detail {

/// Keeps the state of the filter after each sample and that of the smoother before it, so that a
/// query needs only its two neighbours.
template <class S>
class SeriesPosterior final : public Posterior {
 public:
  /// `prior` and `mean` have the settings of one θ. `samples` are in order of time, and hold
  /// the values and the variances of their pseudo-observations.
  SeriesPosterior(const Filter<S, double>& prior, DifferentiableMean mean,
                  std::span<const Sample> samples)
      : prior_(prior), mean_(std::move(mean)), kept_(2 * numbers(), std::ssize(samples)) {
    const S& s = prior_.s;
    prior_.explained.clear(s);
    MatrixXd taken(2 + Expectation<S, double>::numbers(s), kept_.cols());
    Filter<S, double> filter = prior_;
    Expectation<S, double> e(s);
    for (Index i = 0; i < kept_.cols(); ++i) {
      times_.push_back(samples[i].time);
      if (i > 0) filter.advance(step(times_[i] - times_[i - 1]));
      filter.expect(times_[i], e);
      taken(0, i) = samples[i].value - e.mean;
      taken(1, i) = 1 / filter.variance_of(e, samples[i].error_variance);
      filter.update(e, taken(0, i), taken(1, i));
      e.each_number(s, 2, [&](int k, double number) { taken(k, i) = number; });
      filter.explained.each_number(s, 0, [&](int k, double number) { kept_(k, i) = number; });
    }
    SmoothingState<S, double> smoothing(s);
    smoothing.later.clear(s);
    for (Index i = kept_.cols() - 1; i >= 0; --i) {
      e.each_number(s, 2, [&](int k, double& number) { number = taken(k, i); });
      double curved[S::most_size];
      smoothing.curve(e.covariance, curved);
      smoothing.cross(e, taken(0, i), taken(1, i), curved);
      smoothing.later.each_number(s, numbers(),
                                  [&](int k, double number) { kept_(k, i) = number; });
      if (i > 0) smoothing.rewind(step(times_[i] - times_[i - 1]));
    }
  }

  void answer(const double* x, double* /*scratch*/, PointPrediction& result) const override {
    const S& s = prior_.s;
    const Index next = std::upper_bound(times_.begin(), times_.end(), *x) - times_.begin();
    Filter<S, double> filter = prior_;
    SmoothingState<S, double> smoothing(s);
    smoothing.later.clear(s);
    if (next > 0) {
      filter.explained.each_number(s, 0,
                                   [&](int k, double& number) { number = kept_(k, next - 1); });
      filter.advance(step(*x - times_[next - 1]));
    }
    if (next < kept_.cols()) {
      smoothing.later.each_number(s, numbers(),
                                  [&](int k, double& number) { number = kept_(k, next); });
      smoothing.rewind(step(times_[next] - *x));
    }
    Expectation<S, double> e(s);
    filter.expect(*x, e);
    double curved[S::most_size] = {};
    smoothing.curve(e.covariance, curved);
    result.mean = mean_(x, {result.mean_gradient}) + e.mean +
                  smoothing.dot(e.covariance, smoothing.later.vector);
    result.variance = at_least(e.variance - smoothing.dot(e.covariance, curved), 0.0);
    if (result.noisy) result.variance += nugget * e.prior_variance;
    if (result.mean_gradient != nullptr) add_gradients(filter, e, smoothing, curved, result);
  }

 private:
  int numbers() const { return StateMoments<S, double>::numbers(prior_.s); }

  Transition<S, double> step(double time) const {
    Transition<S, double> a{};
    a.set(prior_.s, prior_.values, time);
    return a;
  }

  /// Between samples the state moves by F = A′(0). So f′ is observed through h̃ = h′ + Fᵀh, and its
  /// covariance with the state is g̃ = g′ − F g before any data, and c̃ = g̃ − E h̃ after. The
  /// mean's derivative is h̃·state + c̃·r, and the variance's is k(t, t)′ − 2 h̃ᵀE h − 2 c̃ᵀN c.
  static void add_gradients(const Filter<S, double>& filter, const Expectation<S, double>& e,
                            const SmoothingState<S, double>& smoothing, const double* curved,
                            PointPrediction& result) {
    const S& s = filter.s;
    double h[S::most_size] = {};
    double c[S::most_size] = {};
    double prior_slope = 0;
    for (int p = 0; p < s.parts; ++p) {
      const auto [variance, rate, frequency, sine] = filter.values[p];
      const int first = s.start[p];
      const int width = width_of(s.kind[p]);
      if (s.kind[p] == TermKind::linear) {
        h[first] = 1;
        c[first] = variance;
        prior_slope += 2 * variance * e.h[p];
      }
      if (s.kind[p] == TermKind::oscillation) {
        h[first] = -rate;
        h[first + 1] = frequency;
        c[first] = rate * variance - frequency * sine;
        c[first + 1] = frequency * variance + rate * sine;
      }
      if (s.kind[p] > TermKind::matern52) continue;
      const double g[] = {1, width > 1 ? 1.0 : 0, width > 2 ? 2.0 / 3 : 0, 0};
      for (int i = 0; i < width; ++i) {
        h[first + i] = i == 0 ? -rate : i == 1 ? rate : 0;
        c[first + i] = rate * variance * (g[i] - g[i + 1]);
      }
    }
    double explained[S::most_size];  // E h̃
    for (int i = 0; i < s.size; ++i) {
      explained[i] = 0;
      for (int j = 0; j < s.size; ++j) explained[i] += filter.explained.symmetric(i, j) * h[j];
      c[i] -= explained[i];
    }
    *result.mean_gradient +=
        smoothing.dot(h, filter.explained.vector) + smoothing.dot(c, smoothing.later.vector);
    if (result.variance_gradient == nullptr) return;
    const double overlap =
        filter.observe(e.h, [&](int i) -> const double& { return explained[i]; });
    *result.variance_gradient +=
        prior_slope * (result.noisy ? 1 + nugget : 1) - 2 * (overlap + smoothing.dot(c, curved));
  }

  Filter<S, double> prior_;
  DifferentiableMean mean_;
  std::vector<double> times_;
  MatrixXd kept_;  // a column for each sample
};

}  // namespace gpsmc::detail
