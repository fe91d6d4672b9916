#pragma once

#include <gpsmc/solver/state_space/filter.hpp>

namespace gpsmc::detail {

/// What later samples say of the state, in the form of de Jong (1989), which inverts no matrix, so
/// that repeated times and fixed states are safe.
///
/// It holds r and N: the gradient and the curvature, with respect to the state, of the log
/// likelihood of all later samples. With g the covariance of the state with f, they correct the
/// filter's mean by g·r and its variance by −gᵀN g.
template <class S, class T>
struct SmoothingState {
  const S& s;
  StateMoments<S, T> later;

  explicit SmoothingState(const S& stack) : s(stack) {}

  GPSMC_ALWAYS_INLINE T dot(const T* a, const T* b) const {
    T sum = a[0] * b[0];
    for (int i = 1; i < s.size; ++i) sum = add_product(sum, a[i], b[i]);
    return sum;
  }

  /// N g.
  GPSMC_ALWAYS_INLINE void curve(const T* g, T* product) const {
    for (int i = 0; i < s.size; ++i) {
      T sum = later.symmetric(i, 0) * g[0];
      for (int j = 1; j < s.size; ++j) sum = add_product(sum, later.symmetric(i, j), g[j]);
      product[i] = sum;
    }
  }

  /// v ← v + factor · h.
  GPSMC_ALWAYS_INLINE void add_h(T* v, const T* h, const T& factor) const {
    for (int p = 0; p < s.parts; ++p) v[s.start[p]] = add_product(v[s.start[p]], factor, h[p]);
  }

  /// Goes back across a sample that missed its expectation `e` by `innovation`. With
  /// B = I − precision · h gᵀ, N becomes B N Bᵀ + precision · h hᵀ, which is N + h uᵀ + u hᵀ for
  /// the u below. `u` holds N g on entry.
  GPSMC_ALWAYS_INLINE void cross(const Expectation<S, T>& e, const T& innovation,
                                 const T& precision, T* u) {
    add_h(later.vector, e.h, (innovation - dot(e.covariance, later.vector)) * precision);
    const T spread = add_product(1.0, precision, dot(e.covariance, u)) * precision * 0.5;
    for (int i = 0; i < s.size; ++i) u[i] = 0.0 - u[i] * precision;
    add_h(u, e.h, spread);
    for (int p = 0; p < s.parts; ++p) {
      const int k = s.start[p];
      for (int j = 0; j <= k; ++j) later(k, j) = add_product(later(k, j), e.h[p], u[j]);
      for (int i = k; i < s.size; ++i) later(i, k) = add_product(later(i, k), e.h[p], u[i]);
    }
  }

  /// Goes back by a step in time.
  GPSMC_ALWAYS_INLINE void rewind(const Transition<S, T>& a) {
    later.transform(
        s, [&](auto part, int p, const auto& v) GPSMC_INLINE_LAMBDA { a.backward(part, p, v); });
  }
};

}  // namespace gpsmc::detail
