// The rules of thumb in the choice of a solver and of a metric; docs/heuristics.md lists them.

#include <gpsmc/fit/metric_refinement.hpp>
#include <gpsmc/fit/staleness.hpp>
#include <gpsmc/neighbours.hpp>
#include <gpsmc/selection/rival_models.hpp>
#include <gpsmc/selection/solver_selection.hpp>

#include "support/checks.hpp"
#include "support/fields.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace selection_rules {

/// Far too detailed for a projected process.
Data rough_field(Index rows) {
  return field_at(uniform_matrix(rows, 2, 1), column({0.01, 0.01}), 3, 0.1, 1, 50);
}

/// A choice among `models`, and the work that went into it.
struct Trial {
  Trial(const Data& data, const std::vector<const char*>& models) {
    const auto make = [&](int k, const detail::LargeSolver& solver) {
      const auto erased = [](const auto& chosen) { return detail::any_solver(chosen); };
      detail::Regression regression(detail::parts_of(parse_model(models[k])),
                                    std::visit(erased, solver), data.x.cols(),
                                    detail::scale_of(data.x, data.y), {});
      if (std::holds_alternative<Sparse>(solver)) projections.push_back(regression.solver);
      return regression;
    };
    const Options options{.progress = [&](const Progress& /*progress*/) {
      if (projections.empty()) ++rounds_by_neighbours;
      return true;
    }};
    const Targets y = data.y;
    const auto count = static_cast<int>(models.size());
    verdict = detail::SolverSelection(data.x, y, options, count, make).run();
  }

  std::vector<std::shared_ptr<detail::Solver>> projections;
  int rounds_by_neighbours = 0;  // of likelihoods or gradients
  detail::SolverSelection::Verdict verdict{};
};

TEST_CASE("A projection that is far behind gets few rows and few subsets", "[neighbours][rules]") {
  const Trial trial(rough_field(10'000),
                    {"matern32(length=0.01, amplitude=1); mean=zero; noise=constant(sd=0.1)"});
  REQUIRE(trial.projections.size() == 2);
  CHECK(trial.projections[0]->data().size() == 64 * 128);
}

TEST_CASE("A rival with the same parameters starts from the known mode", "[neighbours][rules]") {
  const Data data = rough_field(200);
  const Trial alone(data, {"matern52"});
  const Trial both(data, {"matern52", "matern52"});
  CHECK(both.rounds_by_neighbours <= alone.rounds_by_neighbours + 3);
}

TEST_CASE("A rival that predicts worse loses, whatever its posterior", "[neighbours][rules]") {
  // Small values have large densities, so the rival's log posterior is far above the zero of a
  // model with nothing free.
  Data data = field_at(uniform_matrix(2000, 2, 1), column({0.02, 0.02}), 3, 0.1, 1);
  data.y /= 100;
  const Trial trial(data,
                    {"matern32(length=0.02, amplitude=0.01); mean=zero; noise=constant(sd=0.001)",
                     "matern32(length=5, amplitude=0.01); mean=zero"});
  CHECK(trial.verdict.model == 0);
  CHECK(std::holds_alternative<Neighbours>(trial.verdict.solver));
}

TEST_CASE("A projection wins a tie, and grows while it may catch up", "[neighbours][rules]") {
  CHECK(detail::is_tie(0.003, 0.001));
  CHECK(detail::is_tie(0.02, 0.03));
  CHECK(!detail::is_tie(0.02, 0.01));
  CHECK(detail::may_catch_up(0.08, 0.08, 2));
  CHECK(detail::may_catch_up(0.32, 0.47, 2));
  CHECK(!detail::may_catch_up(0.42, 0.41, 2));
}

TEST_CASE("The projected process shrinks where the rows are very many", "[neighbours][rules]") {
  CHECK(detail::largest_projection(5000).subset == 1024);
  CHECK(detail::largest_projection(5000).components == Sparse{}.components);
  CHECK(detail::largest_projection(1'000'000).subset == 512);
  CHECK(detail::largest_projection(1'000'000).components == 2);
}

TEST_CASE("A rival kernel must be worth its cost", "[neighbours][rules]") {
  CHECK(detail::margin_for_rival(false, 4096) == 3);
  CHECK(detail::margin_for_rival(true, 4096) > 50);
  const detail::ModelParts plain = detail::parts_of(parse_model("matern52"));
  CHECK(detail::rivals_of(plain, 3, true).size() == 3);
  CHECK(detail::rivals_of(plain, 4, true).size() == 2);  // no second scale
}

TEST_CASE("The metric follows the lengths at the mode", "[neighbours][rules]") {
  const Data data = field_at(uniform_matrix(300, 2, 1), column({0.03, 3}), 5, 0.1, 1);
  detail::Regression regression(parse_model("matern52"), Neighbours{12}, 2,
                                detail::scale_of(data.x, data.y), {});
  regression.add(data.x, data.y, {.is_provisional = true});
  detail::refine_metric(regression, {}, Random(1), [](Index) {});
  const VectorXd& weights = regression.graph()->blocks().metric.weights;
  CHECK(weights[0] > 10 * weights[1]);
}

TEST_CASE("The metric is refined only while its larger parts change", "[neighbours][rules]") {
  const Data data{uniform_matrix(200, 3, 1), normal_matrix(200, 1, 1)};
  detail::Regression regression(
      parse_model("matern52(length=[1, 1, 100], amplitude=1); mean=zero; noise=constant(sd=1)"),
      Neighbours{6}, 3, detail::scale_of(data.x, data.y), {});
  regression.add(data.x, data.y, {.is_provisional = true});
  detail::refine_metric(regression, {}, Random(1), [](Index) {});
  const detail::Blocks& blocks = regression.graph()->blocks();
  const auto is_alike = [&](const VectorXd& factors) {
    return detail::weigh_alike(blocks, regression.data().x(),
                               blocks.metric.weights.cwiseProduct(factors));
  };
  CHECK(is_alike(column({1.1, 1, 1})));
  CHECK(is_alike(column({1, 1, 0.1})));
  CHECK(!is_alike(column({2, 1, 1})));
}

}  // namespace selection_rules
}  // namespace

TEST_CASE("A solver that was chosen for far fewer rows is warned of", "[regression]") {
  const auto warning = [](const auto& solver, Index rows_then, Index rows) {
    const Data data = noisy_sine(rows);
    detail::Regression regression(parse_model("matern52"), solver, 1,
                                  detail::scale_of(data.x, data.y), {});
    regression.add(data.x, data.y);
    return detail::stale_solver_warning(*regression.solver, rows_then).has_value();
  };
  CHECK(!warning(Dense{}, 10, 4096));
  CHECK(warning(Dense{}, 10, 4097));
  CHECK(!warning(Dense{}, 0, 4097));  // the user chose it
  CHECK(!warning(Sparse{}, 100, 400));
  CHECK(warning(Sparse{}, 100, 401));
  CHECK(!warning(StateSpace{}, 10, 5000));
}

TEST_CASE("Below the dense solver's limit, a quicker one is taken if it predicts as well",
          "[regression]") {
  const Data data = noisy_sine(detail::most_rows_always_dense + 1, 2);
  std::string choice;
  const Fit gp = fit(parse_model("se"), data.x, data.y, {.particles = 8},
                     AnySize{.explain = [&](const std::string& why) { choice = why; }});
  CHECK(gp.solver() != "Dense");
  CHECK_THAT(choice, mentions("by the dense solver"));
}
