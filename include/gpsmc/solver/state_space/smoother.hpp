#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/solver/state_space/hindsight.hpp>

namespace gpsmc::detail {

/// The posterior of f at any times, for one particle: a filter forward, and hindsight back.
class Smoother {
 public:
  struct Query {
    double time;
    Index index;  // where its results go
  };

  /// `filter` stands at time `start`; `samples` and `queries` follow in order of time. Calls
  /// `marginal(index, mean, variance, k(t, t))` for each query, and then, unless it is null,
  /// `pair(index, later index, covariance)` for each later one.
  template <class S>
  void run(Filter<S, double>& filter, double start, std::span<const Sample> samples,
           std::span<const Query> queries, const auto& mean_at, const auto& marginal,
           const auto* pair) {
    forward(filter, start, samples, queries, mean_at);
    const S& s = filter.s;
    Hindsight<S> hindsight(s);
    Stepper<S> stepper;
    carried_.clear();
    restart(s.size);
    for (Index k = std::ssize(events_) - 1; k >= 0; --k) {
      const Event& event = events_[k];
      const double* h = &vectors_[k * (s.parts + s.size)];
      const double* g = h + s.parts;
      if (event.query < 0) {
        hindsight.cross({h, g, event.first, event.second});
        for (int i = 0; i < s.size && pair != nullptr; ++i) {
          hindsight.add_h(&since_[i * s.size], h,
                          -hindsight.dot(g, &since_[i * s.size]) * event.second);
        }
      } else {
        double curved[S::most_size];
        hindsight.curve(g, curved);
        const auto [time, index] = queries[event.query];
        marginal(index, mean_at(time) + event.first + hindsight.dot(g, hindsight.later.vector),
                 at_least(event.second - hindsight.dot(g, curved), 0.0), event.prior_variance);
        if (pair != nullptr) {
          for (Index j = 0; j * s.size < std::ssize(carried_); ++j) {
            (*pair)(index, queries[queries.size() - 1 - j].index, hindsight.dot(g, carry(s, j)));
          }
          for (int i = 0; i < s.size; ++i) carried_.push_back(-curved[i]);
          hindsight.add_h(&carried_[carried_.size() - s.size], h, 1);
          restart(s.size);
        }
      }
      const Transition<S, double>& a = stepper.by(filter, event.step);
      hindsight.rewind(a);
      for (int i = 0; i < s.size && pair != nullptr; ++i) {
        s.each_decaying([&](auto width, int p) {
          a.backward(width, p,
                     [&](int j) -> double& { return since_[i * s.size + s.start[p] + j]; });
        });
      }
    }
  }

 private:
  struct Event {
    double step;    // in time, from the event before
    Index query;    // −1 for a sample
    double first;   // a query's mean, or a sample's surprise
    double second;  // its variance, or precision
    double prior_variance;
  };

  /// A query is a sample whose value is missing. Nothing before the first needs to be remembered.
  template <class S>
  void forward(Filter<S, double>& filter, double time, std::span<const Sample> samples,
               std::span<const Query> queries, const auto& mean_at) {
    const S& s = filter.s;
    events_.clear();
    vectors_.resize((samples.size() + queries.size()) * (s.parts + s.size));
    double* kept = vectors_.data();
    Stepper<S> stepper;
    Expectation<S, double> e;
    for (std::size_t i = 0, q = 0; i < samples.size() || q < queries.size();) {
      const bool is_query =
          q < queries.size() && (i == samples.size() || queries[q].time < samples[i].time);
      const double next = is_query ? queries[q].time : samples[i].time;
      const double step = next - std::exchange(time, next);
      filter.advance(stepper.by(filter, step));
      filter.expect(time, e);
      Event event{step, is_query ? static_cast<Index>(q++) : -1, e.mean, e.variance,
                  e.prior_variance};
      if (!is_query) {
        const Innovation taken = take_in(filter, e, samples[i], samples[i].value - mean_at(time));
        event.first = taken.surprise;
        event.second = taken.precision;
        ++i;
      }
      if (q == 0) continue;
      events_.push_back(event);
      S::loop(0, s.parts, [&](int p) { *kept++ = e.h[p]; });
      S::loop(0, s.size, [&](int k) { *kept++ = e.covariance[k]; });
    }
  }

  void restart(int size) {
    since_.assign(size * size, 0.0);
    for (int i = 0; i < size; ++i) since_[i * size + i] = 1;
  }

  /// Brings the vector of the query that was met j-th back to the present one.
  template <class S>
  const double* carry(const S& s, Index j) {
    double* v = &carried_[j * s.size];
    double old[S::most_size];
    for (int i = 0; i < s.size; ++i) old[i] = std::exchange(v[i], 0.0);
    for (int k = 0; k < s.size; ++k) {
      for (int i = 0; i < s.size; ++i) v[i] += old[k] * since_[k * s.size + i];
    }
    return v;
  }

  std::vector<Event> events_;
  std::vector<double> vectors_;  // each event's h and g
  std::vector<double> since_;    // the matrix that carries vectors back from the query met last
  std::vector<double> carried_;  // h − N g of each query met so far
};

}  // namespace gpsmc::detail
