#pragma once

#include <gpsmc/model/process.hpp>
#include <gpsmc/solver/state_space/form.hpp>

namespace gpsmc::detail {

/// One observation of a time series.
struct Sample {
  double time;
  double value;
  double error_variance;
};

/// The matrix A for one step in time. T is double, or a pack with one particle in each lane.
template <class S, class T>
struct Transition {
  T band[S::parts][3];  // each part's diagonal, and the two above it

  GPSMC_INLINE void set(const PartValues<T>* values, double step) {
    GPSMC_UNROLL for (int p = 0; p < S::parts; ++p) {
      if (!S::decays[p]) continue;
      const T minus_s = at_least(values[p].rate_or_origin * -step, -1000.0);
      band[p][0] = exponential(minus_s);
      band[p][1] = 0.0 - band[p][0] * minus_s;
      band[p][2] = band[p][1] * minus_s * -0.5;
    }
  }

  /// v ← A v.
  GPSMC_INLINE void forward(T* v) const {
    GPSMC_UNROLL for (int p = 0; p < S::parts; ++p) {
      if (!S::decays[p]) continue;
      const int width = S::width[p];
      T* part = v + S::start[p];
      GPSMC_UNROLL for (int i = 0; i < width; ++i) {
        part[i] = part[i] * band[p][0];
        if (i + 1 < width) part[i] = add_product(part[i], part[i + 1], band[p][1]);
        if (i + 2 < width) part[i] = add_product(part[i], part[i + 2], band[p][2]);
      }
    }
  }

  /// v ← Aᵀ v.
  void backward(T* v) const {
    for (int p = 0; p < S::parts; ++p) {
      if (!S::decays[p]) continue;
      for (int i = S::start[p + 1] - 1; i >= S::start[p]; --i) {
        v[i] *= band[p][0];
        for (int k = 1; k <= i - S::start[p]; ++k) v[i] += v[i - k] * band[p][k];
      }
    }
  }
};

/// What the filter expects of f at one time, before it sees the value there.
template <class S, class T>
struct Expectation {
  T h[S::parts];          // the first entry of each part's h; the others are zero
  T covariance[S::size];  // of the state with f
  T mean;
  T variance;
  T prior_variance;  // k(t, t)
};

/// The Kalman filter for the Stack S. It tracks `explained`, the prior covariance of the state
/// minus its posterior one. That evolves as A E Aᵀ, with no process noise to compute, so short
/// steps lose no digits.
template <class S, class T>
struct Filter {
  PartValues<T> values[S::parts];
  T noise_variance;
  T level;  // the mean function, where that is constant
  T state[S::size];
  T explained[S::size][S::size];  // the lower triangle

  GPSMC_INLINE void advance(const Transition<S, T>& a) {
    a.forward(state);
    T half[S::size][S::size];  // row j is A times column j
    GPSMC_UNROLL for (int j = 0; j < S::size; ++j) {
      GPSMC_UNROLL for (int i = 0; i < S::size; ++i) half[j][i] = symmetric(i, j);
      a.forward(half[j]);
    }
    GPSMC_UNROLL for (int i = 0; i < S::size; ++i) {
      T row[S::size];
      GPSMC_UNROLL for (int j = 0; j < S::size; ++j) row[j] = half[j][i];
      a.forward(row);
      GPSMC_UNROLL for (int j = 0; j <= i; ++j) explained[i][j] = row[j];
    }
  }

  GPSMC_INLINE Expectation<S, T> expect(double time) const {
    Expectation<S, T> e;
    GPSMC_UNROLL for (int p = 0; p < S::parts; ++p) {
      const bool linear = S::kind[p] == Part::linear;
      e.h[p] = linear ? time - values[p].rate_or_origin : T(1.0);
      T* g = e.covariance + S::start[p];
      g[0] = linear ? values[p].variance * e.h[p] : values[p].variance;
      if (S::width[p] > 1) g[1] = g[0];
      if (S::width[p] > 2) g[2] = g[0] * (2.0 / 3);
    }
    e.prior_variance = observe(e.h, e.covariance);
    GPSMC_UNROLL for (int i = 0; i < S::size; ++i) {
      T row[S::size];
      GPSMC_UNROLL for (int j = 0; j < S::size; ++j) row[j] = symmetric(i, j);
      e.covariance[i] = e.covariance[i] - observe(e.h, row);
    }
    e.mean = observe(e.h, state);
    e.variance = at_least(observe(e.h, e.covariance), 0.0);
    return e;
  }

  GPSMC_INLINE T variance_of(const Expectation<S, T>& e, const Sample& sample) const {
    return e.variance +
           add_product(noise_variance + sample.error_variance, e.prior_variance, nugget);
  }

  /// Conditions on an observation that missed its expectation by `surprise`.
  GPSMC_INLINE void update(const Expectation<S, T>& e, const T& surprise, const T& precision) {
    GPSMC_UNROLL for (int i = 0; i < S::size; ++i) {
      const T gain = e.covariance[i] * precision;
      state[i] = add_product(state[i], gain, surprise);
      GPSMC_UNROLL for (int j = 0; j <= i; ++j) {
        explained[i][j] = add_product(explained[i][j], gain, e.covariance[j]);
      }
    }
  }

  /// h·v.
  GPSMC_INLINE static T observe(const T* h, const T* v) {
    T sum = S::kind[0] == Part::linear ? h[0] * v[0] : v[0];
    GPSMC_UNROLL for (int p = 1; p < S::parts; ++p) {
      const T& entry = v[S::start[p]];
      sum = S::kind[p] == Part::linear ? add_product(sum, h[p], entry) : sum + entry;
    }
    return sum;
  }

  /// Calls `visit(k, number)` on each number that the filter holds, for k = 0, 1, ….
  template <class Visit>
  GPSMC_INLINE void each_number(const Visit& visit) {
    int k = 0;
    GPSMC_UNROLL for (int p = 0; p < S::parts; ++p) {
      visit(k++, values[p].variance);
      visit(k++, values[p].rate_or_origin);
    }
    visit(k++, noise_variance);
    visit(k++, level);
    GPSMC_UNROLL for (int i = 0; i < S::size; ++i) {
      visit(k++, state[i]);
      GPSMC_UNROLL for (int j = 0; j <= i; ++j) visit(k++, explained[i][j]);
    }
  }

  static constexpr int numbers = 2 * S::parts + 2 + S::size * (S::size + 3) / 2;

 private:
  GPSMC_INLINE const T& symmetric(int i, int j) const {
    return i >= j ? explained[i][j] : explained[j][i];
  }
};

}  // namespace gpsmc::detail
