// How often the summary's checks speak: on data from the model itself, and on each kind of misfit.

#include <array>
#include <cmath>
#include <numbers>

#include "experiments/experiments.hpp"
#include "support/reference.hpp"

namespace bench {
namespace {

enum class Fault { none, outliers, varies_with_input, varies_with_value, skew, missed_signal };

/// The words that tell the warnings apart. Any other is the sampler's, or the priors'.
constexpr std::array<const char*, 5> kinds{"outlier", "noise varies", "skewed", "signal was missed",
                                           "times as large"};

/// A draw from a Matérn 5/2 GP with random lengths, at uniform inputs.
Data draw_function(Index rows, Index inputs, gpsmc::Random& random) {
  Data data{MatrixXd(rows, inputs), VectorXd(rows)};
  for (double& x : data.x.reshaped()) x = random.uniform();
  MatrixXd scaled = data.x;
  for (Index d = 0; d < inputs; ++d)
    scaled.col(d) /= 0.4 * std::sqrt(static_cast<double>(inputs)) * std::exp(0.7 * random.normal());
  MatrixXd covariance = support::covariance_matrix(support::matern(5, 1, 1), scaled, scaled);
  covariance.diagonal().array() += 1e-9;
  for (double& y : data.y) y = random.normal();
  data.y = support::cholesky(covariance) * data.y;
  return data;
}

/// Each fault is sized so that the best constant, normal noise loses 0.2 nats a row to the truth.
Data simulate_fault(Fault fault, Index rows, Index inputs, int seed) {
  gpsmc::Random random(seed, 12);
  Data data = draw_function(rows, inputs, random);
  const double sd = fault == Fault::none ? std::exp(-2 + 1.2 * random.normal()) : 0.25;
  const VectorXd f = data.y;
  for (Index i = 0; i < rows; ++i) {
    const double rank = (f.array() < f[i]).cast<double>().mean();
    double noise = random.normal();
    if (fault == Fault::outliers && random.uniform() < 0.05) noise *= 4.85;
    if (fault == Fault::varies_with_input) noise *= std::exp(1.61 * (data.x(i, 0) - 0.5));
    if (fault == Fault::varies_with_value) noise *= std::exp(1.61 * (rank - 0.5));
    if (fault == Fault::skew) noise = (random.gamma(1.9) - 1.9) / std::sqrt(1.9);
    if (fault == Fault::missed_signal) noise += std::sin(2 * std::numbers::pi * 6 * data.x(i, 0));
    data.y[i] += sd * noise;
  }
  return data;
}

/// A third of the rows at first, and then ten at a time.
gpsmc::Fit fit_by_updates(const gpsmc::AnyModel& model, const Data& data) {
  const Index first = data.y.size() / 3;
  gpsmc::Fit gp = gpsmc::fit(model, data.x.topRows(first), data.y.head(first), {.threads = 1});
  for (Index i = first; i + 10 <= data.y.size(); i += 10)
    gp.update(MatrixXd(data.x.middleRows(i, 10)), VectorXd(data.y.segment(i, 10)));
  return gp;
}

enum class Fitting { plain, robust, by_updates };

void count_warnings(const char* name, Fault fault, Index rows, Index inputs, int fits,
                    int first_seed, Fitting fitting = Fitting::plain) {
  // The default model would find the signal, so here the user has ruled it out.
  const gpsmc::AnyModel model =
      gpsmc::parse_model(fault == Fault::missed_signal ? "se(length=[Uniform(0.3, 3)])"
                         : fitting == Fitting::robust  ? "matern52; noise = robust"
                                                       : "matern52");
  MatrixXd spoke = MatrixXd::Zero(kinds.size() + 2, fits);
#pragma omp parallel for schedule(dynamic)
  for (int k = 0; k < fits; ++k) {
    const Data data = simulate_fault(fault, rows, inputs, first_seed + k);
    const gpsmc::Fit gp = fitting == Fitting::by_updates
                              ? fit_by_updates(model, data)
                              : gpsmc::fit(model, data.x, data.y, {.threads = 1});
    for (const std::string& warning : gp.summary().warnings) {
      std::size_t kind = 0;
      while (kind < kinds.size() && warning.find(kinds[kind]) == std::string::npos) ++kind;
      spoke(static_cast<Index>(kind), k) = spoke(kinds.size() + 1, k) = 1;
    }
  }
  std::printf("%-18s %5td %6td", name, rows, inputs);
  for (Index kind = 0; kind < spoke.rows(); ++kind)
    std::printf(" %8.1f", 100 * spoke.row(kind).mean());
  std::printf("\n");
}

}  // namespace

void misfits(const Arguments& arguments) {
  const int fits = arguments.empty() ? 200 : std::stoi(arguments[0]);
  const int seed = arguments.size() > 1 ? std::stoi(arguments[1]) : 0;
  std::printf("%% of %d fits with each warning\n%-18s %5s %6s", fits, "fault", "rows", "inputs");
  for (const char* title : {"outliers", "varies", "skew", "signal", "narrow", "other", "any"})
    std::printf(" %8s", title);
  std::printf("\n");
  for (const Index rows : {30, 120, 300}) {
    for (const Index inputs : {1, 2, 5})
      count_warnings("none", Fault::none, rows, inputs, fits, seed);
  }
  for (const Index inputs : {1, 3}) {
    count_warnings("none, by updates", Fault::none, 120, inputs, fits, seed, Fitting::by_updates);
    count_warnings("none, robust noise", Fault::outliers, 120, inputs, fits, seed, Fitting::robust);
    count_warnings("outliers", Fault::outliers, 120, inputs, fits, seed);
    count_warnings("noise by input", Fault::varies_with_input, 120, inputs, fits, seed);
    count_warnings("noise by value", Fault::varies_with_value, 120, inputs, fits, seed);
    count_warnings("skew", Fault::skew, 120, inputs, fits, seed);
    count_warnings("missed signal", Fault::missed_signal, 120, inputs, fits, seed);
  }
}

}  // namespace bench
