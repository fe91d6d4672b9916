#pragma once

#include <algorithm>
#include <span>
#include <type_traits>
#include <vector>

#include <gpsmc/solver/state_space/filter.hpp>

namespace gpsmc::detail {

/// A process that has a state-space form, with its stack.
template <class ProcessType>
struct Series {
  using S = typename Form<typename ProcessType::KernelType>::Type;

  /// For code that all models share, because its speed does not depend on knowing the parts.
  using Loose = std::conditional_t<(S::most_size <= RunTimeStack::most_size), RunTimeStack, S>;

  ProcessType process;
  S stack;
};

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

/// The Kalman filters of 16 particles, one in each vector lane. All take the same steps through the
/// same data, so one instruction serves them all.
///
/// A group lives in `size_for` doubles that the caller owns: each of a Filter's numbers for all
/// lanes, then the time of the last sample.
template <class ProcessType>
class FilterGroup {
 public:
  using S = typename Series<ProcessType>::S;
  static constexpr Index lanes = filter_lanes;

  static Index size_for(const S& stack) { return Filter<S, double>::numbers(stack) * lanes + 1; }

  /// Group `group` of `thetas`. Lanes past the last θ repeat it. The group binds `series` to each
  /// in turn, so that must be this thread's own.
  FilterGroup(Series<ProcessType>& series, const MatrixXd& thetas, Index group, double* memory)
      : series_(series), thetas_(thetas), first_(group * lanes), memory_(memory) {}

  void reset() {
    std::fill_n(memory_, size_for(series_.stack), 0.0);
    Filter<S, double> filter(series_.stack);
    for (Index lane = 0; lane < lanes; ++lane) {
      filter.read(bound(lane));
      filter.each_setting([&](int k, double number) { memory_[k * lanes + lane] = number; });
    }
    last_time() = -infinity;
  }

  /// Filters `samples`, which are in order of time, and adds their log densities to `out`: sample
  /// i's to the 16 numbers from i · stride on.
  void run(std::span<const Sample> samples, double* out, Index stride, Trace trace = {}) {
    if (constant_level(series_.process.mean) && series_.process.measurement.is_plain())
      return filter(samples, nullptr, out, stride, trace);
    constexpr Index chunk = 512;
    std::vector<double> terms(std::min<Index>(chunk, std::ssize(samples)) * 2 * lanes);
    for (Index first = 0; first < std::ssize(samples); first += chunk) {
      const auto part = samples.subspan(first, std::min<Index>(chunk, std::ssize(samples) - first));
      for (Index lane = 0; lane < lanes; ++lane) {
        const ProcessType& process = bound(lane);
        for (Index i = 0; i < std::ssize(part); ++i) {
          const PseudoObservation term = term_of(process, part[i]);
          terms[2 * i * lanes + lane] = term.value;
          terms[(2 * i + 1) * lanes + lane] = term.variance;
          out[(first + i) * stride + lane] += term.log_factor;
        }
      }
      filter(part, terms.data(), out + first * stride, stride,
             {trace.data != nullptr ? trace.data + trace.stride(series_.stack) * first : nullptr,
              trace.in_full});
    }
  }

  const ProcessType& bound(Index lane) {
    series_.process.bind(column_of(thetas_, std::min(first_ + lane, thetas_.cols() - 1)));
    return series_.process;
  }

 private:
  double& last_time() { return memory_[size_for(series_.stack) - 1]; }

  /// `terms` has each sample's 16 values and 16 variances, or is null if the filters' settings say
  /// all.
  void filter(std::span<const Sample> samples, const double* terms, double* out, Index stride,
              Trace trace) {
    if (samples.empty()) return;
    [[maybe_unused]] const FlushSubnormals flush;
    series_.stack.specialized(
        [&](const auto& stack) { filter_on(stack, samples, terms, out, stride, trace); });
    last_time() = samples.back().time;
  }

  template <class Shape>
  void filter_on(const Shape& stack, std::span<const Sample> samples, const double* terms,
                 double* out, Index stride, Trace trace) {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = Pack<Set, std::min<int>(interleaved(Shape::registers), lanes / Set::width)>;
      for (Index lane = 0; lane < lanes; lane += P::size) {
        Filter<Shape, P> f(stack);
        f.each_number([&](int k, P& x)
                          GPSMC_INLINE_LAMBDA { x = P::load(memory_ + k * lanes + lane); });
        double time = last_time();
        double step = samples[0].time - time;
        Expectation<Shape, P> e(stack);
        Transition<Shape, P> a;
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
          const P surprise = value - e.mean;
          const P variance = f.variance_of(e, noise);
          const P precision = 1.0 / variance;
          f.update(e, surprise, precision);
          if (trace.data != nullptr) {
            double* noted = trace.data + i * trace.stride(stack) + lane;
            surprise.store(noted);
            variance.store(noted + lanes);
            if (trace.in_full)
              e.each_number(stack, 2, [&](int k, const P& x) GPSMC_INLINE_LAMBDA {
                x.store(noted + k * lanes);
              });
          }
          const P deviance =
              add_product(logarithm(variance) + log_two_pi, surprise * precision, surprise);
          double* sum = out + i * stride + lane;
          subtract_product(P::load(sum), deviance, 0.5).store(sum);
        }
        f.each_number([&](int k, P& x)
                          GPSMC_INLINE_LAMBDA { x.store(memory_ + k * lanes + lane); });
      }
    });
  }

  Series<ProcessType>& series_;
  const MatrixXd& thetas_;
  Index first_;
  double* memory_;
};

}  // namespace gpsmc::detail
