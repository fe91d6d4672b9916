// gpsmc's side of the race, as a module that Python loads. Matrices are column-major, and each
// function returns the seconds that its work took.

#include <optional>

#include <gpsmc/neighbours.hpp>

#include "support/fixed_theta.hpp"

namespace {

using namespace gpsmc;

std::optional<Fit> latest;

bench::Data data_at(const double* x, const double* y, long rows, long inputs) {
  return {MatrixXd::Map(x, rows, inputs), VectorXd::Map(y, rows)};
}

}  // namespace

extern "C" {

/// On one thread: dense with a squared exponential, or in state space with a Matérn 3/2.
double likelihoods(const double* x, const double* y, long rows, long inputs, long state_space,
                   const double* thetas, long count, double* out) {
  const bench::Data data = data_at(x, y, rows, inputs);
  const auto evaluate = state_space != 0 ? bench::Likelihoods(Matern32{}, StateSpace{}, data)
                                         : bench::Likelihoods(SquaredExponential{}, Dense{}, data);
  const MatrixXd cloud = MatrixXd::Map(thetas, inputs + 2, count);
  return bench::seconds([&] { VectorXd::Map(out, count) = evaluate(cloud); });
}

/// A squared exponential with zero mean. `prior` holds the mean and sd of ln length, ln amplitude
/// and ln noise sd. A zero for `particles` leaves the default.
double fit_squared_exponential(const double* x, const double* y, long rows, long inputs,
                               const double* prior, long particles, long online, long seed) {
  const bench::Data data = data_at(x, y, rows, inputs);
  const Model model{
      SquaredExponential{PerInput{LogNormal{prior[0], prior[1]}}, LogNormal{prior[2], prior[3]}},
      ZeroMean{}, Noise{LogNormal{prior[4], prior[5]}}};
  Options options{.seed = seed};
  if (particles > 0) options.particles = particles;
  latest.reset();
  return bench::seconds([&] {
    const Index first = online != 0 ? 0 : rows;
    latest = fit(model, data.x.topRows(first), data.y.head(first), options);
    for (Index i = first; i < rows; ++i) latest->update(data.x.row(i), data.y[i]);
  });
}

double fit_by_default(const double* x, const double* y, long rows, long inputs) {
  const bench::Data data = data_at(x, y, rows, inputs);
  return bench::seconds([&] { latest = fit(data.x, data.y); });
}

/// As the program does with no flags.
double fit_any_size(const double* x, const double* y, long rows, long inputs) {
  const bench::Data data = data_at(x, y, rows, inputs);
  return bench::seconds([&] { latest = fit(data.x, data.y, {}, AnySize{}); });
}

double fit_with_noise(const double* x, const double* y, long rows, long inputs, long robust) {
  const bench::Data data = data_at(x, y, rows, inputs);
  const auto with = [&](const auto& noise) {
    return fit(Model{Matern52{}, ConstantMean{}, noise}, data.x, data.y);
  };
  return bench::seconds([&] { latest = robust != 0 ? with(RobustNoise{}) : with(VaryingNoise{}); });
}

/// The latest fit's mean.
double means(const double* x, long rows, long inputs, double* out) {
  return bench::seconds(
      [&] { VectorXd::Map(out, rows) = latest->predict(MatrixXd::Map(x, rows, inputs)).mean(); });
}

/// A detector at a preset's defaults, on one thread, given the values one by one or as a recording.
/// Two columns of `out` flag each sample: a change in hindsight, and an alarm raised.
double watch(const double* values, long count, long sensor, long live, double* out) {
  auto flags = MatrixXd::Map(out, count, 2);
  flags.setZero();
  Detector detector(
      {.preset = sensor != 0 ? Preset::sensor : Preset::recorded, .history = count, .threads = 1});
  const auto mark = [&](const std::vector<Alarm>& alarms) {
    for (const Alarm& alarm : alarms) flags(alarm.raised_at, 1) = 1;
  };
  return bench::seconds([&] {
    for (Index i = 0; live != 0 && i < count; ++i) mark(detector.update(values[i]));
    if (live == 0)
      mark(detector.update(VectorXd::LinSpaced(count, 0, static_cast<double>(count - 1)),
                           VectorXd::Map(values, count)));
    for (const Segment& segment : detector.segments())
      flags(segment.first, 0) = segment.first > 0 ? 1 : 0;
  });
}

/// The latest fit's posterior mean of ln θ.
double log_means(double* out) {
  return bench::seconds([&] {
    const Particles particles = latest->particles();
    for (Index k = 0; k < particles.values.cols(); ++k) {
      out[k] = particles.values.col(k).array().log().matrix().dot(particles.weights);
    }
  });
}

/// The latest fit's log density and distribution function at each y, and its mean.
double score(const double* x, const double* y, long rows, long inputs, double* out) {
  const bench::Data data = data_at(x, y, rows, inputs);
  return bench::seconds([&] {
    const Prediction p = latest->predict(data.x);
    MatrixXd::Map(out, rows, 3) << p.log_density(data.y), p.cdf(data.y), p.mean();
  });
}
}
