#pragma once

#include <gpsmc/solver/state_space/filter.hpp>

namespace gpsmc::detail {

/// How the filter took one sample: its h and the covariance g of the state with f, as in an
/// Expectation, the error of its prediction, and one over that error's variance.
struct Innovation {
  const double* h;
  const double* g;
  double surprise;
  double precision;
};

/// What later samples say of the state, in the form of de Jong (1989), which inverts no matrix, so
/// that repeated times and fixed states are safe.
///
/// It holds r and N: the gradient and the curvature, with respect to the state, of the log
/// likelihood of all later samples. They correct the filter's mean by g·r and its variance by −gᵀN
/// g.
template <class S>
struct Hindsight {
  explicit Hindsight(const S& stack) : s(stack) {
    later.each_number(s, 0, [](int /*k*/, double& number) { number = 0; });
  }

  S s;
  StateMoments<S, double> later;

  GPSMC_INLINE double dot(const double* a, const double* b) const {
    double sum = 0;
    S::loop(0, s.size, [&](int i) GPSMC_INLINE_LAMBDA { sum += a[i] * b[i]; });
    return sum;
  }

  /// N g.
  GPSMC_INLINE void curve(const double* g, double* product) {
    S::loop(0, s.size, [&](int i) GPSMC_INLINE_LAMBDA {
      double sum = later(i, i) * g[i];
      S::loop(0, i, [&](int j) GPSMC_INLINE_LAMBDA {
        sum += later(i, j) * g[j];
        product[j] += later(i, j) * g[i];
      });
      product[i] = sum;
    });
  }

  /// v ← v + factor · h.
  GPSMC_INLINE void add_h(double* v, const double* h, double factor) const {
    S::loop(0, s.parts, [&](int p) GPSMC_INLINE_LAMBDA { v[s.start[p]] += factor * h[p]; });
  }

  /// Goes back across a sample. With B = I − precision · h gᵀ, N becomes B N Bᵀ + precision · h hᵀ,
  /// which is N + h uᵀ + u hᵀ for the u below.
  GPSMC_INLINE void cross(const Innovation& sample) {
    const double* g = sample.g;
    const double precision = sample.precision;
    add_h(later.vector, sample.h, (sample.surprise - dot(g, later.vector)) * precision);
    double u[S::most_size];
    curve(g, u);
    const double spread = precision * (1 + precision * dot(g, u)) / 2;
    S::loop(0, s.size, [&](int i) GPSMC_INLINE_LAMBDA { u[i] *= -precision; });
    add_h(u, sample.h, spread);
    S::loop(0, s.parts, [&](int p) GPSMC_INLINE_LAMBDA {
      const int k = s.start[p];
      S::loop(0, k + 1, [&](int j) GPSMC_INLINE_LAMBDA { later(k, j) += sample.h[p] * u[j]; });
      S::loop(k, s.size, [&](int i) GPSMC_INLINE_LAMBDA { later(i, k) += sample.h[p] * u[i]; });
    });
  }

  /// Goes back by a step in time.
  GPSMC_INLINE void rewind(const Transition<S, double>& a) {
    later.transform(
        s, [&](auto width, int p, const auto& v) GPSMC_INLINE_LAMBDA { a.backward(width, p, v); });
  }
};

/// Conditions a filter on the sample of which it expects `e`. `residual` is the value less the mean
/// function.
template <class S>
GPSMC_INLINE Innovation take_in(Filter<S, double>& filter, Expectation<S, double>& e,
                                const Sample& sample, double residual) {
  const Innovation innovation{e.h, e.covariance, residual - e.mean,
                              1 / filter.variance_of(e, sample)};
  filter.update(e, innovation.surprise, innovation.precision);
  return innovation;
}

/// A Transition that is computed again only when the step changes.
template <class S>
class Stepper {
 public:
  GPSMC_INLINE const Transition<S, double>& by(const Filter<S, double>& filter, double step) {
    if (step != step_) a_.set(filter.s, filter.values, step_ = step);
    return a_;
  }

 private:
  Transition<S, double> a_{};
  double step_ = -1;
};

}  // namespace gpsmc::detail
