#pragma once

// The Kalman filter's inner loop, with one particle in each vector lane.

#include <algorithm>
#include <concepts>
#include <span>

#include <gpsmc/solver/state_space/filter.hpp>

namespace gpsmc::detail {

inline constexpr Index filter_lanes = 16;

/// Where a group of filters notes how it took each sample: the 16 errors of its prediction, their
/// 16 variances and, if `in_full`, likewise each number of its Expectation.
struct Trace {
  double* data = nullptr;
  bool in_full = false;

  template <class S>
  Index stride(const S& stack) const {
    return filter_lanes * (2 + (in_full ? Expectation<S, double>::numbers(stack) : 0));
  }
};

/// One pass of a group of filters over some samples, which are in order of time.
struct FilterPass {
  double* filters;   // each of a Filter's numbers for all lanes
  double last_time;  // of the sample before these
  std::span<const Sample> samples;
  /// Each sample's 16 values and 16 variances, or null if the filters' settings say all.
  const double* terms;
  /// Sample i's log densities are added to the 16 numbers from i · stride on.
  double* out;
  Index stride;
  Trace trace;
};

template <class S>
void run_filters(const S& stack, const FilterPass& pass) {
  constexpr Index lanes = filter_lanes;
  const std::span<const Sample> samples = pass.samples;
  const double* terms = pass.terms;
  double* out = pass.out;
  const Index stride = pass.stride;
  const Trace trace = pass.trace;
  with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
    using P = Pack<Set, std::min<int>(interleaved(S::registers), lanes / Set::width)>;
    for (Index lane = 0; lane < lanes; lane += P::size) {
      Filter<S, P> f(stack);
      f.each_number([&](int k, P& x)
                        GPSMC_INLINE_LAMBDA { x = P::load(pass.filters + k * lanes + lane); });
      double time = pass.last_time;
      double step = samples[0].time - time;
      Expectation<S, P> e(stack);
      Transition<S, P> a;
      a.set(stack, f.values, step);

      for (Index i = 0; i < std::ssize(samples); ++i) {
        const Sample& sample = samples[i];
        if (sample.time - time != step) a.set(stack, f.values, step = sample.time - time);
        time = sample.time;
        f.advance(a);

        f.expect(time, e);
        const P value =
            terms != nullptr ? P::load(terms + 2 * i * lanes + lane) : sample.value - f.level;
        const P noise = terms != nullptr ? P::load(terms + (2 * i + 1) * lanes + lane)
                                         : f.noise_variance + sample.error_variance;
        const P innovation = value - e.mean;
        const P variance = f.variance_of(e, noise);
        const P precision = 1.0 / variance;
        f.update(e, innovation, precision);
        if (trace.data != nullptr) {
          double* noted = trace.data + i * trace.stride(stack) + lane;
          innovation.store(noted);
          variance.store(noted + lanes);
          if (trace.in_full)
            e.each_number(stack, 2, [&](int k, const P& x) GPSMC_INLINE_LAMBDA {
              x.store(noted + k * lanes);
            });
        }
        const P deviance =
            add_product(logarithm(variance) + log_two_pi, innovation * precision, innovation);
        double* sum = out + i * stride + lane;
        subtract_product(P::load(sum), deviance, 0.5).store(sum);
      }
      f.each_number([&](int k, P& x)
                        GPSMC_INLINE_LAMBDA { x.store(pass.filters + k * lanes + lane); });
    }
  });
}

/// The solver calls its loop through a pointer, so that only this is compiled for a kernel's type.
template <class S>
using FilterLoop = void (*)(const S& stack, const FilterPass& pass);

template <class S>
void filter_loop([[maybe_unused]] const RunTimeStack& stack, const FilterPass& pass) {
  if constexpr (std::same_as<S, RunTimeStack>) {
    stack.specialized([&](const auto& quickest) { run_filters(quickest, pass); });
  } else {
    run_filters(S{}, pass);
  }
}

#ifdef GPSMC_COMPILED
extern template void filter_loop<RunTimeStack>(const RunTimeStack&, const FilterPass&);
#endif

}  // namespace gpsmc::detail
