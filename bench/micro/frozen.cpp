// A frozen predictor's single queries, against the least that they could cost.

#include <map>
#include <string>

#include <benchmark/benchmark.h>

#include <gpsmc/kernel/features.hpp>
#include <gpsmc/linalg/cholesky.hpp>

#include "support/fixed_theta.hpp"

namespace bench {
namespace {

/// As many Matérn 5/2 covariances of four inputs, by the library's own block fill.
class PlainFill {
 public:
  PlainFill(const MatrixXd& x, Index covariances) : points_(x, 0), count_(covariances) {
    points_.add_rows(x, 0, x.rows());
    features_->embed(points_, x.rows());
    out_.reserve(gpsmc::detail::panel_rows * x.rows());
  }

  void operator()() const {
    constexpr Index rows = gpsmc::detail::panel_rows;
    for (Index p = 0; p * rows * points_.size() < count_; ++p) {
      features_->fill(*features_, {p, 0, points_.size() / rows}, out_.data());
      benchmark::ClobberMemory();
    }
  }

 private:
  gpsmc::detail::AnyKernel kernel_ =
      gpsmc::detail::erase_kernel(gpsmc::Matern52{.length = 2.0, .amplitude = 1.0});
  gpsmc::detail::PointSet points_;
  std::shared_ptr<gpsmc::detail::Features> features_ = kernel_.features();
  gpsmc::detail::Buffer out_;
  Index count_;
};

/// Sums the numbers with the widest vectors there are.
double read_once(const std::vector<gpsmc::detail::Buffer>& factors, Index each) {
  double total = 0;
  gpsmc::detail::with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
    using P = gpsmc::detail::Pack<Set, 8>;
    P sum = 0.0;
    for (const auto& factor : factors) {
      for (Index i = 0; i + P::size <= each; i += P::size) sum = sum + P::load(factor.data() + i);
    }
    total = sum_of_lanes(sum);
  });
  return total;
}

/// Each contender has runs of 100 calls in turn, so that it finds the caches as a loop would.
void frozen(benchmark::State& state) {
  constexpr Index n = 256;
  const Data data = smooth_function(n, 4);
  const MatrixXd queries = smooth_function(100, 4, 2).x;
  const gpsmc::FrozenPredictor fast =
      gpsmc::fit(data.x, data.y, {.prediction_tolerance = 0}).freeze(16);
  const PlainFill fill(data.x, fast.particles() * n);
  std::vector<gpsmc::detail::Buffer> factors(fast.particles());
  constexpr Index entries = n * (n + 1) / 2;
  for (auto& factor : factors) std::fill_n(factor.reserve(entries), entries, 1.0);

  std::map<std::string, std::vector<double>> times;
  const auto time = [&](const char* name, const auto& call) {
    for (Index i = 0; i < queries.rows(); ++i)
      times[name].push_back(1e6 * seconds([&] { call(queries.row(i)); }));
  };
  Eigen::Vector4d slope;
  Eigen::Vector4d variance_slope;
  for ([[maybe_unused]] const auto iteration : state) {
    time("fill", [&](const auto& /*x*/) { fill(); });
    time("mean_gradient", [&](const auto& x) { benchmark::DoNotOptimize(fast.mean(x, slope)); });
    time("read", [&](const auto& /*x*/) { benchmark::DoNotOptimize(read_once(factors, entries)); });
    time("variance", [&](const auto& x) { benchmark::DoNotOptimize(fast.predict(x)); });
    time("both_gradients",
         [&](const auto& x) { benchmark::DoNotOptimize(fast.predict(x, slope, variance_slope)); });
  }
  for (auto& [name, each] : times) {
    std::sort(each.begin(), each.end());
    state.counters[name + "_us"] = median(each);
    state.counters[name + "_us_99.9"] = each[each.size() * 999 / 1000];
  }
  state.counters["particles"] = static_cast<double>(fast.particles());
  state.counters["mean_gradient_over_fill"] =
      median(times["mean_gradient"]) / median(times["fill"]);
  state.counters["variance_over_read"] = median(times["variance"]) / median(times["read"]);
  state.counters["both_gradients_over_read"] =
      median(times["both_gradients"]) / median(times["read"]);
}
BENCHMARK(frozen)->Iterations(300);

/// The NLPD of a frozen predictor's normal distribution, less that of the whole mixture, on 1,000
/// new rows. Each iteration has data of its own.
void frozen_thinning(benchmark::State& state) {
  std::map<Index, std::vector<double>> costs;
  for (int seed = 1; [[maybe_unused]] const auto iteration : state) {
    const Data data = smooth_function(state.range(0), 4, seed);
    const Data test = smooth_function(1000, 4, 1000 + seed++);
    const gpsmc::Fit gp = gpsmc::fit(data.x, data.y, {.prediction_tolerance = 0});
    const double whole = gp.predict(test.x).log_density(test.y).mean();
    for (const Index particles : {1, 4, 16, 64}) {
      const gpsmc::FrozenPredictor fast = gp.freeze(particles);
      double sum = 0;
      for (Index i = 0; i < test.y.size(); ++i) {
        const auto [mean, variance] = fast.predict(test.x.row(i));
        sum += gpsmc::detail::normal_log_density(test.y[i], mean, variance);
      }
      costs[particles].push_back(whole - sum / static_cast<double>(test.y.size()));
    }
  }
  for (const auto& [particles, each] : costs) {
    state.counters["cost_" + std::to_string(particles)] = mean(each);
    state.counters["worst_" + std::to_string(particles)] =
        *std::max_element(each.begin(), each.end());
  }
}
BENCHMARK(frozen_thinning)->ArgName("n")->Arg(32)->Arg(256)->Iterations(20);

}  // namespace
}  // namespace bench
