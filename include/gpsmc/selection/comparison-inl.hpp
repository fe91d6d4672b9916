#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include <gpsmc/diagnostics/model_checks.hpp>
#include <gpsmc/fit/fit_state.hpp>
#include <gpsmc/selection/comparison.hpp>
#include <gpsmc/selection/forecast_error.hpp>
#include <gpsmc/selection/map_search.hpp>
#include <gpsmc/selection/seasonal_variants.hpp>
#include <gpsmc/selection/structure.hpp>

namespace gpsmc {

GPSMC_INLINE std::ostream& operator<<(std::ostream& out, const Comparison& comparison) {
  using detail::padded, detail::rounded, detail::text;
  std::size_t width = 8;
  double plain = 0;
  for (const Comparison::Entry& entry : comparison.entries) {
    width = std::max(width, entry.name.size() + 2);
    if (entry.name == "plain") plain = entry.log_density;
  }
  out << padded("model", width) << padded("log evidence", 22) << padded("leave-one-out", 22)
      << "gain on plain\n";
  for (const auto& [name, fit, evidence_error, log_density, error, gain_error] :
       comparison.entries) {
    out << padded(name, width)
        << padded(text(rounded(fit.log_evidence(), 6), " +/- ", rounded(evidence_error, 1)), 22)
        << padded(text(rounded(log_density, 4), " +/- ", rounded(error, 2)), 22)
        << (name == "plain"
                ? ""
                : text(rounded(log_density - plain, 2), " +/- ", rounded(gain_error, 2)))
        << "\n";
  }
  if (!comparison.structure.empty()) out << "Found: " << comparison.structure << ".\n";
  for (const std::string& note : comparison.notes) out << note << "\n";
  return out;
}

namespace detail {

/// Starts from the plain model, tries what its checks suggest, and goes on from the first that
/// wins. It is a template so that only programs that use it compile the kernels that it adds.
template <class...>
class ModelComparison {
 public:
  /// Fits `model` by the solver that `like` would get. It returns nothing if that costs too much.
  using Fitter = std::function<std::optional<Fit>(const AnyModel& model, const Variant& like)>;

  ModelComparison(const AnyModel& plain, const MatrixXd& x, const VectorXd& y,
                  const ProgressCallback& progress, Fitter fit)
      : x_(x), y_(y), fit_(std::move(fit)) {
    enter({parts_of(plain)}, plain);
    if (y.size() < 12) return;  // too few to check
    study_series(progress);
    study_maps(progress);
    for (std::size_t leader = trials_.size(); leader != best_;) {
      leader = best_;
      for (const Variant& variant : remedies(trials_[leader])) {
        if (best_ == leader) try_out(variant);
      }
    }
    reconsider_warp();
    try_raised_noise();
  }

  Comparison result() && {
    const Trial& best = trials_[best_];
    Comparison all{{},
                   std::move(notes_),
                   structure_in_words(best.variant, best.entry.fit, series_ ? &*series_ : nullptr)};
    for (std::size_t next = best_; !trials_.empty();) {
      all.entries.push_back(std::move(trials_[next].entry));
      trials_.erase(trials_.begin() + static_cast<Index>(next));
      next = 0;
      for (std::size_t k = 0; k < trials_.size(); ++k) {
        if (trials_[k].evidence() > trials_[next].evidence()) next = k;
      }
    }
    return all;
  }

 private:
  struct Trial {
    Variant variant;
    Comparison::Entry entry;
    Misfits misfits;
    VectorXd log_densities;         // in the user's order
    std::vector<Index> outliers{};  // likewise
    double gain = 0;                // in evidence, if it took the lead
    bool nears_zero = false;
    std::optional<double> approximate_evidence{};  // by neighbours, if its own is exact

    double evidence() const { return entry.fit.log_evidence(); }
  };

  /// The function comes first, since what it misses can pass for any fault of the noise. But a
  /// series' other inputs come last, since they make each fit far slower.
  std::vector<Variant> remedies(const Trial& leader) const {
    const Variant& from = leader.variant;
    const Misfits& signs = leader.misfits;
    std::vector<Variant> next;
    if (from.has("other inputs")) return next;
    if (maps_ && !from.is_seasonal) next = maps_->variants(from);
    if (series_ && series_->is_only_ordered_input() && !from.is_seasonal) {
      if (!from.has_trend() && (from.changes.empty() || series_->has_slope()))
        next.push_back(from.with_term("trend", series_->along(erase_kernel(Linear{}))));
      if (signs.autocorrelation > 0 && !has_second_scale(from.model.kernel))
        next.push_back(from.with_term("second scale", series_->along(erase_kernel(Matern32{}))));
    }

    // Small counts may yet be zero, where Box and Cox's form has no density.
    const bool is_positive = y_.minCoeff() > 0;
    const bool are_counts =
        y_.minCoeff() < 10 &&
        std::all_of(y_.data(), y_.data() + y_.size(), [](double y) { return y == std::floor(y); });
    const bool is_uneven = signs.uneven_along >= 0;
    const bool may_grow = (is_uneven || from.is_seasonal) && is_positive;
    if (from.model.warp->template is<NoWarp>() &&
        (signs.skew != 0 || signs.uneven_along == x_.cols() || may_grow))
      next.push_back(from.with_warp(is_positive && !are_counts ? erase_warp(BoxCox{})
                                                               : erase_warp(YeoJohnson{})));
    AnyNoise given = trials_[0].variant.model.noise;
    if (given->is<Noise>() && has_empty_slots(*given)) {  // else the user has chosen it
      if (is_uneven && !from.is_seasonal)
        next.push_back(from.with_noise(erase_noise(VaryingNoise{})));
      // Wild rows pass for any other fault. Without them, robust noise is too slow to repay itself
      // on a long seasonal series.
      const bool is_wild = from.is_seasonal && series_->has_wild(leader.outliers);
      const bool is_quick = !from.is_seasonal || y_.size() <= most_rows_for_any_seasonal_noise;
      if (!signs.outliers.empty() && (is_quick || is_wild))
        next.insert(is_wild ? next.begin() : next.end(),
                    from.with_noise(erase_noise(RobustNoise{})));
    }
    if (from.is_seasonal) {
      if (std::optional<Variant> fuller = series_->with_other_inputs(from))
        next.push_back(std::move(*fuller));
    }
    return next;
  }

  /// Outliers can pass for skew. If setting them aside gained more than the warp had, that has to
  /// earn its place again.
  void reconsider_warp() {
    Variant unwarped = trials_[best_].variant;
    if (unwarped.is_seasonal || !unwarped.has("robust noise") ||
        std::erase(unwarped.changes, "warp") == 0)
      return;
    unwarped.model.warp = erase_warp(NoWarp{});
    if (gain_from("robust noise") > gain_from("warp")) try_out(unwarped, true);
  }

  /// The evidence always speaks against raised noise, so forecasts decide.
  void try_raised_noise() {
    constexpr double clearly_less = 0.9;
    const Trial& last = trials_.back();
    if (!last.variant.rival) return;  // it has no other inputs that are numbers
    const std::optional<Variant> raised = series_->with_raised_noise(last.variant, last.entry.fit);
    if (!raised || !enter_if_new(*raised)) return;
    const auto error_of = [&](const Trial& trial) {
      return forecast_error(Access::state(trial.entry.fit), series_->time(), series_->horizon());
    };
    const double ratio = error_of(trials_.back()) / error_of(trials_[best_]);
    if (!(ratio < clearly_less)) return;
    best_ = trials_.size() - 1;
    notes_.push_back(text(
        "The other inputs seem to act slowly. With the noise raised their effect shows, and "
        "forecasts err ",
        std::lround(100 * (1 - ratio)),
        "% less. That model is taken, though its intervals are too wide for the next few rows."));
  }

  double gain_from(const std::string& change) const {
    double gain = 0;
    for (const Trial& trial : trials_) {
      if (trial.gain > 0 && trial.variant.changes.back() == change) gain = trial.gain;
    }
    return gain;
  }

  /// In the units of the plain model's f.
  VectorXd latent_targets() const {
    const FitState& state = Access::state(trials_[0].entry.fit);
    const SharedLikelihood likelihood =
        state.regression.prior->likelihood_at(state.mixture.thetas.data());
    return y_.unaryExpr([&](double y) { return likelihood->latent(y); });
  }

  void study_maps(const ProgressCallback& progress) {
    const Trial& plain = trials_[0];
    if (trials_[best_].variant.is_seasonal) return;
    const Regression& regression = Access::state(plain.entry.fit).regression;
    maps_.emplace(plain.variant.model.kernel, x_, latent_targets(), known_inputs(*regression.prior),
                  plain.outliers, local(regression.executor),
                  AdaptationContext::listening_to(progress));
  }

  /// Seeks the cycles, in the units of f, and tries the model that has them.
  void study_series(const ProgressCallback& progress) {
    const Fit& plain = trials_[0].entry.fit;
    const FitState& state = Access::state(plain);
    const std::vector<InputColumn> inputs = known_inputs(*state.regression.prior);
    const std::optional<Index> time = series_input(inputs, x_);
    if (!time) {
      notes_.emplace_back(
          "Not tried, since there are several inputs and none is plainly the time: a trend or a "
          "cycle.");
      return;
    }
    series_.emplace(x_, latent_targets(), inputs, *time, local(state.regression.executor),
                    AdaptationContext::listening_to(progress));
    std::vector<double> given;
    for (const Fit::Cycle& cycle : plain.cycles()) given.push_back(cycle.period);
    const std::optional<Variant> seasonal = series_->with_cycles(trials_[0].variant, given);
    if (!seasonal) return;
    try_out(*seasonal);
    // Wild rows, a warp or the other inputs may be what it needs to win.
    if (best_ == 0 && trials_.size() > 1) {
      for (const Variant& variant : remedies(trials_[1])) {
        if (best_ == 0) try_out(variant);
      }
    }
  }

  /// The evidence decides, since it also speaks for forecasts. A change must gain two nats, and
  /// must predict rows from each other as well as the leader does, or nearly so if it gains far
  /// more, unless it is for a season ahead. A model that `is_simpler` wins unless the leader has
  /// those two nats on it.
  void try_out(const Variant& variant, bool is_simpler = false) {
    if (!enter_if_new(variant)) return;
    const std::size_t place = with_trusted_bound(variant);
    Trial& leader = trials_[best_];
    Trial& challenger = trials_[place];
    const double lead = challenger.entry.log_density - leader.entry.log_density;
    const double log_odds = log_odds_of(challenger, leader);
    const double least_lead = variant.is_seasonal ? -infinity : log_odds > 20 ? -0.02 : 0;
    const bool wins = is_simpler ? log_odds > -2 : log_odds > 2 && lead > least_lead;
    if (!wins) return;
    best_ = place;
    challenger.gain = log_odds;
  }

  /// Returns whether there is a new trial.
  bool enter_if_new(const Variant& variant) {
    const AnyModel model = readable_model(variant.model);
    if (std::count(tried_.begin(), tried_.end(), model) > 0) return false;
    tried_.push_back(model);
    try {
      if (enter(variant, model)) return true;
      notes_.push_back(
          text("Not tried, since the rows are too many for the dense solver: ", model.display()));
    } catch (const NumericalError& error) {
      notes_.push_back(text("Failed: ", listed(variant.changes), ": ", error.what()));
    }
    return false;
  }

  /// The place of the last trial, or of its twin without a bound at zero. Where the noise comes
  /// near zero, a later value may be negative, and Box and Cox's warp would give it no density. So
  /// that must then be clearly the better, as it is for values that span decades.
  std::size_t with_trusted_bound(Variant variant) {
    constexpr double clear_gain_per_row = 0.1;
    const std::size_t bounded = trials_.size() - 1;
    if (variant.changes.empty() || variant.changes.back() != "warp" || !trials_[bounded].nears_zero)
      return bounded;
    variant.model.warp = erase_warp(YeoJohnson{});
    if (!enter_if_new(variant)) return bounded;
    const double gain = trials_[bounded].evidence() - trials_.back().evidence();
    const bool is_trusted = gain > clear_gain_per_row * static_cast<double>(y_.size());
    trials_[is_trusted ? bounded + 1 : bounded].entry.name +=
        is_trusted ? " (Yeo-Johnson)" : " (Box-Cox)";
    return is_trusted ? bounded : bounded + 1;
  }

  /// The neighbours' evidence is off by more than the margin, but alike for like models. So a
  /// challenger that needs them is compared with the leader on them too. The evidence of a subset
  /// cannot be compared with that of all the rows, and then their leave-one-out densities stand in.
  double log_odds_of(const Trial& challenger, Trial& leader) {
    const std::optional<ModelParts>& rival = challenger.variant.rival;
    if (rival && leader.variant.is_seasonal) {
      notes_.emplace_back(
          "The model with the other inputs has a rougher kernel in time, which suits them but "
          "lowers the evidence. It was compared with that kernel alone.");
      return challenger.evidence() -
             fit_(readable_model(*rival), challenger.variant)->log_evidence();
    }
    const auto rows_in_evidence = [](const Trial& trial) {
      return Access::state(trial.entry.fit).regression.solver->subset_size();
    };
    if (rows_in_evidence(leader) != rows_in_evidence(challenger))
      return (challenger.log_densities - leader.log_densities).sum();
    const auto is_approximate = [](const Trial& trial) {
      return Access::state(trial.entry.fit).regression.graph() != nullptr;
    };
    if (is_approximate(leader) || !is_approximate(challenger))
      return challenger.evidence() - leader.evidence();
    if (!leader.approximate_evidence)
      leader.approximate_evidence =
          fit_(*leader.entry.fit.model(), challenger.variant)->log_evidence();
    return challenger.evidence() - *leader.approximate_evidence;
  }

  bool enter(const Variant& variant, const AnyModel& model) {
    std::optional<Fit> fit = fit_(model, variant);
    if (!fit) return false;
    const Ensemble& ensemble = Access::state(*fit).ensemble();
    const double error =
        ensemble.runs() > 1 ? ensemble.log_evidence_error() : ensemble.evidence_sd();
    std::string name = variant.changes.empty() ? "plain" : listed(variant.changes);
    Comparison::Entry entry{std::move(name), std::move(*fit), error, not_a_number, not_a_number, 0};
    Trial& trial = trials_.emplace_back(Trial{variant, std::move(entry), {}, y_});
    if (y_.size() < 2) return true;
    const FitState& state = Access::state(trial.entry.fit);
    const ModelChecks checks(state.regression, state.mixture);
    trial.misfits = checks.misfits();
    trial.outliers = checks.scores().outliers;
    trial.nears_zero = checks.nears_zero();
    for (Index i = 0; i < y_.size(); ++i)
      trial.log_densities[state.regression.data().ids()[i]] = checks.log_densities()[i];
    trial.entry.log_density = checks.scores().log_density;
    trial.entry.log_density_error = checks.scores().log_density_error;
    trial.entry.gain_error = standard_error_of(trial.log_densities - trials_[0].log_densities);
    return true;
  }

  const MatrixXd& x_;
  const VectorXd& y_;
  Fitter fit_;
  std::vector<Trial> trials_;
  std::size_t best_ = 0;
  std::vector<AnyModel> tried_;
  std::vector<std::string> notes_;
  std::optional<SeasonalVariants<>> series_;
  std::optional<MapSearch<>> maps_;
};

template <class... None>
Comparison compare_on_all_rows(const AnyModel& plain, const MatrixXd& X, const Targets& y,
                               const Options& options, const ComparisonSolvers& solvers) {
  const auto fit_one = [&](const AnyModel& model, const Variant& like) -> std::optional<Fit> {
    AnySolver solver = solvers.chosen;
    const bool has_form = has_state_space_form(like.model.kernel, X.cols());
    if (solvers.is_automatic && like.is_seasonal && has_form) solver = any_solver(StateSpace{});
    if (solvers.is_state_space && StateSpace::suits(plain, X.cols()) && !has_form)
      solver = X.rows() <= most_dense_rows_in_a_comparison ? any_solver(Dense{}) : solvers.fallback;
    if (!solver) return std::nullopt;
    return fit_particles(parts_of(model), solver, X, y, options);
  };
  Comparison comparison =
      ModelComparison<None...>(plain, X, y.values, options.progress, fit_one).result();
  Access::state(comparison.entries.front().fit).prepare_predictions();
  return comparison;
}

/// With `max_rows`, the models are compared on the rows that are kept, and each keeps that budget.
GPSMC_ON_DEMAND Comparison compare_models(const AnyModel& plain, const MatrixXd& X,
                                          const Targets& y, const Options& options,
                                          const ComparisonSolvers& solvers) {
  require_normal_noise(parts_of(plain), "the automatic choice of a model");
  if (!options.max_rows) return compare_on_all_rows(plain, X, y, options, solvers);
  check_observations(X, y);
  check_options(options);
  Comparison all;
  const FitState best =
      RowBudget<FitState>::start(completed(options), Rows::of(X, y), [&](const Rows& rows) {
        all = compare_on_all_rows(plain, rows.x, rows.targets(), options, solvers);
        return Access::state(all.best());
      });
  // That budget has measured the work of the whole comparison, and needs that of one fit.
  const auto budget = best.budget->restarted(best, best.rows(), options.progress).budget;
  for (Comparison::Entry& entry : all.entries) Access::state(entry.fit).budget = budget;
  return all;
}

}  // namespace detail

}  // namespace gpsmc
