#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <type_traits>
#include <vector>

#include <gpsmc/model/process.hpp>
#include <gpsmc/solver/state_space/filter_loop.hpp>

namespace gpsmc::detail {

/// A process that has a state-space form, with its stack and the loop that filters it.
template <class S>
struct Series {
  Process process;
  S stack;
  FilterLoop<S> loop;

  /// Takes the settings of `bound`, which is that process at some θ, and leaves the rest.
  static void read(const Process& bound, Filter<S, double>& filter) {
    bound.kernel().term_values(filter.values);
    filter.noise_variance = bound.constant_variance().value_or(0);
    filter.level = bound.constant_mean().value_or(0);
  }
};

/// A sample with an infinite error, from which a filter learns nothing, stands for a value of 0.
inline PseudoObservation residual_of(const Process& process, const Sample& sample) {
  const auto x = point_at(&sample.time, 1);
  if (sample.error_variance == infinity) return {-process.mean(x), infinity};
  return process.residual(x, {sample.value, sample.error_variance, sample.belief});
}

/// The Kalman filters of 16 particles, one in each vector lane. All take the same steps through the
/// same data, so one instruction serves them all.
///
/// A group lives in `size_for` doubles that the caller owns: each of a Filter's numbers for all
/// lanes, then the time of the last sample.
template <class S>
class FilterGroup {
 public:
  static constexpr Index lanes = filter_lanes;

  static Index size_for(const S& stack) { return Filter<S, double>::numbers(stack) * lanes + 1; }

  /// Group `group` of `thetas`. Lanes past the last θ repeat it. `scratch` is this thread's
  /// own copy of the process, which is made only if some θ has to be bound.
  FilterGroup(const Series<S>& series, std::optional<Process>& scratch, const MatrixXd& thetas,
              Index group, double* memory)
      : series_(series),
        scratch_(scratch),
        thetas_(thetas),
        first_(group * lanes),
        memory_(memory) {}

  void reset() {
    std::fill_n(memory_, size_for(series_.stack), 0.0);
    Filter<S, double> filter(series_.stack);
    for (Index lane = 0; lane < lanes; ++lane) {
      Series<S>::read(bound(lane), filter);
      filter.each_setting([&](int k, double number) { memory_[k * lanes + lane] = number; });
    }
    last_time() = -infinity;
  }

  /// Filters `samples`, which are in order of time, and adds their log densities to `out`: sample
  /// i's to the 16 numbers from i · stride on.
  void run(std::span<const Sample> samples, double* out, Index stride, Trace trace = {}) {
    if (series_.process.constant_mean() && series_.process.constant_variance())
      return filter(samples, nullptr, out, stride, trace);
    constexpr Index chunk = 512;
    std::vector<double> terms(std::min<Index>(chunk, std::ssize(samples)) * 2 * lanes);
    for (Index first = 0; first < std::ssize(samples); first += chunk) {
      const auto part = samples.subspan(first, std::min<Index>(chunk, std::ssize(samples) - first));
      for (Index lane = 0; lane < lanes; ++lane) {
        const Process& process = bound(lane);
        for (Index i = 0; i < std::ssize(part); ++i) {
          const PseudoObservation term = residual_of(process, part[i]);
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

  const Process& bound(Index lane) {
    if (!scratch_) scratch_.emplace(series_.process);
    scratch_->bind(column_of(thetas_, std::min(first_ + lane, thetas_.cols() - 1)));
    return *scratch_;
  }

 private:
  double& last_time() { return memory_[size_for(series_.stack) - 1]; }

  void filter(std::span<const Sample> samples, const double* terms, double* out, Index stride,
              Trace trace) {
    if (samples.empty()) return;
    assert(samples.front().time >= last_time());
    [[maybe_unused]] const FlushSubnormals flush;
    series_.loop(series_.stack, {memory_, last_time(), samples, terms, out, stride, trace});
    last_time() = samples.back().time;
  }

  const Series<S>& series_;
  std::optional<Process>& scratch_;
  const MatrixXd& thetas_;
  Index first_;
  double* memory_;
};

}  // namespace gpsmc::detail
