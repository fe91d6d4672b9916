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

using LargeSolver = std::variant<Neighbours, Sparse>;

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
        held_(std::min<Index>(x.rows() / 10, 2000)),
        tick_(AdaptationContext::listening_to(options.progress)),
        models_(models),
        make_(std::move(make)) {}

  Verdict run() {
    const auto [model, nearby, mode] = by_neighbours();
    // The projected process takes O(nm²) for each of its components.
    const Sparse largest{
        .subset = x_.rows() <= 100'000 ? 1024 : 512,
        .components = std::clamp<Index>(150'000 / x_.rows(), 2, Sparse{}.components)};
    double last_lead = infinity;
    for (Index subset = 128;; subset *= 2) {
      const Outcome projected = by_projection(subset, mode);
      const double lead = nearby.score() - projected.score();
      const std::string scores =
          text("on ", held_, " held-out rows, the mean log density is ", rounded(nearby.score(), 3),
               " by neighbours and ", rounded(projected.score(), 3), " by a projected process of ",
               subset, " rows");
      // A tie goes to the one that averages the noise of all rows.
      if (lead < 0.005 || !nearby.beats(projected)) return {0, largest, scores};
      const auto doublings = std::bit_width(static_cast<std::size_t>(largest.subset / subset)) - 1;
      const double gain_per_doubling = 0.05 + 1.5 * std::max(last_lead - lead, 0.0);
      if (!(lead < gain_per_doubling * static_cast<double>(doublings)))
        return {model, Neighbours{}, scores};
      last_lead = lead;
    }
  }

 private:
  struct Outcome {
    std::vector<VectorXd> mode;  // none if no parameter is free
    double log_posterior;
    VectorXd log_densities;

    double score() const { return log_densities.sum() / static_cast<double>(log_densities.size()); }

    /// By more than a standard error.
    bool beats(const Outcome& other) const {
      return !(score() - other.score() <= standard_error_of(log_densities - other.log_densities));
    }
  };

  /// The best model, its outcome, and the first model's mode. All get the first one's blocks. To
  /// win, a model must not predict worse, and has to raise the posterior: by more if it has more
  /// parameters, which make a fit several times as slow.
  std::tuple<int, Outcome, std::vector<VectorXd>> by_neighbours() {
    Regression plain = trained(0, Neighbours{}, x_.rows());
    Outcome best = tried(plain, adapted(plain));
    const std::vector<VectorXd> mode = best.mode;
    int winner = 0;
    for (int model = 1; model < models_; ++model) {
      Regression other = trained(model, Neighbours{}, x_.rows());
      if (!plain.data().beliefs().empty()) other.set_beliefs(plain.data().beliefs());
      other.graph()->start_over(plain.graph()->blocks(), plain.executor);
      const bool is_alike = other.prior->names() == plain.prior->names();
      Outcome found = tried(other, is_alike ? mode : std::vector<VectorXd>{});
      const double margin =
          3 + (is_alike ? 0 : 0.015 * static_cast<double>(other.solver->subsample()));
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

  /// Rows past 64 times the subset would change little.
  Outcome by_projection(Index subset, const std::vector<VectorXd>& starts) {
    Regression regression = trained(0, Sparse{subset}, 64 * subset);
    adapted(regression);
    return tried(regression, starts);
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

  Outcome tried(const Regression& regression, const std::vector<VectorXd>& starts) {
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
};

}  // namespace gpsmc::detail
