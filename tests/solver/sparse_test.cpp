#include "support/solver_checks.hpp"

using namespace gpsmc;
using namespace support;

TEST_CASE("Sparse predictions follow the textbook's formulas", "[gp]") {
  constexpr Index m = 21;
  const Data data = noisy_sine(230, 2);
  const MatrixXd queries = normal_matrix(9, 2, 7);
  const Model model{Matern52{0.8, 1.4}, ConstantMean{0.3}, Noise{0.15}};
  const Covariance k = matern(5, 0.8, 1.4);
  const MatrixXd subset = data.x.topRows(m);

  // Subset of regressors is the exact GP of the kernel k(a, S) k(S, S)⁻¹ k(S, b).
  const MatrixXd inverse = solve(covariance_matrix(k, subset, subset), MatrixXd::Identity(m, m));
  const auto low_rank = [&](const MatrixXd& a, const MatrixXd& b) -> MatrixXd {
    return MatrixXd(covariance_matrix(k, a, subset) * inverse) * covariance_matrix(k, subset, b);
  };
  const MatrixXd noisy = low_rank(data.x, data.x) + 0.15 * 0.15 * MatrixXd::Identity(230, 230);
  const MatrixXd cross = low_rank(queries, data.x);
  const VectorXd mean = MatrixXd(cross * solve(noisy, data.y.array() - 0.3)).array() + 0.3;
  const MatrixXd explained = cross * solve(noisy, cross.transpose());

  for_each_width([&] {
    for (const auto method :
         {SparseMethod::subset_of_regressors, SparseMethod::projected_process}) {
      const Predictor gp = fixed_gp(model, data.x, data.y, Sparse{m, method});
      const bool projected = method == SparseMethod::projected_process;
      const MatrixXd prior =
          projected ? covariance_matrix(k, queries, queries) : low_rank(queries, queries);
      CHECK(gap(gp.predict_latent(queries).mean(), mean) < 1e-6);
      CHECK(gap(gp.predict_latent(queries).variance(), (prior - explained).diagonal()) < 1e-6);
      CHECK(gap(gp.covariance_latent(queries), prior - explained) < 1e-6);
    }
    check_posterior(fixed_gp(model, data.x, data.y, Sparse{m, SparseMethod::subset_of_data}),
                    {k, 0.3, 0.15, subset, data.y.head(m)}, queries, 1e-10);
  });
}

TEST_CASE("With every row in the subset, sparse methods give the exact mean", "[gp]") {
  // Squared exponentials of close points are numerically singular, which breaks the unstable form.
  const Data data = noisy_sine(150);
  const MatrixXd queries = normal_matrix(9, 1, 7);
  const Model model{SquaredExponential{0.8, 1.4}, ConstantMean{0.3}, Noise{0.15}};
  const ReferenceGp exact{squared_exponential(0.8, 1.4), 0.3, 0.15, data.x, data.y};
  for (const auto method : {SparseMethod::subset_of_regressors, SparseMethod::projected_process}) {
    const Predictor gp = fixed_gp(model, data.x, data.y, Sparse{150, method});
    CHECK(gap(gp.predict(queries).mean(), exact.mean(queries)) < 1e-6);
  }
}

TEST_CASE("A sparse fit draws its subset at random and learns from later rows", "[gp]") {
  // Sorted rows: the first 40 alone would say nothing about most of the range.
  const VectorXd x = VectorXd::LinSpaced(1000, -3, 3);
  const VectorXd truth = x.array().sin();
  const VectorXd y = truth + 0.3 * normal_matrix(1000, 1, 1);
  const Model model{SquaredExponential{}};
  Fit gp = fit(model, x, y, {.particles = 64}, Sparse{.subset = 40});
  const Prediction before = gp.predict_latent(x);
  CHECK(gap(before.mean(), truth) < 0.2);
  gp.update(x, truth + 0.3 * normal_matrix(1000, 1, 2));
  CHECK(gp.observations() == 2000);
  CHECK(gp.predict_latent(x).variance().mean() < 0.7 * before.variance().mean());
  CHECK_THROWS_WITH(fit(model, x, y, {}, Sparse{.subset = 0}), mentions("subset is 0"));
}
