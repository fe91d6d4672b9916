#pragma once

#include <algorithm>

#include <gpsmc/likelihood/observation.hpp>
#include <gpsmc/linalg/elementary.hpp>
#include <gpsmc/solver/state_space/stack.hpp>

namespace gpsmc::detail {

/// One observation of a time series.
struct Sample {
  double time;
  double value;
  double error_variance;
  OutlierBelief belief{};
};

/// The matrix A for one step in time. T is double, or a pack with one particle in each lane.
template <class S, class T>
struct Transition {
  T band[S::most_parts][3];  // each part's diagonal, and the two above it

  GPSMC_ALWAYS_INLINE void set(const S& s, const TermValues<T>* values, double step) {
    S::loop(0, s.parts, [&](int p) GPSMC_INLINE_LAMBDA {
      if (!decays(s.kind[p])) return;
      if (s.kind[p] == TermKind::oscillation) return set_rotation(p, values[p], step);
      const T minus_s = at_least(values[p].rate_or_origin * -step, -1000.0);
      band[p][0] = exponential(minus_s);
      if (s.kind[p] != TermKind::matern12) band[p][1] = 0.0 - band[p][0] * minus_s;
      if (s.kind[p] == TermKind::matern52) band[p][2] = band[p][1] * minus_s * -0.5;
    });
  }

  /// v ← A v within part p, where `v(i)` is entry i of that part.
  template <class P>
  GPSMC_ALWAYS_INLINE void forward(P /*part*/, int p, const auto& v) const {
    if constexpr (P::rotates) {
      const T first = add_product(v(0) * band[p][0], v(1), band[p][1]);
      v(1) = subtract_product(v(1) * band[p][0], v(0), band[p][1]);
      v(0) = first;
    } else {
      GPSMC_UNROLL for (int i = 0; i < P::width; ++i) {
        T sum = v(i) * band[p][0];
        if (i + 1 < P::width) sum = add_product(sum, v(i + 1), band[p][1]);
        if (i + 2 < P::width) sum = add_product(sum, v(i + 2), band[p][2]);
        v(i) = sum;
      }
    }
  }

  /// v ← Aᵀ v likewise. A is constant along its diagonals, so that is A on v in reverse.
  template <class P>
  GPSMC_ALWAYS_INLINE void backward(P part, int p, const auto& v) const {
    forward(part, p, [&](int i) GPSMC_INLINE_LAMBDA -> T& { return v(P::width - 1 - i); });
  }

 private:
  /// Before the first sample the step is infinite, and the state is zero whatever A is.
  GPSMC_ALWAYS_INLINE void set_rotation(int p, const TermValues<T>& values, double step) {
    const double finite = step < infinity ? step : 0;
    const T decay = exponential(at_least(values.rate_or_origin * -finite, -1000.0));
    const T angle = values.frequency * finite;
    band[p][0] = decay * lane_by_lane(angle, [](double x) { return std::cos(x); });
    band[p][1] = decay * lane_by_lane(angle, [](double x) { return std::sin(x); });
  }
};

/// A vector and a symmetric matrix, each with a row for each number of the state.
template <class S, class T>
struct StateMoments {
  T vector[S::most_size];
  T lower[S::most_size * (S::most_size + 1) / 2];

  /// For j ≤ i.
  GPSMC_ALWAYS_INLINE T& operator()(int i, int j) { return lower[i * (i + 1) / 2 + j]; }

  GPSMC_ALWAYS_INLINE const T& symmetric(int i, int j) const {
    const int row = i > j ? i : j;
    return lower[row * (row - 1) / 2 + i + j];
  }

  /// v ← B v and M ← B M Bᵀ, one part of B at a time. `apply(Part, p, v)` multiplies by part p.
  GPSMC_ALWAYS_INLINE void transform(const S& s, const auto& apply) {
    s.each_decaying([&]<class P>(P part, int p) GPSMC_INLINE_LAMBDA {
      constexpr int W = P::width;
      const int first = s.start[p];
      apply(part, p, [&](int i) GPSMC_INLINE_LAMBDA -> T& { return vector[first + i]; });
      S::loop(0, first, [&](int j) GPSMC_INLINE_LAMBDA {
        apply(part, p, [&](int i) GPSMC_INLINE_LAMBDA -> T& { return (*this)(first + i, j); });
      });
      S::loop(first + W, s.size, [&](int i) GPSMC_INLINE_LAMBDA {
        apply(part, p, [&](int j) GPSMC_INLINE_LAMBDA -> T& { return (*this)(i, first + j); });
      });
      T block[W][W];
      GPSMC_UNROLL for (int j = 0; j < W; ++j) {
        GPSMC_UNROLL for (int i = 0; i < W; ++i) block[i][j] =
            (*this)(first + std::max(i, j), first + std::min(i, j));
        apply(part, p, [&](int i) GPSMC_INLINE_LAMBDA -> T& { return block[i][j]; });
      }
      GPSMC_UNROLL for (int i = 0; i < W; ++i) {
        apply(part, p, [&](int j) GPSMC_INLINE_LAMBDA -> T& { return block[i][j]; });
        GPSMC_UNROLL for (int j = 0; j <= i; ++j) (*this)(first + i, first + j) = block[i][j];
      }
    });
  }

  static constexpr int numbers(const S& s) { return s.size * (s.size + 3) / 2; }

  void clear(const S& s) {
    each_number(s, 0, [](int /*k*/, T& number) { number = 0; });
  }

  /// Calls `visit(k, number)` on each, counting from `first`.
  GPSMC_ALWAYS_INLINE void each_number(const S& s, int first, const auto& visit) {
    S::loop(0, s.size, [&](int i) GPSMC_INLINE_LAMBDA {
      visit(first++, vector[i]);
      S::loop(0, i + 1, [&](int j) GPSMC_INLINE_LAMBDA { visit(first++, (*this)(i, j)); });
    });
  }
};

/// What the filter expects of f at one time, before it sees the value there.
template <class S, class T>
struct Expectation {
  GPSMC_ALWAYS_INLINE explicit Expectation(const S& s) {
    each_number(s, 0, [](int /*k*/, T& number) GPSMC_INLINE_LAMBDA { number = 1.0; });
  }

  T h[S::most_parts];          // the first entry of each part's h; the others are zero
  T covariance[S::most_size];  // of the state with f
  T mean;
  T variance;
  T prior_variance;  // k(t, t)

  static constexpr int numbers(const S& s) { return 3 + s.parts + s.size; }

  /// Calls `visit(k, number)` on each, counting from `first`.
  GPSMC_ALWAYS_INLINE void each_number(const S& s, int first, const auto& visit) {
    visit(first, mean);
    visit(first + 1, variance);
    visit(first + 2, prior_variance);
    S::loop(0, s.parts, [&](int p) GPSMC_INLINE_LAMBDA { visit(first + 3 + p, h[p]); });
    S::loop(0, s.size,
            [&](int i) GPSMC_INLINE_LAMBDA { visit(first + 3 + s.parts + i, covariance[i]); });
  }
};

/// The Kalman filter for the stack S. It tracks the state's mean and what is `explained`: the
/// prior covariance of the state minus its posterior one. That evolves as A E Aᵀ, with no process
/// noise to compute, so short steps lose no digits.
template <class S, class T>
struct Filter {
  explicit Filter(const S& stack) : s(stack) {}

  S s;
  TermValues<T> values[S::most_parts];
  T noise_variance;  // these two, where they are constant
  T level;
  StateMoments<S, T> explained;

  GPSMC_ALWAYS_INLINE void advance(const Transition<S, T>& a) {
    explained.transform(
        s, [&](auto part, int p, const auto& v) GPSMC_INLINE_LAMBDA { a.forward(part, p, v); });
  }

  GPSMC_ALWAYS_INLINE void expect(double time, Expectation<S, T>& e) const {
    S::loop(0, s.parts, [&](int p) GPSMC_INLINE_LAMBDA {
      if (s.kind[p] == TermKind::linear) e.h[p] = time - values[p].rate_or_origin;
    });
    T prior = 0.0;
    T mean = 0.0;
    T variance = 0.0;
    S::loop(0, s.parts, [&](int p) GPSMC_INLINE_LAMBDA {
      const auto less_explained = [&](int i, const T& g) GPSMC_INLINE_LAMBDA {
        const auto row = [&](int j)
                             GPSMC_INLINE_LAMBDA -> const T& { return explained.symmetric(i, j); };
        return e.covariance[i] = g - observe(e.h, row);
      };
      const int first = s.start[p];
      const T& g = values[p].variance;
      if (s.kind[p] == TermKind::linear) {
        prior = add_product(prior, e.h[p], g * e.h[p]);
        mean = add_product(mean, e.h[p], explained.vector[first]);
        variance = add_product(variance, e.h[p], less_explained(first, g * e.h[p]));
        return;
      }
      prior = p == 0 ? g : prior + g;
      mean = p == 0 ? explained.vector[first] : mean + explained.vector[first];
      variance = p == 0 ? less_explained(first, g) : variance + less_explained(first, g);
      if (width_of(s.kind[p]) > 1)
        less_explained(first + 1, s.kind[p] == TermKind::oscillation ? values[p].sine : g);
      if (width_of(s.kind[p]) > 2) less_explained(first + 2, g * (2.0 / 3));
    });
    e.prior_variance = prior;
    e.mean = mean;
    e.variance = at_least(variance, 0.0);
  }

  GPSMC_ALWAYS_INLINE static T variance_of(const Expectation<S, T>& e, const T& noise) {
    return e.variance + add_product(noise, e.prior_variance, nugget);
  }

  /// The measurement update. The innovation is the value minus its expectation.
  GPSMC_ALWAYS_INLINE void update(const Expectation<S, T>& e, const T& innovation,
                                  const T& precision) {
    S::loop(0, s.size, [&](int i) GPSMC_INLINE_LAMBDA {
      const T gain = e.covariance[i] * precision;
      explained.vector[i] = add_product(explained.vector[i], gain, innovation);
      S::loop(0, i + 1, [&](int j) GPSMC_INLINE_LAMBDA {
        explained(i, j) = add_product(explained(i, j), gain, e.covariance[j]);
      });
    });
  }

  /// h·v, where `v(i)` is entry i.
  GPSMC_ALWAYS_INLINE T observe(const T* h, const auto& v) const {
    T sum = s.kind[0] == TermKind::linear ? h[0] * v(0) : v(0);
    S::loop(1, s.parts, [&](int p) GPSMC_INLINE_LAMBDA {
      const T& entry = v(s.start[p]);
      sum = s.kind[p] == TermKind::linear ? add_product(sum, h[p], entry) : sum + entry;
    });
    return sum;
  }

  static constexpr int settings(const S& stack) {
    return 2 * (stack.parts + stack.oscillations + 1);
  }
  static constexpr int numbers(const S& stack) {
    return settings(stack) + StateMoments<S, T>::numbers(stack);
  }

  /// Calls `visit(k, number)` on each number that θ sets, for k = 0, 1, ….
  GPSMC_ALWAYS_INLINE void each_setting(const auto& visit) {
    visit(0, noise_variance);
    visit(1, level);
    int k = 2;
    S::loop(0, s.parts, [&](int p) GPSMC_INLINE_LAMBDA {
      visit(k++, values[p].variance);
      visit(k++, values[p].rate_or_origin);
      if (s.kind[p] != TermKind::oscillation) return;
      visit(k++, values[p].frequency);
      visit(k++, values[p].sine);
    });
  }

  /// The same, and then on those that the data set.
  GPSMC_ALWAYS_INLINE void each_number(const auto& visit) {
    each_setting(visit);
    explained.each_number(s, settings(s), visit);
  }
};

}  // namespace gpsmc::detail
