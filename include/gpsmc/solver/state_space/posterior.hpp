#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include <gpsmc/solver/posterior.hpp>
#include <gpsmc/solver/state_space/hindsight.hpp>
#include <gpsmc/solver/state_space/lanes.hpp>

namespace gpsmc::detail {

/// Keeps the filter after each sample and the hindsight before it, so that a query needs only its
/// two neighbours.
template <class ProcessType>
class SeriesPosterior final : public Posterior {
  using S = typename Series<ProcessType>::S;

 public:
  /// `series` is bound to θ, and `samples` are those of `points`, in order of time.
  SeriesPosterior(const Series<ProcessType>& series, const PointSet& points,
                  std::span<const Sample> samples)
      : prior_(series.stack),
        mean_(series.process.mean, points),
        kept_(2 * numbers(), std::ssize(samples)) {
    prior_.read(series.process);
    prior_.forget();
    const S& s = prior_.s;
    MatrixXd taken(2 + s.parts + s.size, kept_.cols());
    Filter<S, double> filter = prior_;
    Stepper<S> stepper;
    Expectation<S, double> e;
    for (Index i = 0; i < kept_.cols(); ++i) {
      times_.push_back(samples[i].time);
      filter.advance(stepper.by(filter, times_[i] - time_before(i)));
      filter.expect(times_[i], e);
      const Innovation sample =
          take_in(filter, e, samples[i], samples[i].value - mean_(&times_[i], {}));
      taken(0, i) = sample.surprise;
      taken(1, i) = sample.precision;
      std::copy_n(e.covariance, s.size, std::copy_n(e.h, s.parts, &taken(2, i)));
      filter.explained.each_number(s, 0, [&](int k, double number) { kept_(k, i) = number; });
    }
    Hindsight<S> hindsight(s);
    for (Index i = kept_.cols() - 1; i >= 0; --i) {
      hindsight.cross({&taken(2, i), &taken(2 + s.parts, i), taken(0, i), taken(1, i)});
      hindsight.later.each_number(s, numbers(),
                                  [&](int k, double number) { kept_(k, i) = number; });
      hindsight.rewind(stepper.by(filter, times_[i] - time_before(i)));
    }
  }

  void answer(const double* x, double* /*scratch*/, PointAnswer& result) const override {
    const S& s = prior_.s;
    const Index next = std::upper_bound(times_.begin(), times_.end(), *x) - times_.begin();
    Filter<S, double> filter = prior_;
    Hindsight<S> hindsight(s);
    Stepper<S> stepper;
    if (next > 0) {
      filter.explained.each_number(s, 0,
                                   [&](int k, double& number) { number = kept_(k, next - 1); });
      filter.advance(stepper.by(filter, *x - times_[next - 1]));
    }
    if (next < kept_.cols()) {
      hindsight.later.each_number(s, numbers(),
                                  [&](int k, double& number) { number = kept_(k, next); });
      hindsight.rewind(stepper.by(filter, times_[next] - *x));
    }
    Expectation<S, double> e;
    filter.expect(*x, e);
    double curved[S::most_size];
    hindsight.curve(e.covariance, curved);
    result.mean = mean_(x, {result.mean_gradient}) + e.mean +
                  hindsight.dot(e.covariance, hindsight.later.vector);
    result.variance = at_least(e.variance - hindsight.dot(e.covariance, curved), 0.0);
    if (result.noisy) result.variance += filter.noise_variance + nugget * e.prior_variance;
    if (result.mean_gradient != nullptr) add_slopes(filter, e, hindsight, curved, result);
  }

 private:
  int numbers() const { return StateMoments<S, double>::numbers(prior_.s); }

  double time_before(Index i) const {
    if (i == 0) return -infinity;
    return times_[i - 1];
  }

  /// Between samples the state moves by F = A′(0). So f′ is observed through h̃ = h′ + Fᵀh, and its
  /// covariance with the state is g̃ = g′ − F g before any data, and c̃ = g̃ − E h̃ after. The mean's
  /// slope is h̃·state + c̃·r, and the variance's is k(t, t)′ − 2 h̃ᵀE h − 2 c̃ᵀN c.
  static void add_slopes(const Filter<S, double>& filter, const Expectation<S, double>& e,
                         const Hindsight<S>& hindsight, const double* curved, PointAnswer& result) {
    const S& s = filter.s;
    double h[S::most_size] = {};
    double c[S::most_size] = {};
    double prior_slope = 0;
    for (int p = 0; p < s.parts; ++p) {
      const auto [variance, rate] = filter.values[p];
      const int first = s.start[p];
      const int width = width_of(s.kind[p]);
      if (s.kind[p] == Part::linear) {
        h[first] = 1;
        c[first] = variance;
        prior_slope += 2 * variance * e.h[p];
      }
      if (!decays(s.kind[p])) continue;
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
        hindsight.dot(h, filter.explained.vector) + hindsight.dot(c, hindsight.later.vector);
    if (result.variance_gradient == nullptr) return;
    const double overlap =
        filter.observe(e.h, [&](int i) -> const double& { return explained[i]; });
    *result.variance_gradient +=
        prior_slope * (result.noisy ? 1 + nugget : 1) - 2 * (overlap + hindsight.dot(c, curved));
  }

  Filter<S, double> prior_;
  SlopedMean<typename ProcessType::MeanType> mean_;
  std::vector<double> times_;
  MatrixXd kept_;  // a column for each sample
};

}  // namespace gpsmc::detail
