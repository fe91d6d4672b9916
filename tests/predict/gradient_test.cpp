#include <array>
#include <atomic>
#include <thread>

#include <gpsmc/gpsmc.hpp>

#include "support/allocations.hpp"
#include "support/checks.hpp"
#include "support/solver_checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// Of `statistic(prediction)`, with an error of the fourth order in the step.
MatrixXd by_differences(const std::function<VectorXd(const MatrixXd&)>& statistic,
                        const MatrixXd& x, double step = 1e-4) {
  MatrixXd gradient(x.rows(), x.cols());
  for (Index d = 0; d < x.cols(); ++d) {
    const auto at = [&](double steps) {
      MatrixXd moved = x;
      moved.col(d).array() += steps * step;
      return statistic(moved);
    };
    gradient.col(d) = (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * step);
  }
  return gradient;
}

void check_close(const MatrixXd& found, const MatrixXd& expected) {
  CHECK(gap(found, expected) < 1e-5 * expected.cwiseAbs().maxCoeff() + 1e-9);
}

/// Against differences, and the frozen predictor of all the particles against both.
void check_gradients(const Predictor& gp, const MatrixXd& x) {
  constexpr double best = -0.4;
  const Prediction y = gp.predict(x);
  const Prediction f = gp.predict_latent(x);
  check_close(y.mean_gradient(),
              by_differences([&](const MatrixXd& at) { return gp.predict(at).mean(); }, x));
  check_close(y.variance_gradient(),
              by_differences([&](const MatrixXd& at) { return gp.predict(at).variance(); }, x));
  check_close(
      y.expected_improvement_gradient(best),
      by_differences([&](const MatrixXd& at) { return gp.predict(at).expected_improvement(best); },
                     x));
  const MatrixXd ascent = f.log_expected_improvement_gradient(best);
  check_close(ascent, by_differences(
                          [&](const MatrixXd& at) {
                            return gp.predict_latent(at).log_expected_improvement(best);
                          },
                          x));

  const FrozenPredictor fast = gp.freeze(1000);
  MatrixXd moments(x.rows(), 5);
  std::vector<MatrixXd> slopes(4, x);
  const auto before = allocations();
  for (Index i = 0; i < x.rows(); ++i) {
    moments(i, 0) = fast.mean(x.row(i), slopes[0].row(i));
    moments(i, 1) = fast.predict(x.row(i), slopes[1].row(i), slopes[2].row(i)).variance;
    moments(i, 2) = fast.predict_latent(x.row(i)).variance;
    moments(i, 3) = fast.log_expected_improvement(x.row(i), best, slopes[3].row(i));
    moments(i, 4) = fast.mean(x.row(i));
  }
  const auto after = allocations();
  CHECK(after == before);
  check_close(moments.col(0), y.mean());
  check_close(moments.col(1), y.variance());
  check_close(moments.col(2), f.variance());
  check_close(moments.col(3), f.log_expected_improvement(best));
  check_close(moments.col(4), y.mean());
  check_close(slopes[0], y.mean_gradient());
  check_close(slopes[1], y.mean_gradient());
  check_close(slopes[2], y.variance_gradient());
  check_close(slopes[3], ascent);
}

/// Has no values left of zero.
struct RootMean {
  Parameter level{};
  void parameters(auto& visit) { visit("level", level, Role::level); }
  double operator()(Point x) const { return level * x[0] * std::sqrt(x[0]); }
};

}  // namespace

TEST_CASE("Gradients agree with differences, for each kernel and solver", "[gradient]") {
  const Data data = noisy_sine(19, 2);
  const MatrixXd x = normal_matrix(3, 2, 7);
  for (const char* expression :
       {"matern12", "matern32", "matern52; mean = linear", "se(length=shared); mean = zero", "rq",
        "periodic(period=[3, 5])", "linear + constant",
        "on_inputs(1, linear * matern32) * on_inputs([1, 0], se + linear) * periodic(period=4)"}) {
    INFO(expression);
    const Fit gp = fit(parse_model(expression), data.x, data.y, {.particles = 6, .max_moves = 2});
    for_each_width([&] { check_gradients(gp, x); });
  }
  for (const auto method : {SparseMethod::projected_process, SparseMethod::subset_of_regressors,
                            SparseMethod::subset_of_data}) {
    check_gradients(fit(parse_model("matern32 + linear"), data.x, data.y,
                        {.particles = 6, .max_moves = 2}, Sparse{11, method}),
                    x);
  }
  const MatrixXd times = column({-9, -0.4, 0.33, 7});
  for (const char* expression :
       {"matern12", "matern52; mean = linear", "linear + matern32 + constant"}) {
    INFO(expression);
    check_gradients(fit(parse_model(expression), data.x.col(0), data.y,
                        {.particles = 6, .max_moves = 2}, StateSpace{}),
                    times);
  }
}

TEST_CASE("Gradients hold for more rows than one pass takes, and for none", "[gradient]") {
  const AnyModel model = parse_model(
      "matern32(length=1, amplitude=1) * linear(slope_sd=1, origin=-3); mean = constant(level=0); "
      "noise = constant(sd=0.5)");
  const Data data = noisy_sine(523, 2);
  check_gradients(fit(model, data.x, data.y), normal_matrix(2, 2, 7));
  check_gradients(fit(model, MatrixXd(0, 2), VectorXd(0)), normal_matrix(2, 2, 7));
  CHECK(fit(model, data.x.topRows(2), data.y.head(2))
            .predict(MatrixXd(0, 2))
            .mean_gradient()
            .size() == 0);
}

TEST_CASE("A user's kernel and mean are differenced, at any scale and at the edge of their domain",
          "[gradient]") {
  const Data data = noisy_sine(12);
  const MatrixXd x = data.x.cwiseAbs();
  const auto model = [](double length, double level) {
    return Model{UserKernel{length, 1.0}, RootMean{level}, Noise{0.2}};
  };
  check_gradients(fit(model(0.8, 0.5), x, data.y), column({0.3, 1.1, 4}));
  const Fit plain = fit(model(0.8, 0), x, data.y);
  const double slope = plain.predict(0.0).mean_gradient()(0, 0);
  CHECK_THAT(slope, WithinAbs((plain.predict(1e-7).mean()[0] - plain.predict(0.0).mean()[0]) / 1e-7,
                              1e-4));

  for (const auto& [origin, unit] : {std::pair(1.7e9, 60.0), std::pair(0.0, 1e-9)}) {
    const Fit gp = fit(model(0.8 * unit, 0), (origin + unit * x.array()).matrix(), data.y);
    CHECK_THAT(gp.predict(origin + unit * 0.5).mean_gradient()(0, 0) * unit,
               WithinAbs(plain.predict(0.5).mean_gradient()(0, 0), 1e-5));
  }
}

TEST_CASE("The logarithm of the expected improvement does not underflow", "[gradient]") {
  // With no data the prediction is standard normal, and the improvement is ∫ t φ(best − t) dt.
  const Fit gp =
      fit(Model{Matern52{1.0, 1.0}, ConstantMean{0.0}, Noise{0.0}}, MatrixXd(0, 1), VectorXd(0));
  for (const double best : {2.0, -1.0, -4.999, -5.001, -12.0, -60.0, -3000.0}) {
    const double step = 1e-3 / std::max(1.0, -best);
    double sum = step * step / 12;  // the trapezoid rule's correction at 0
    for (int k = 1; k < 40'000; ++k)
      sum += step * k * step * std::exp(k * step * (best - k * step / 2));
    const double expected = std::log(sum) - (best * best + std::log(2 * std::numbers::pi)) / 2;
    CHECK_THAT(gp.predict_latent(0.0).log_expected_improvement(best)[0], WithinAbs(expected, 1e-7));
  }

  const Data data = noisy_sine(10);
  const Fit fitted = fit(data.x, data.y, {.particles = 8});
  const MatrixXd x = column({0.2, 1.4});
  REQUIRE(fitted.predict_latent(x).expected_improvement(-300).maxCoeff() == 0);
  check_close(fitted.predict_latent(x).log_expected_improvement_gradient(-300),
              by_differences(
                  [&](const MatrixXd& at) {
                    return fitted.predict_latent(at).log_expected_improvement(-300);
                  },
                  x));
}

TEST_CASE("A prediction and a frozen predictor stay as they were when the fit goes on",
          "[gradient]") {
  const Data data = noisy_sine(30);
  const auto check = [&](const auto& solver) {
    auto gp =
        std::make_unique<Fit>(fit(data.x.topRows(10), data.y.head(10), {.particles = 8}, solver));
    const Prediction p = gp->predict(0.3);
    const FrozenPredictor fast = gp->freeze(3);
    CHECK(fast.particles() <= 3);
    const double slope = p.variance_gradient()(0, 0);
    const double mean = fast.mean(std::array{0.3});

    std::atomic<bool> done = false;
    double drift = 0;
    std::thread reader([&] {
      while (!done)
        drift += std::abs(p.variance_gradient()(0, 0) - slope) + std::abs(fast.mean(0.3) - mean);
    });
    for (Index i = 10; i < 30; ++i) gp->update(data.x(i, 0), data.y[i]);
    gp.reset();
    done = true;
    reader.join();
    CHECK(drift == 0);
    CHECK(p.variance_gradient()(0, 0) == slope);
  };
  check(Dense{});
  check(Sparse{.subset = 12});
  check(StateSpace{});
}

TEST_CASE("A frozen predictor refuses bad input", "[gradient]") {
  const Data data = noisy_sine(6, 2);
  const Fit gp = fit(data.x, data.y, {.particles = 8});
  const FrozenPredictor fast = gp.freeze();
  CHECK_THROWS_WITH(gp.freeze(0), mentions("particles is 0"));
  CHECK_THROWS_WITH(fast.mean(1.0), mentions("x has 1 entries"));
  CHECK_THROWS_WITH(fast.mean(std::array{1.0, 2.0}, std::array<double, 3>{}),
                    mentions("gradient has 3"));
  CHECK_THROWS_WITH(fast.predict(std::array{1.0, HUGE_VAL}), mentions("finite"));

  const Data many = noisy_sine(4097);
  const Model model{Matern52{1.0, 1.0}, ConstantMean{0.0}, Noise{0.2}};
  CHECK_THROWS_WITH(fixed_gp(model, many.x, many.y).freeze(), mentions("at most 4096"));
  const Predictor series = fixed_gp(model, many.x, many.y, StateSpace{});
  CHECK_THAT(series.freeze().mean(0.5), WithinAbs(series.predict(0.5).mean()[0], 1e-9));

  const auto before = allocations();  // the count is not blind
  const VectorXd mean = gp.predict(data.x).mean();
  CHECK((!before || allocations() > before));
}

TEST_CASE("Gradients follow varying noise, warps and categories", "[gradient]") {
  Data data = noisy_sine(25, 2);
  data.y = data.y.array().exp() - 1.5;
  const MatrixXd x = normal_matrix(3, 2, 7);
  const Options few{.particles = 4, .max_moves = 2};
  check_gradients(fit(parse_model("matern52; noise = varying"), data.x, data.y, few), x);
  const AnyModel warped =
      parse_model("matern52; warp = yeo_johnson(power=Uniform(0.3, 0.8), centre=-9)");
  check_gradients(fit(warped, data.x, data.y, few), x);
  check_gradients(fit(warped, data.x.col(0), data.y, few, StateSpace{}), x.col(0));
  data.x.col(1) = data.x.col(1).array().round();
  check_gradients(
      fit(parse_model("on_inputs(0, se) * on_inputs(1, categorical)"), data.x, data.y, few), x);
}
