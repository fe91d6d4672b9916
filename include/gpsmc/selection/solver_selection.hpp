#pragma once

// Neighbours suit fine detail, and the projected process suits a smooth function of many inputs.
// Which of those a table holds shows on rows that are held out.

#include <algorithm>
#include <bit>
#include <functional>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include <gpsmc/diagnostics/model_checks.hpp>
#include <gpsmc/fit/adaptation.hpp>
#include <gpsmc/solver/neighbours.hpp>

namespace gpsmc::detail {

using LargeSolver = std::variant<Neighbours, Sparse, Dense>;

/// Whether the neighbours' `lead` in mean log density, whose standard error is `error`, is too
/// small to count. A tie goes to the projected process, which averages the noise of all rows.
inline bool is_tie(double lead, double error) {
  constexpr double least_lead = 0.005;  // in nats a row; enough rows make any lead significant
  return lead < least_lead || lead <= error;
}

/// Whether so many more doublings of its subset may let the projected process close the `lead`,
/// which was `last_lead` before the last doubling.
inline bool may_catch_up(double lead, double last_lead, int doublings) {
  constexpr double least_gain = 0.05;  // in nats a row, for each doubling
  constexpr double optimism = 1.5;  // the gains grow once the subset begins to resolve the signal
  return lead < (least_gain + optimism * std::max(last_lead - lead, 0.0)) * doublings;
}

/// What a rival kernel must add to the log posterior of so many `rows`. More parameters make a fit
/// several times as slow, so they must gain something on each row.
inline double margin_for_rival(bool has_more_parameters, Index rows) {
  constexpr double clear_gain = 3;  // odds of 20 to 1
  constexpr double gain_per_row = 0.015;
  return clear_gain + (has_more_parameters ? gain_per_row * static_cast<double>(rows) : 0);
}

/// The projected process takes O(nm²) for each of its components, so with very many rows it gets
/// a smaller subset and fewer components.
inline Sparse largest_projection(Index rows) {
  constexpr Index full_subset = 1024;
  constexpr Index most_rows_for_full_subset = 100'000;
  constexpr Index rows_times_components = 150'000;
  constexpr Index fewest_components = 2;
  return {.subset = rows <= most_rows_for_full_subset ? full_subset : full_subset / 2,
          .components =
              std::clamp(rows_times_components / rows, fewest_components, Sparse{}.components)};
}

/// Chooses between the two solvers for many rows, and among rival kernels. Where the dense solver
/// is affordable, it is chosen if it predicts better than those.
///
/// Each candidate predicts from a single θ, its posterior's mode, which costs a small part of a
/// fit.
class SolverSelection {
 public:
  /// `make(model, solver)` gives a regression without rows. There are `models` of them: the first
  /// as it was given, and the others for the neighbour solver alone.
  using Maker = std::function<Regression(int model, const LargeSolver& solver)>;

  struct Verdict {
    int model;
    LargeSolver solver;
    std::string reason;
  };

  SolverSelection(const MatrixXd& x, const Targets& y, const Options& options, int models,
                  Maker make)
      : x_(x),
        y_(y),
        random_(options.seed, 0x5eed),
        order_(random_.permutation(x.rows())),
        held_(std::min(x.rows() / rows_per_held_out, most_held_out)),
        tick_(AdaptationContext::listening_to(options.progress)),
        models_(models),
        make_(std::move(make)) {}

  Verdict run() {
    const auto [model, nearby, mode] = by_neighbours();
    auto [verdict, best] = approximation(model, nearby, mode);
    if (x_.rows() > most_dense_rows) return verdict;
    const Outcome exact = by_dense(mode);
    verdict.reason += text(", and ", rounded(exact.score(), 3), " by the dense solver");
    if (is_tie(exact.score() - best.score(), exact.error_against(best))) return verdict;
    return {0, Dense{}, verdict.reason};
  }

 private:
  /// A tenth of the rows is held out, up to a number that already gives a precise score.
  static constexpr Index rows_per_held_out = 10;
  static constexpr Index most_held_out = 2000;
  /// A small subset is cheap, and often settles the matter.
  static constexpr Index first_subset = 128;
  /// Rows past so many times the subset would change the score little.
  static constexpr Index rows_per_subset_row = 64;

  struct Outcome {
    std::vector<VectorXd> mode;  // none if no parameter is free
    double log_posterior;
    VectorXd log_densities;

    double score() const { return log_densities.sum() / static_cast<double>(log_densities.size()); }

    /// The standard error of the difference in score.
    double error_against(const Outcome& other) const {
      return standard_error_of(log_densities - other.log_densities);
    }

    /// By more than a standard error.
    bool beats(const Outcome& other) const {
      return !(score() - other.score() <= error_against(other));
    }
  };

  /// The better of the neighbours and the projected process.
  std::pair<Verdict, Outcome> approximation(int model, const Outcome& nearby,
                                            const std::vector<VectorXd>& mode) {
    const Sparse largest = largest_projection(x_.rows());
    double last_lead = infinity;
    for (Index subset = first_subset;; subset *= 2) {
      const Outcome projected = by_projection(subset, mode);
      const double lead = nearby.score() - projected.score();
      const std::string scores =
          text("on ", held_, " held-out rows, the mean log density is ", rounded(nearby.score(), 3),
               " by neighbours and ", rounded(projected.score(), 3), " by a projected process of ",
               subset, " rows");
      if (is_tie(lead, nearby.error_against(projected))) return {{0, largest, scores}, projected};
      const int doublings = std::countr_zero(static_cast<std::size_t>(largest.subset / subset));
      if (!may_catch_up(lead, last_lead, doublings)) return {{model, Neighbours{}, scores}, nearby};
      last_lead = lead;
    }
  }

  /// The best model, its outcome, and the first model's mode. All get the first one's blocks, and
  /// start from its mode if they have the same parameters. To win, a model has to raise the
  /// posterior by a margin, and must not predict worse.
  std::tuple<int, Outcome, std::vector<VectorXd>> by_neighbours() {
    Regression plain = trained(0, Neighbours{}, x_.rows());
    Outcome best = scored(plain, adapted(plain));
    beliefs_ = plain.data().beliefs();
    const std::vector<VectorXd> mode = best.mode;
    int winner = 0;
    for (int model = 1; model < models_; ++model) {
      Regression other = trained(model, Neighbours{}, x_.rows());
      if (!beliefs_.empty()) other.set_beliefs(beliefs_);
      other.graph()->start_over(plain.graph()->blocks(), plain.executor);
      const bool is_alike = other.prior->names() == plain.prior->names();
      Outcome found = scored(other, is_alike ? mode : std::vector<VectorXd>{});
      const double margin = margin_for_rival(!is_alike, other.solver->subsample());
      if (!(found.log_posterior > best.log_posterior + margin) || best.beats(found)) continue;
      best = std::move(found);
      winner = model;
    }
    return {winner, std::move(best), mode};
  }

  /// Chooses its neighbours and outliers. Returns the mode that was found on the way, if any.
  std::vector<VectorXd> adapted(Regression& regression) const {
    AdaptationContext context{random_, tick_};
    choose_all(adaptations_of(regression), regression, context);
    return context.modes;
  }

  Outcome by_projection(Index subset, const std::vector<VectorXd>& starts) {
    Regression regression = trained(0, Sparse{subset}, rows_per_subset_row * subset);
    adapted(regression);
    return scored(regression, starts);
  }

  Outcome by_dense(const std::vector<VectorXd>& starts) {
    Regression regression = trained(0, Dense{}, x_.rows());
    if (!beliefs_.empty()) regression.set_beliefs(beliefs_);
    return scored(regression, starts);
  }

  /// Rows [first, first + count) of the shuffled order.
  std::pair<MatrixXd, Targets> rows(Index first, Index count) const {
    const bool has_bars = y_.error_bars.size() > 0;
    std::pair<MatrixXd, Targets> part{MatrixXd(count, x_.cols()),
                                      {VectorXd(count), VectorXd(has_bars ? count : 0)}};
    for (Index i = 0; i < count; ++i) {
      const Index row = order_[first + i];
      for (Index d = 0; d < x_.cols(); ++d) part.first(i, d) = x_(row, d);
      part.second.values[i] = y_.values[row];
      if (has_bars) part.second.error_bars[i] = y_.error_bars[row];
    }
    return part;
  }

  Regression trained(int model, const LargeSolver& solver, Index most) const {
    Regression regression = make_(model, solver);
    const auto [x, y] = rows(held_, std::min(most, x_.rows() - held_));
    regression.add(x, y, {.is_provisional = true});
    return regression;
  }

  /// Finds the mode, from `starts` if there are any, and predicts the held-out rows from it.
  Outcome scored(const Regression& regression, const std::vector<VectorXd>& starts) {
    const HyperparameterProblem problem(regression);
    Outcome outcome{{}, 0, VectorXd::Constant(held_, -infinity)};
    WeightedThetas mode{MatrixXd(0, 1), VectorXd::Ones(1)};
    if (!problem.variables().empty()) {
      const LogPosterior subsample = LogPosterior(problem, random_, tick_).subsample();
      const std::vector<Evaluation> modes = modes_near(subsample, starts);
      if (modes.empty()) return {{}, -infinity, outcome.log_densities};
      outcome.mode = {modes[0].position};
      outcome.log_posterior = modes[0].log_posterior;
      mode.thetas = subsample.cloud_at(modes[0].position).theta;
    }
    const auto [x, y] = rows(0, held_);
    outcome.log_densities =
        Prediction(components_of(regression, mode, {x, true, y.error_bars})).log_density(y.values);
    return outcome;
  }

  const MatrixXd& x_;
  const Targets& y_;
  Random random_;
  std::vector<Index> order_;
  Index held_;  // the first so many in that order
  std::function<void(Index)> tick_;
  int models_;
  Maker make_;
  std::vector<OutlierBelief> beliefs_;  // as the neighbours have them
};

}  // namespace gpsmc::detail
