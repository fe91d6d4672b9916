#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include <gpsmc/mean/constant_mean.hpp>
#include <gpsmc/mean/zero_mean.hpp>
#include <gpsmc/solver/state_space/filter.hpp>

namespace gpsmc::detail {

/// The Kalman filters of 16 particles, one in each vector lane. All take the same steps through the
/// same data, so one instruction serves them all.
///
/// A group lives in `size` doubles that the caller owns: each of a Filter's numbers for all lanes,
/// then the time of the last sample.
template <class ProcessType>
class FilterGroup {
  using KernelForm = Form<typename ProcessType::KernelType>;
  using M = typename ProcessType::MeanType;

 public:
  using S = typename KernelForm::Type;
  static constexpr Index lanes = 16;
  static constexpr Index size = Filter<S, double>::numbers * lanes + 1;

  /// Group `group` of `thetas`. Lanes past the last θ repeat it.
  FilterGroup(const ProcessType& process, const MatrixXd& thetas, Index group, double* memory)
      : process_(process), thetas_(thetas), first_(group * lanes), memory_(memory) {}

  /// The filter of a bound process, before any data.
  static Filter<S, double> prior_of(const ProcessType& process) {
    Filter<S, double> filter{};
    KernelForm::read(process.kernel, filter.values);
    filter.noise_variance = process.noise_variance(0);
    if constexpr (std::same_as<M, ConstantMean>) filter.level = process.mean.level;
    return filter;
  }

  static Filter<S, double> lane_of(const double* memory, Index lane) {
    Filter<S, double> filter{};
    filter.each_number([&](int k, double& number) { number = memory[k * lanes + lane]; });
    return filter;
  }

  static double mean_at(const ProcessType& process, double time) {
    return process.mean(Eigen::Map<const VectorXd>(&time, 1));
  }

  void reset() {
    ProcessType process = process_;
    for (Index lane = 0; lane < lanes; ++lane) {
      process.bind(theta(lane));
      prior_of(process).each_number(
          [&](int k, double number) { memory_[k * lanes + lane] = number; });
    }
    last_time() = -infinity;
  }

  /// Filters `samples`, which are in order of time, and adds their log densities to `out`: sample
  /// i's to the 16 numbers from i · stride on. Unless it is null, `innovations` gets for each
  /// sample the 16 errors of its prediction and then their 16 variances.
  void run(std::span<const Sample> samples, double* out, Index stride,
           double* innovations = nullptr) {
    if constexpr (std::same_as<M, ConstantMean> || std::same_as<M, ZeroMean>) {
      filter(samples, nullptr, out, stride, innovations);
    } else {
      constexpr Index chunk = 512;
      ProcessType process = process_;
      std::vector<double> means(std::min<Index>(chunk, std::ssize(samples)) * lanes);
      for (Index first = 0; first < std::ssize(samples); first += chunk) {
        const auto part =
            samples.subspan(first, std::min<Index>(chunk, std::ssize(samples) - first));
        for (Index lane = 0; lane < lanes; ++lane) {
          process.bind(theta(lane));
          for (Index i = 0; i < std::ssize(part); ++i) {
            means[i * lanes + lane] = mean_at(process, part[i].time);
          }
        }
        filter(part, means.data(), out + first * stride, stride,
               innovations != nullptr ? innovations + 2 * lanes * first : nullptr);
      }
    }
  }

 private:
  const double* theta(Index lane) const {
    return column_of(thetas_, std::min(first_ + lane, thetas_.cols() - 1));
  }

  double& last_time() { return memory_[size - 1]; }

  void filter(std::span<const Sample> samples, const double* means, double* out, Index stride,
              double* innovations) {
    if (samples.empty()) return;
    [[maybe_unused]] const FlushSubnormals flush;
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      // Each step waits on the one before, so a small state leaves room for two registers' worth.
      using P = Pack<Set, S::size <= 3 ? 2 : 1>;
      for (Index lane = 0; lane < lanes; lane += P::size) {
        Filter<S, P> f;
        f.each_number([&](int k, P& x)
                          GPSMC_INLINE_LAMBDA { x = P::load(memory_ + k * lanes + lane); });
        double time = last_time();
        double step = samples[0].time - time;
        Transition<S, P> a;
        a.set(f.values, step);
        for (Index i = 0; i < std::ssize(samples); ++i) {
          const Sample& sample = samples[i];
          if (sample.time - time != step) a.set(f.values, step = sample.time - time);
          time = sample.time;
          f.advance(a);
          const Expectation<S, P> e = f.expect(time);
          const P level = means != nullptr ? P::load(means + i * lanes + lane) : f.level;
          const P surprise = sample.value - level - e.mean;
          const P variance = f.variance_of(e, sample);
          const P precision = 1.0 / variance;
          f.update(e, surprise, precision);
          if (innovations != nullptr) {
            surprise.store(innovations + 2 * i * lanes + lane);
            variance.store(innovations + (2 * i + 1) * lanes + lane);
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
    last_time() = samples.back().time;
  }

  const ProcessType& process_;
  const MatrixXd& thetas_;
  Index first_;
  double* memory_;
};

}  // namespace gpsmc::detail
