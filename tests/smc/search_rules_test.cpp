// The rules of thumb in the search for modes. Each is tried on a posterior that is built to need
// it; docs/heuristics.md lists them.

#include <gpsmc/smc/surrogate/mode_search.hpp>

#include "support/checks.hpp"
#include "support/hills.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace search_rules {

VectorXd best_mode(const Hills& problem, int seed = 1) {
  Random random(seed);
  const detail::LogPosterior posterior(problem, random, [](Index) {});
  return detail::ModeSearch(posterior, {}).modes().at(0).position;
}

bool finds(const Hills& problem, double centre, int seed = 1) {
  return gap(best_mode(problem, seed), problem.at(centre)) < 0.1;
}

Index gradients_of_search(const Hills& problem) {
  best_mode(problem);
  return problem.gradient_count;
}

/// The modes that ascents from these values reach.
std::vector<detail::Evaluation> ascend(const Hills& problem, const std::vector<double>& values,
                                       int seed = 1) {
  Random random(seed);
  const detail::LogPosterior posterior(problem, random, [](Index) {});
  std::vector<VectorXd> starts;
  starts.reserve(values.size());
  for (const double value : values) starts.push_back(problem.at(value));
  return detail::modes_near(posterior, starts);
}

TEST_CASE("The search reaches the highest mode from a poor start", "[smc][rules]") {
  // The highest hill is at 4, beyond the reach of random starts. A start at 4.5 is 50 nats below
  // it.
  Hills problem(1, {{0}, {4, 20}});
  SECTION("the second best of the initial values") { problem.first_candidates = {{0}, {4.5}}; }
  SECTION("one that is proposed only at a mode") { problem.candidates_at_mode = {{4.2}}; }
  SECTION("one further down, if there are many rows") {
    problem.rows = 1000;
    problem.candidates_at_mode = {{4.5}};
  }
  SECTION("one far down, if the first ascents disagree") {
    problem.hills.push_back({-1, -5});
    problem.first_candidates = {{0}, {-1}, {5}};
  }
  CHECK(finds(problem, 4));
}

TEST_CASE("The prior's centre stands in for a missing start", "[smc][rules]") {
  Hills problem(1, {{3}, {0.5, 20}});
  problem.first_candidates = {{3}};
  CHECK(finds(problem, 0.5));
}

TEST_CASE("Draws from the prior find a mode that the initial values do not", "[smc][rules]") {
  // The way to a higher hill begins 1.5 from the prior's centre, further than perturbations go.
  Hills problem(1, {{0}, {3.6, 430}, {-3.6, 430}});
  problem.candidates_suffice = false;
  int found = 0;
  for (int seed = 0; seed < 20; ++seed) found += finds(problem, 0, seed) ? 0 : 1;
  CHECK(found >= 10);
}

TEST_CASE("Perturbing the best mode mends its coordinates a few at a time", "[smc][rules]") {
  // Each coordinate by itself has a poor mode at 3, where the search starts, and a good one at 0.
  // A still poorer one at 4 makes the first ascents disagree.
  Hills problem(12, {});
  problem.extra = [](const VectorXd& theta) {
    double sum = 0;
    for (const double x : theta)
      sum -= 200 * std::min({x * x, (x - 3) * (x - 3), (x - 4) * (x - 4)});
    return sum;
  };
  problem.first_candidates = {{3}, {4}};
  Replicates mended;
  for (int seed = 0; seed < 8; ++seed)
    mended.add(static_cast<double>((best_mode(problem, seed).array() < 1).count()));
  CHECK(mended.mean() > 9);
}

TEST_CASE("A search with one mode to find is short", "[smc][rules]") {
  Hills problem(1, {{1}});
  problem.first_candidates = {{0.8, 0.85, 0.9, 0.95, 1, 1.05, 1.1, 1.15, 1.2}};
  CHECK(gradients_of_search(problem) <= 6);
}

TEST_CASE("A search on a subsample refines several modes on all the rows", "[smc][rules]") {
  Hills problem(1, {{-1}, {1, 20}});
  problem.rows = 8000;
  problem.subsample_rows = 1000;
  problem.first_candidates = {{-1.3}, {1.3}};
  problem.candidates_suffice = false;
  problem.extra_in_subsample = [](const VectorXd& theta) { return theta[0] < 0 ? 40.0 : 0.0; };
  CHECK(finds(problem, 1));
  CHECK(problem.gradient_count <= 6);
}

TEST_CASE("An ascent stops when it has nothing to add", "[smc][rules]") {
  Hills slow(1, {{0}, {3, -2000}});
  slow.information *= 8;  // so that each step goes an eighth of the way
  SECTION("it has met another") {
    ascend(slow, {-0.5});
    const Index alone = std::exchange(slow.gradient_count, 0);
    ascend(slow, {-0.5, -0.5, -0.5, -0.5});
    CHECK(slow.gradient_count <= alone + 3);
  }
  SECTION("it cannot come near the best") {
    ascend(slow, {0, 4});
    CHECK(slow.gradient_count <= 5);
  }
  SECTION("its gradient is mere noise") {
    Hills rough(32, {{0}});
    rough.has_rough_gradient = true;
    for (int seed = 0; seed < 40; ++seed) ascend(rough, {0}, seed);
    CHECK(rough.gradient_count <= 62);
  }
}

TEST_CASE("Newton steps adapt to the posterior", "[smc][rules]") {
  SECTION("they stretch where the curvature is overstated") {
    Hills slow(1, {{0}});
    slow.information *= 8;
    ascend(slow, {-0.5});
    CHECK(slow.gradient_count <= 9);
  }
  SECTION("they fall to a third after a loss") {
    const VectorXd unit = column({1});
    detail::NewtonAscent ascent({column({0}), 0, column({0.8}), column({0.4}), column({0.4})});
    CHECK_THAT(ascent.propose(unit)[0], WithinAbs(1, 1e-9));
    ascent.arrive({});
    CHECK(ascent.propose(unit)[0] <= 1.0 / 3);
  }
  SECTION("their gradients get more probes in more dimensions") {
    const Hills few(1, {{0}});
    const Hills many(20, {{0}});
    ascend(few, {0});
    ascend(many, {0});
    CHECK(many.probes >= 2 * few.probes);
  }
}

TEST_CASE("An ascent gets a few steps to show its promise", "[smc][rules]") {
  // From 2 the way up looks short, but leads past a cliff to the higher mode.
  Hills problem(1, {{0}, {2.1, -100}});
  problem.hidden = [](const VectorXd& theta) { return theta[0] > 2.05 ? 150.0 : 0.0; };
  CHECK_THAT(ascend(problem, {0, 2}).at(0).position[0], WithinAbs(2.1, 0.05));
}

}  // namespace search_rules
}  // namespace
