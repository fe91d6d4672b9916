#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include <gpsmc/solver/state_space/filter.hpp>

namespace gpsmc::detail {

/// The posterior of f at any times, for one particle: a filter forward and a smoother back. This is
/// the form of de Jong (1989), which inverts no matrix, so repeated times and fixed states are
/// safe.
///
/// Going back, it carries r and N: the gradient and the curvature, with respect to the state, of
/// the log likelihood of all later samples. They correct the filter's mean by g·r and its variance
/// by −gᵀN g, where g is the covariance of the state with f.
template <class S>
class Smoother {
 public:
  struct Query {
    double time;
    Index index;  // where its results go
  };

  /// `filter` stands at time `start`; `samples` and `queries` follow in order of time. Calls
  /// `marginal(index, mean, variance, k(t, t))` for each query, and then, unless it is null,
  /// `pair(index, later index, covariance)` for each later one.
  template <class MeanAt, class Marginal, class Pair>
  void run(Filter<S, double> filter, double start, std::span<const Sample> samples,
           std::span<const Query> queries, const MeanAt& mean_at, const Marginal& marginal,
           const Pair* pair) {
    forward(filter, start, samples, queries, mean_at);
    Vector r{};
    Matrix n{};
    Matrix since = identity();    // carries vectors back from the query met last
    std::vector<Vector> carried;  // h − N g of each query met so far
    Transition<S, double> a{};
    double step = -1;
    for (auto event = events_.rbegin(); event != events_.rend(); ++event) {
      const Expectation<S, double>& e = event->expected;
      if (event->query < 0) {
        condition(r, *event, event->surprise);
        sandwich(n, [&](Vector& v) { condition(v, *event, 0); });
        for (int p = 0; p < S::parts; ++p) add_h(n[S::start[p]], e, e.h[p] * event->precision);
        for (int k = 0; k < S::size && pair != nullptr; ++k) condition(since[k], *event, 0);
      } else {
        Vector correction{};  // −N g
        for (int i = 0; i < S::size; ++i) correction[i] = -dot(e, n[i]);
        const Index index = queries[event->query].index;
        marginal(index, mean_at(queries[event->query].time) + e.mean + dot(e, r),
                 at_least(e.variance + dot(e, correction), 0.0), e.prior_variance);
        if (pair != nullptr) {
          for (std::size_t k = 0; k < carried.size(); ++k) {
            carried[k] = combine(since, carried[k]);
            (*pair)(index, queries[queries.size() - 1 - k].index, dot(e, carried[k]));
          }
          add_h(carried.emplace_back(correction), e, 1);
          since = identity();
        }
      }
      if (event->step != step) a.set(filter.values, step = event->step);
      a.backward(r.data());
      sandwich(n, [&](Vector& v) { a.backward(v.data()); });
      for (int k = 0; k < S::size && pair != nullptr; ++k) a.backward(since[k].data());
    }
  }

 private:
  using Vector = std::array<double, S::size>;
  using Matrix = std::array<Vector, S::size>;

  struct Event {
    Expectation<S, double> expected;
    double step;  // in time, from the event before
    double surprise;
    double precision;
    Index query;  // −1 for a sample
  };

  /// A query is a sample whose value is missing. Nothing before the first needs to be remembered.
  template <class MeanAt>
  void forward(Filter<S, double>& filter, double time, std::span<const Sample> samples,
               std::span<const Query> queries, const MeanAt& mean_at) {
    events_.clear();
    Transition<S, double> a{};
    double step = -1;
    for (std::size_t s = 0, q = 0; s < samples.size() || q < queries.size();) {
      const bool is_query =
          q < queries.size() && (s == samples.size() || queries[q].time < samples[s].time);
      const double next = is_query ? queries[q].time : samples[s].time;
      if (next - time != step) a.set(filter.values, step = next - time);
      time = next;
      filter.advance(a);
      Event event{filter.expect(time), step, 0, 0, is_query ? static_cast<Index>(q++) : -1};
      if (!is_query) {
        event.surprise = samples[s].value - mean_at(time) - event.expected.mean;
        event.precision = 1 / filter.variance_of(event.expected, samples[s++]);
        filter.update(event.expected, event.surprise, event.precision);
      }
      if (q > 0) events_.push_back(event);
    }
  }

  /// g·v.
  static double dot(const Expectation<S, double>& e, const Vector& v) {
    double sum = 0;
    for (int i = 0; i < S::size; ++i) sum += e.covariance[i] * v[i];
    return sum;
  }

  static void add_h(Vector& v, const Expectation<S, double>& e, double factor) {
    for (int p = 0; p < S::parts; ++p) v[S::start[p]] += factor * e.h[p];
  }

  /// Takes v back across a sample: v ← v + h (surprise − g·v) / variance.
  static void condition(Vector& v, const Event& event, double surprise) {
    add_h(v, event.expected, (surprise - dot(event.expected, v)) * event.precision);
  }

  /// N ← B N Bᵀ for a symmetric N, where `apply` multiplies by B.
  template <class Apply>
  static void sandwich(Matrix& n, const Apply& apply) {
    for (Vector& row : n) apply(row);
    for (int i = 0; i < S::size; ++i) {
      for (int j = 0; j < i; ++j) std::swap(n[i][j], n[j][i]);
    }
    for (Vector& row : n) apply(row);
  }

  static Vector combine(const Matrix& vectors, const Vector& factors) {
    Vector sum{};
    for (int k = 0; k < S::size; ++k) {
      for (int i = 0; i < S::size; ++i) sum[i] += factors[k] * vectors[k][i];
    }
    return sum;
  }

  static Matrix identity() {
    Matrix m{};
    for (int i = 0; i < S::size; ++i) m[i][i] = 1;
    return m;
  }

  std::vector<Event> events_;
};

}  // namespace gpsmc::detail
