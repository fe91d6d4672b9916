// The rules of thumb in the search for modes, the surrogate proposal and the sampler's effort. Each
// is tried on a posterior that is built to need it; docs/heuristics.md lists them.

#include <gpsmc/smc/surrogate/strategy.hpp>

#include "support/checks.hpp"
#include "support/hills.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace smc_rules {

struct Crossing {
  detail::Population population;
  std::vector<Step> steps;
  Index likelihoods;
  Index draws;  // the likelihoods that were not spent on moves

  bool was_tempered() const { return steps.front().resampled; }
};

/// From a proposal that is fitted to a hill `widening` times as wide as the problem's own.
Crossing crossing(const Hills& problem, double widening, Index particles, int seed = 0) {
  problem.likelihoods = 0;
  Hills vague = problem;
  vague.information /= widening * widening;
  for (Hill& hill : vague.hills) hill.width *= widening;
  Random random(seed);
  const detail::LogPosterior rough(vague, random, [](Index) {});
  const detail::LogPosterior posterior(problem, random, [](Index) {});
  const detail::SurrogateProposal proposal(rough, detail::ModeSearch(rough, {}).modes());
  std::vector<Step> steps;
  const detail::Population population =
      detail::Bridge(posterior, proposal, 0, 0)
          .cross(particles,
                 {.problem = problem, .record = [&](const Step& step) { steps.push_back(step); }});
  Index draws = problem.likelihoods;
  for (const Step& step : steps) draws -= step.moves * population.cloud.size();
  return {population, steps, problem.likelihoods, draws};
}

/// A run from the prior, which keeps its steps.
struct Recorded {
  Recorded(const Hills& hills, Index particles, int seed)
      : problem(hills),
        context{.problem = hills,
                .record = [this](const Step& step) { steps.push_back(step); },
                .tick = [](detail::Temperature) {}} {
    run.start(problem, particles, Random(seed));
  }

  detail::Strategy strategy() { return {run, problem, context}; }

  bool has_tempered() const {
    return std::any_of(steps.begin(), steps.end(), [](const Step& step) { return !step.guided; });
  }

  const Hills& problem;
  std::vector<Step> steps;
  detail::RunContext context;
  detail::Run run;
};

/// From the mode of each hill, `copies` times over. Only its own gradients stay in the count.
detail::SurrogateProposal proposal_for(const Hills& problem, int copies = 1) {
  Random random(1);
  const detail::LogPosterior posterior(problem, random, [](Index) {});
  std::vector<detail::Evaluation> modes;
  for (const Hill& hill : problem.hills) {
    const auto found = detail::modes_near(posterior, {problem.at(hill.centre)});
    modes.insert(modes.end(), copies, found.at(0));
  }
  problem.gradient_count = 0;
  random = Random(2);  // the same draws, however many ascents there were
  return {posterior, modes};
}

TEST_CASE("A proposal has a part for each mode that matters, and for no other", "[smc][rules]") {
  SECTION("a light mode costs nothing") {
    const Hills one(1, {{-1}});
    const Hills two(1, {{-1}, {1, -12}});
    CHECK(proposal_for(one).parts() == proposal_for(two).parts());
    CHECK(two.gradient_count == one.gradient_count);
  }
  SECTION("a mode that is found twice gets one part") {
    CHECK(proposal_for(Hills(1, {{-1}}), 2).parts() == 1);
  }
  SECTION("a mode that is narrower than it seemed is dropped") {
    CHECK(proposal_for(Hills(20, {{-1}, {1, -1, 0.025}})).parts() == 1);
  }
  SECTION("equal modes stay, though Laplace's approximation underrates them") {
    Hills twins(30, {{-1}, {1}});
    twins.information *= 2;
    CHECK(proposal_for(twins).parts() == 2);
  }
  SECTION("a light part gets more than its share") {
    const Hills problem(1, {{-1}, {1, -4}});
    const detail::SurrogateProposal proposal = proposal_for(problem);
    const double odds =
        proposal.log_density(problem.at(1).data()) - proposal.log_density(problem.at(-1).data());
    CHECK_THAT(odds, WithinAbs(-2.8, 0.6));
  }
}

TEST_CASE("A bridge draws as much as its proposal needs", "[smc][rules]") {
  const Hills problem(4, {{0}});
  SECTION("a good proposal gets a few draws to spare, unless the posterior is narrow") {
    CHECK(crossing(problem, 1, 64).likelihoods == 96);
    Hills narrow = problem;
    narrow.rows = 40'000;
    narrow.subsample_rows = 4000;
    CHECK(crossing(narrow, 1, 32).likelihoods == 32);
  }
  SECTION("a fair one gets more draws in place of moves") {
    int rescued = 0;
    for (int seed = 0; seed < 8; ++seed) {
      const Crossing fair = crossing(problem, 2, 64, seed);
      if (!fair.was_tempered() && fair.likelihoods > 96) ++rescued;
    }
    CHECK(rescued >= 4);
  }
  SECTION("a poor one is tempered at once, with half the particles") {
    const Crossing poor = crossing(problem, 12, 128);
    CHECK(poor.was_tempered());
    CHECK(poor.draws == 160);
    CHECK(poor.population.cloud.size() == 64);
    CHECK_THAT(poor.steps.at(1).ess, WithinAbs(0.42 * 64, 2));
  }
  SECTION("and with half the moves") {
    Hills costly(16, {{0}});
    costly.work_per_row = 1e9;
    int most = 0;
    for (const Step& step : crossing(costly, 3, 64).steps) most = std::max(most, step.moves);
    CHECK(most == 2);
  }
  SECTION("many particles are worth many") {
    CHECK(detail::effective_size(crossing(problem, 2.7, 1200).population.weights) >= 200);
  }
}

TEST_CASE("A mode that the search missed is found from the proposal's draws", "[smc][rules]") {
  // Each hill takes over 1.5 widths from the top of the one before. No moves lead the way.
  Hills problem(1, {{0}, {0.53, 40}});
  problem.first_candidates = {{0}, {-0.01}};
  Recorded sampler(problem, 256, 1);
  sampler.context.max_moves = 0;
  SECTION("one after another") {
    if (GENERATE(false, true)) problem.hills.push_back({1.06, 80});
    sampler.strategy().sample_from_surrogates();
    CHECK(!sampler.has_tempered());
    CHECK_THAT(sampler.run.log_evidence(), WithinAbs(problem.log_evidence(), 0.3));
  }
  SECTION("the first bridge stands if the second loses evidence") {
    Index gradients_at_first_bridge = 0;
    sampler.context.tick = [&](detail::Temperature) {
      if (sampler.steps.empty()) gradients_at_first_bridge = problem.gradient_count;
      if (problem.gradient_count > gradients_at_first_bridge)
        problem.unseen = [](const VectorXd& /*theta*/) { return -1000.0; };
    };
    sampler.strategy().sample_from_surrogates();
    CHECK(sampler.run.log_evidence() > -100);
  }
}

TEST_CASE("The data are tempered in as well only if the proposal is in doubt", "[smc][rules]") {
  const auto tempers = [](const Hills& problem) {
    Recorded sampler(problem, 64, 1);
    sampler.strategy().sample_from_surrogates();
    return sampler.has_tempered();
  };
  CHECK(!tempers(Hills(3, {{0}})));
  SECTION("there are more modes than parts") {
    Hills many(1, {{-1.25}, {-0.75}, {-0.25}, {0.25}, {0.75}, {1.25}});
    for (const Hill& hill : many.hills) many.first_candidates.push_back({hill.centre});
    CHECK(proposal_for(many).parts() == 4);
    CHECK(tempers(many));
  }
  SECTION("the gradient misses a parameter") {
    Hills slot(2, {{0}});
    slot.unseen = [](const VectorXd& theta) { return -std::pow(theta[0] / 2e-4, 2) / 2; };
    CHECK(tempers(slot));
  }
}

TEST_CASE("The search for modes starts from the particles that a run has", "[smc][rules]") {
  Hills problem(1, {{1.5}});
  problem.rows = 10;
  Recorded sampler(problem, 1024, 1);
  sampler.run.advance(sampler.context);
  SECTION("in an update") {
    problem.rows = 20;
    sampler.strategy().sample_from_surrogates();
  }
  SECTION("after tempering, which it leaves alone if no mode was missed") {
    const MatrixXd before = sampler.run.thetas();
    sampler.strategy().add_missed_modes();
    CHECK(gap(sampler.run.thetas(), before) == 0);
  }
  CHECK_THAT(problem.first_ascent.value(), WithinAbs(1.5, 0.15));
}

TEST_CASE("Tempering takes few parameters point by point, and many in batches", "[smc][rules]") {
  const auto batch_ends = [](Index dimension, Index before, Index after) {
    Hills problem(dimension, {{0.5, 0, 0.1}});
    problem.rows = before;
    Recorded sampler(problem, 64, 1);
    sampler.run.advance(sampler.context);
    problem.rows = after;
    sampler.steps.clear();
    sampler.run.advance(sampler.context);
    std::vector<Index> ends;
    ends.reserve(sampler.steps.size());
    for (const Step& step : sampler.steps) ends.push_back(step.points);
    ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
    std::erase(ends, before);
    return ends;
  };
  CHECK(batch_ends(4, 0, 60).size() > 3);
  CHECK(batch_ends(5, 0, 60) == std::vector<Index>{60});
  CHECK(batch_ends(5, 0, 400) == std::vector<Index>{50, 100, 200, 400});
  CHECK(batch_ends(5, 100, 220) == std::vector<Index>{220});  // not 110 first
}

TEST_CASE("A fit ends with even weights, and a small update spares the moves", "[smc][rules]") {
  int updates_that_moved = 0;
  for (int seed = 0; seed < 10; ++seed) {
    Hills problem(2, {{0.5}});
    problem.rows = 100;
    Recorded sampler(problem, 128, seed);
    sampler.run.advance(sampler.context);
    CHECK(detail::effective_size(sampler.run.weights()) >= 0.9 * 128);
    problem.rows = 180;
    problem.full_rows = 100;
    sampler.run.advance(sampler.context);
    if (sampler.steps.back().resampled) ++updates_that_moved;
  }
  CHECK(updates_that_moved <= 3);
}

TEST_CASE("On a long way of tempering the moves are more thorough", "[smc][rules]") {
  const Hills far(1, {{30, 0, 0.1}});
  Recorded sampler(far, 256, 1);
  sampler.run.advance(sampler.context);
  REQUIRE(sampler.steps.size() > 20);
  for (int k = 12; k < 20; ++k) {
    const Step& step = sampler.steps[k];
    CHECK((step.correlation <= 0.03 || step.moves == detail::default_max_moves(1, 1)));
  }
}

TEST_CASE("The default effort follows the size of the problem", "[smc][rules]") {
  CHECK(detail::particles_for_target(2) == 256);
  CHECK(detail::particles_for_target(20) > 2000);
  CHECK(detail::default_max_moves(10, 100) == 50);
  CHECK(detail::default_max_moves(10, 1e8) == 4);
}

}  // namespace smc_rules
}  // namespace
