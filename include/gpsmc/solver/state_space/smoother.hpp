#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/core/memory.hpp>
#include <gpsmc/solver/state_space/lanes.hpp>
#include <gpsmc/solver/state_space/smoothing_state.hpp>

namespace gpsmc::detail {

/// Samples and queries in order of time. A query is a sample of 0 with an infinite error, from
/// which the filter learns nothing.
struct SmootherInput {
  std::vector<Sample> events;
  std::vector<Index> queries;  // where each one's results go, in order of time
  std::vector<Index> places;   // where each one stands in `events`
  bool leaves_out = false;     // whether the queries are the samples themselves

  SmootherInput(std::span<const Sample> samples, std::vector<Index> rows)
      : events(samples.begin(), samples.end()),
        queries(std::move(rows)),
        places(queries.size()),
        leaves_out(true) {
    std::iota(places.begin(), places.end(), Index{0});
  }

  SmootherInput(std::span<const Sample> samples, const PointSet& points)
      : queries(order_by(points.size(), [&](Index i) { return points[i][0]; })) {
    std::size_t next = 0;
    for (const Index i : queries) {
      const double time = points[i][0];
      while (next < samples.size() && samples[next].time <= time) events.push_back(samples[next++]);
      places.push_back(std::ssize(events));
      events.push_back({time, 0, infinity});
    }
    while (next < samples.size()) events.push_back(samples[next++]);
  }
};

/// Where the moments of some lanes go. Each lane has `stride` numbers: the q means, and then the q
/// variances of f or, if it is `joint`, the q × q covariance.
struct SmoothedMoments {
  double* data;
  Index lanes;
  Index q;
  bool joint;
  double* prior_variances;  // q for each lane

  Index stride() const { return q + (joint ? q * q : q); }
  Index covariance(Index i, Index j) const {
    return q + (joint ? std::min(i, j) * q + std::max(i, j) : i);
  }
};

/// The Kalman smoother: the posterior of f at the queries of a SmootherInput, for a group of
/// filters.
///
/// The backward pass needs a full Trace, which would be large for a long series. So the filters go
/// forward once to leave a copy of themselves before each stretch, and each stretch is then
/// filtered again just before it is needed.
template <class S>
class Smoother {
  static constexpr Index lanes = filter_lanes;
  static constexpr Index stretch = 256;

 public:
  Smoother(const S& stack, const SmootherInput& input) : s_(stack), input_(input) {}

  /// `group` lives in `state`, and has seen all the samples before those of the SmootherInput.
  void run(auto& group, std::span<double> state, const SmoothedMoments& out) {
    const std::span<const Sample> all = input_.events;
    const auto part = [&](Index first) {
      return all.subspan(first, std::min<Index>(stretch, std::ssize(all) - first));
    };
    std::array<double, lanes> unwanted{};
    group.run(all.first(input_.places[0]), unwanted.data(), 0);
    const Index stretches = divide_up(std::ssize(all) - input_.places[0], stretch);
    MatrixXd copies(std::ssize(state), stretches);
    for (Index k = 0; k < stretches; ++k) {
      std::copy(state.begin(), state.end(), column_of(copies, k));
      if (k + 1 < stretches) group.run(part(input_.places[0] + k * stretch), unwanted.data(), 0);
    }

    Trace trace{.in_full = true};
    trace.data = trace_.reserve(stretch * trace.stride(s_));
    smoothing_.assign(StateMoments<S, double>::numbers(s_) * lanes, 0.0);
    vectors_.assign(out.joint ? (s_.size + out.q) * s_.size * lanes : 0, 0.0);
    for (Index k = stretches - 1, met = 0; k >= 0; --k) {
      std::copy_n(column_of(copies, k), state.size(), state.data());
      const Index first = input_.places[0] + k * stretch;
      group.run(part(first), unwanted.data(), 0, trace);
      met = go_back(state.data(), trace, first, std::ssize(part(first)), met, out);
    }
  }

 private:
  /// The backward pass across `count` of the samples and queries from `first` on. Takes and returns
  /// how many queries have been met.
  Index go_back(const double* filters, const Trace& trace, Index first, Index count,
                Index met_before, const SmoothedMoments& out) {
    [[maybe_unused]] const FlushSubnormals flush;
    Index met = 0;
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = Pack<Set, interleaved(2)>;
      for (Index lane = 0; lane < out.lanes; lane += P::size) {
        const auto loader = [lane](const double* from) GPSMC_INLINE_LAMBDA {
          return [from, lane](int k, P& x)
                     GPSMC_INLINE_LAMBDA { x = P::load(from + k * lanes + lane); };
        };
        Filter<S, P> filter(s_);
        filter.each_setting(loader(filters));
        SmoothingState<S, P> smoothing(s_);
        smoothing.later.each_number(s_, 0, loader(smoothing_.data()));
        Expectation<S, P> e(s_);
        Transition<S, P> a;
        double step = -1;
        met = met_before;
        for (Index i = first + count - 1; i >= first; --i) {
          const double* noted = trace.data + (i - first) * trace.stride(s_);

          e.each_number(s_, 2, loader(noted));
          const P innovation = P::load(noted + lane);
          const P precision = 1.0 / P::load(noted + lanes + lane);
          P curved[S::most_size];
          smoothing.curve(e.covariance, curved);
          if (input_.leaves_out) {  // the score of this sample and its information (de Jong 1989)
            const P score =
                (innovation - smoothing.dot(e.covariance, smoothing.later.vector)) * precision;
            const P variance =
                1.0 /
                (add_product(1.0, precision, smoothing.dot(e.covariance, curved)) * precision);
            scatter(score * variance, lane, out, out.data + input_.queries[i], out.stride());
            scatter(variance, lane, out, out.data + out.q + input_.queries[i], out.stride());
          }
          if (!input_.leaves_out && met < out.q && input_.places[out.q - 1 - met] == i) {
            const Index k = query(met);
            scatter(smoothing.dot(e.covariance, smoothing.later.vector) - innovation, lane, out,
                    out.data + k, out.stride());
            scatter(at_least(e.variance - smoothing.dot(e.covariance, curved), 0.0), lane, out,
                    out.data + out.covariance(k, k), out.stride());
            scatter(e.prior_variance, lane, out, out.prior_variances + k, out.q);
            if (out.joint) pair_up(smoothing, e, curved, lane, met, out);
            ++met;
          } else {
            smoothing.cross(e, innovation, precision, curved);
          }
          if (i == input_.places[0]) break;
          const double gap = input_.events[i].time - input_.events[i - 1].time;
          if (gap != step) a.set(s_, filter.values, step = gap);
          smoothing.rewind(a);
          for (int k = 0; k < s_.size && out.joint; ++k) {
            edit<P>(k, lane, [&](P* v) GPSMC_INLINE_LAMBDA {
              smoothing.add_h(v, e.h, 0.0 - smoothing.dot(e.covariance, v) * precision);
              s_.each_decaying([&](auto part, int p) GPSMC_INLINE_LAMBDA {
                a.backward(part, p,
                           [&](int j) GPSMC_INLINE_LAMBDA -> P& { return v[s_.start[p] + j]; });
              });
            });
          }
        }
        smoothing.later.each_number(s_, 0, [&](int k, const P& x) GPSMC_INLINE_LAMBDA {
          x.store(&smoothing_[k * lanes + lane]);
        });
      }
    });
    return met;
  }

  /// The covariance with a later query is g·c, for that query's c = h − N g carried back to here.
  /// The first of `vectors_` are the unit vectors carried back from the query met last, and the
  /// rest are each query's c as it stood there.
  template <class P>
  GPSMC_ALWAYS_INLINE void pair_up(const SmoothingState<S, P>& smoothing,
                                   const Expectation<S, P>& e, const P* curved, Index lane,
                                   Index met, const SmoothedMoments& out) {
    for (Index j = 0; j < met; ++j) {
      edit<P>(s_.size + j, lane, [&](P* c) GPSMC_INLINE_LAMBDA {
        P carried[S::most_size];
        for (int i = 0; i < s_.size; ++i) {
          carried[i] = 0.0;
          for (int k = 0; k < s_.size; ++k)
            carried[i] = add_product(carried[i], c[k], P::load(entry(k, i) + lane));
        }
        std::copy_n(carried, s_.size, c);
        scatter(smoothing.dot(e.covariance, c), lane, out,
                out.data + out.covariance(query(met), query(j)), out.stride());
      });
    }
    edit<P>(s_.size + met, lane, [&](P* c) GPSMC_INLINE_LAMBDA {
      for (int i = 0; i < s_.size; ++i) c[i] = 0.0 - curved[i];
      smoothing.add_h(c, e.h, 1.0);
    });
    for (int k = 0; k < s_.size; ++k) {
      for (int i = 0; i < s_.size; ++i) P(i == k ? 1.0 : 0.0).store(entry(k, i) + lane);
    }
  }

  Index query(Index met) const { return input_.queries[input_.queries.size() - 1 - met]; }
  double* entry(Index vector, int i) { return &vectors_[(vector * s_.size + i) * lanes]; }

  template <class P>
  GPSMC_ALWAYS_INLINE void edit(Index vector, Index lane, const auto& change) {
    P v[S::most_size];
    for (int i = 0; i < s_.size; ++i) v[i] = P::load(entry(vector, i) + lane);
    change(v);
    for (int i = 0; i < s_.size; ++i) v[i].store(entry(vector, i) + lane);
  }

  /// To `to[lane · stride]`, for each of the pack's lanes that is in use.
  template <class P>
  GPSMC_ALWAYS_INLINE static void scatter(const P& pack, Index lane, const SmoothedMoments& out,
                                          double* to, Index stride) {
    double values[P::size];
    pack.store(values);
    for (Index k = 0; k < std::min<Index>(P::size, out.lanes - lane); ++k)
      to[(lane + k) * stride] = values[k];
  }

  const S& s_;
  const SmootherInput& input_;
  Buffer trace_;
  std::vector<double> smoothing_;
  std::vector<double> vectors_;
};

}  // namespace gpsmc::detail
