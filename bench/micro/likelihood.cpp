// One likelihood against Eigen's, and both it and prediction against the core's peak.
//
// The contenders take turns within each iteration, so that a busy machine slows them alike. The
// counters are medians over the iterations; the Time column means nothing.

#include <benchmark/benchmark.h>

#include "rivals/eigen_likelihood.hpp"
#include "support/fixed_theta.hpp"

namespace bench {
namespace {

void likelihood(benchmark::State& state) {
  const Index n = state.range(0);
  const Index inputs = state.range(1);
  const Data data = smooth_function(n, inputs);
  const Index count = n <= 256 ? 64 : n <= 1024 ? 8 : 3;
  const MatrixXd thetas = plausible_thetas(inputs, count, std::sqrt(static_cast<double>(inputs)));
  const Likelihoods ours(gpsmc::SquaredExponential{}, gpsmc::Dense{}, data);
  EigenLikelihood eigen(data.x.data(), data.y.data(), n, inputs);

  VectorXd own_values;
  VectorXd rival_values(count);
  VectorXd single_values;
  std::vector<double> own, single, by_differences, by_product, peak;
  const auto time_rival = [&](EigenLikelihood::Fill fill) {
    return seconds([&] {
      for (Index i = 0; i < count; ++i) rival_values[i] = eigen(thetas.col(i).data(), fill);
    });
  };
  for ([[maybe_unused]] const auto iteration : state) {
    own.push_back(seconds([&] { own_values = ours(thetas); }));
    single.push_back(seconds([&] { single_values = ours.in_single_precision(thetas); }));
    by_differences.push_back(time_rival(EigenLikelihood::Fill::differences));
    by_product.push_back(time_rival(EigenLikelihood::Fill::matrix_product));
    peak.push_back(measure_peak());
  }
  if (!own_values.isApprox(rival_values, 1e-6)) state.SkipWithError("the likelihoods differ");

  const double each = median(own) / static_cast<double>(count);
  const double rival =
      std::min(median(by_differences), median(by_product)) / static_cast<double>(count);
  const double factorization = std::pow(n, 3) / 3;
  // For each pair, a multiply-add an input and 16 for the exponential.
  const double fill = static_cast<double>(n * n * (inputs + 16));
  state.counters["gpsmc_us"] = 1e6 * each;
  state.counters["eigen_us"] = 1e6 * rival;
  state.counters["speedup"] = rival / each;
  state.counters["peak_gflops"] = median(peak) / 1e9;
  state.counters["of_peak"] = (factorization + fill) / each / median(peak);
  state.counters["of_peak_cubic_only"] = factorization / each / median(peak);
  // A register holds twice as many numbers in single precision, which doubles the peak.
  const double single_each = median(single) / static_cast<double>(count);
  state.counters["single_us"] = 1e6 * single_each;
  state.counters["single_of_peak"] = (factorization + fill) / single_each / (2 * median(peak));
  state.counters["single_error"] = (single_values - own_values).cwiseAbs().maxCoeff();
}
BENCHMARK(likelihood)
    ->ArgNames({"n", "inputs"})
    ->ArgsProduct({benchmark::CreateRange(16, 1024, 2), {1, 21}})
    ->Iterations(15);
BENCHMARK(likelihood)
    ->ArgNames({"n", "inputs"})
    ->ArgsProduct({{2048, 4096}, {1, 21}})
    ->Iterations(5);

void prediction(benchmark::State& state) {
  constexpr Index n = 512;
  constexpr Index queries = 10'000;
  constexpr Index count = 16;
  const Index inputs = state.range(0);
  const Data data = smooth_function(n, inputs);
  const MatrixXd x = smooth_function(queries, inputs, 2).x;
  const gpsmc::Model model{gpsmc::SquaredExponential{}, gpsmc::ZeroMean{}};
  const Data few = data.rows(0, 2);
  const gpsmc::Particles particles{
      gpsmc::fit(model, few.x, few.y).particles().names,
      plausible_thetas(inputs, count, std::sqrt(static_cast<double>(inputs))).transpose(),
      VectorXd::Ones(count)};

  std::vector<double> own, peak;
  for ([[maybe_unused]] const auto iteration : state) {
    const gpsmc::Predictor predictor(model, data.x, data.y, particles, {.threads = 1});
    own.push_back(seconds([&] { benchmark::DoNotOptimize(predictor.predict(x).variance()); }));
    peak.push_back(measure_peak());
  }
  // Only the triangular solves count, though the time includes the fill and the factorization.
  state.counters["ms_a_particle"] = 1e3 * median(own) / count;
  state.counters["of_peak"] = double{count * queries * n * n} / median(own) / median(peak);
}
BENCHMARK(prediction)->ArgName("inputs")->Arg(1)->Arg(21)->Iterations(3);

/// One draw at 3,000 points, which takes one particle, against a likelihood of as many rows.
void joint_draw(benchmark::State& state) {
  constexpr Index points = 3000;
  const Data data = smooth_function(300, state.range(0));
  const Data many = smooth_function(points, state.range(0), 2);
  const gpsmc::Fit gp = gpsmc::fit(data.x, data.y, {.threads = 1});
  const Likelihoods likelihoods(gpsmc::Matern52{}, gpsmc::Dense{}, many);
  std::vector<double> draw, factorization;
  for ([[maybe_unused]] const auto iteration : state) {
    draw.push_back(seconds([&] { benchmark::DoNotOptimize(gp.draw_latent(many.x, 1, 0)); }));
    factorization.push_back(seconds([&] { likelihoods(plausible_thetas(state.range(0), 1, 1)); }));
  }
  state.counters["seconds"] = median(draw);
  state.counters["factorizations"] = median(draw) / median(factorization);
}

BENCHMARK(joint_draw)->ArgName("inputs")->Arg(1)->Arg(4)->Iterations(5);

}  // namespace
}  // namespace bench
