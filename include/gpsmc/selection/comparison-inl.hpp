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
#include <gpsmc/selection/variants.hpp>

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
  using Fitter = std::function<std::optional<Fit>(const AnyModel& model, const AnyModel& like)>;

  ModelComparison(const AnyModel& plain, const MatrixXd& x, const VectorXd& y, Fitter fit)
      : x_(x), y_(y), fit_(std::move(fit)) {
    enter({parts_of(plain)}, plain);
    if (y.size() < 12) return;  // too few to check
    study_series();
    for (std::size_t leader = trials_.size(); leader != best_;) {
      leader = best_;
      for (const Variant& variant : remedies(trials_[leader])) {
        if (best_ == leader) try_out(variant);
      }
    }
    reconsider_warp();
  }

  Comparison result() && {
    Comparison all{{}, std::move(notes_)};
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
    VectorXd log_densities;  // in the user's order
    double gain = 0;         // in evidence, if it took the lead
    bool nears_zero = false;
    std::optional<double> approximate_evidence{};  // by neighbours, if its own is exact

    double evidence() const { return entry.fit.log_evidence(); }
  };

  /// The function comes first, since what it misses can pass for any fault of the noise.
  std::vector<Variant> remedies(const Trial& leader) const {
    const Variant& from = leader.variant;
    const Misfits& signs = leader.misfits;
    std::vector<Variant> next;
    Variant trending = from;
    if (series_ && !from.has_trend()) {
      trending = from.with_term("trend", along_series(erase_kernel(Linear{})));
      if (from.changes.empty() || series_->has_slope) next.push_back(trending);
    }
    if (series_ && series_->period && !from.model.kernel.contains(name_of<Periodic>)) {
      const Variant& base = series_->has_slope ? trending : from;
      next.push_back(base.with_term(text("cycle of ", rounded(*series_->period, 4)),
                                    along_series(cycle_kernel(*series_))));
    }
    if (series_ && signs.autocorrelation > 0 && !has_second_scale(from.model.kernel))
      next.push_back(from.with_term("second scale", along_series(erase_kernel(Matern32{}))));

    // Small counts may yet be zero, where Box and Cox's form has no density.
    const bool is_positive = y_.minCoeff() > 0;
    const bool are_counts =
        y_.minCoeff() < 10 &&
        std::all_of(y_.data(), y_.data() + y_.size(), [](double y) { return y == std::floor(y); });
    const bool is_uneven = signs.uneven_along >= 0;
    if (from.model.warp->template is<NoWarp>() &&
        (signs.skew != 0 || signs.uneven_along == x_.cols() || (is_uneven && is_positive)))
      next.push_back(from.with_warp(is_positive && !are_counts ? erase_warp(BoxCox{})
                                                               : erase_warp(YeoJohnson{})));
    AnyNoise given = trials_[0].variant.model.noise;
    if (!given->is<Noise>() || !has_empty_slots(*given)) return next;  // the user has chosen it
    if (is_uneven) next.push_back(from.with_noise(erase_noise(VaryingNoise{})));
    if (!signs.outliers.empty()) next.push_back(from.with_noise(erase_noise(RobustNoise{})));
    return next;
  }

  /// Outliers can pass for skew. If setting them aside gained more than the warp had, that has to
  /// earn its place again.
  void reconsider_warp() {
    Variant unwarped = trials_[best_].variant;
    if (!unwarped.has("robust noise") || std::erase(unwarped.changes, "warp") == 0) return;
    unwarped.model.warp = erase_warp(NoWarp{});
    if (gain_from("robust noise") > gain_from("warp")) try_out(unwarped, true);
  }

  double gain_from(const std::string& change) const {
    double gain = 0;
    for (const Trial& trial : trials_) {
      if (trial.gain > 0 && trial.variant.changes.back() == change) gain = trial.gain;
    }
    return gain;
  }

  /// The rows are a series if all inputs but one are categories.
  void study_series() {
    const Metric metric =
        Metric::at(*Access::state(trials_[0].entry.fit).regression.prior, nullptr, x_.cols());
    const Index ordered = x_.cols() - std::ssize(metric.categories);
    if (ordered == 1) series_.emplace(x_, y_, metric);
    if (ordered > 1)
      notes_.emplace_back("Not tried, since there are several inputs: a trend or a cycle.");
  }

  /// A further kernel along the series, which all levels share.
  AnyKernel along_series(AnyKernel kernel) const {
    return x_.cols() == 1 ? std::move(kernel) : restricted_to({series_->input}, std::move(kernel));
  }

  /// The evidence decides, since it also speaks for forecasts. A change must gain two nats, and
  /// must predict rows from each other as well as the leader does, or nearly so if it gains far
  /// more. A model that `is_simpler` wins unless the leader has those two nats on it.
  void try_out(const Variant& variant, bool is_simpler = false) {
    if (!enter_if_new(variant)) return;
    const std::size_t place = with_trusted_bound(variant);
    Trial& leader = trials_[best_];
    Trial& challenger = trials_[place];
    const double lead = challenger.entry.log_density - leader.entry.log_density;
    const double log_odds = challenger.evidence() - comparable_evidence(leader, challenger);
    const bool wins =
        is_simpler ? log_odds > -2 : log_odds > 2 && lead > (log_odds > 20 ? -0.02 : 0);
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
          text("Not tried, since the rows are too many for the dense solver: ", model.text()));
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
  /// challenger that needs them is compared with the leader on them too.
  double comparable_evidence(Trial& leader, const Trial& challenger) const {
    const auto is_approximate = [](const Trial& trial) {
      return Access::state(trial.entry.fit).regression.graph() != nullptr;
    };
    if (is_approximate(leader) || !is_approximate(challenger)) return leader.evidence();
    if (!leader.approximate_evidence)
      leader.approximate_evidence =
          fit_(*leader.entry.fit.model(), *challenger.entry.fit.model())->log_evidence();
    return *leader.approximate_evidence;
  }

  bool enter(const Variant& variant, const AnyModel& model) {
    std::optional<Fit> fit = fit_(model, model);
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
  std::optional<SeriesFeatures> series_;
};

GPSMC_ON_DEMAND Comparison compare_models(const AnyModel& plain, const MatrixXd& X,
                                          const Targets& y, const Options& options,
                                          const ComparisonSolvers& solvers) {
  const auto fit_one = [&](const AnyModel& model, const AnyModel& like) -> std::optional<Fit> {
    AnySolver solver = solvers.chosen;
    if (solvers.is_state_space && StateSpace::suits(plain) && !StateSpace::suits(like))
      solver = X.rows() <= most_dense_rows_in_a_comparison ? any_solver(Dense{}) : solvers.fallback;
    if (!solver) return std::nullopt;
    return fit_particles(parts_of(model), solver, X, y, options);
  };
  Comparison comparison = ModelComparison<>(plain, X, y.values, fit_one).result();
  Access::state(comparison.entries.front().fit).prepare_predictions();
  return comparison;
}

}  // namespace detail

}  // namespace gpsmc
