#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/fit.hpp>
#include <gpsmc/selection/series_features.hpp>

namespace gpsmc {

/// The models that `fit_auto` tried. Print it with `<<`.
struct Comparison {
  struct Entry {
    std::string name;  ///< how it differs from the plain model
    Fit fit;
    double log_evidence_error;
    double log_density;  ///< leave-one-out, as in the summary
    double log_density_error;
    double gain_error;  ///< the standard error of its lead in `log_density` over the plain model
  };

  std::vector<Entry> entries;        ///< the best, and then the others by their evidence
  std::vector<std::string> notes{};  ///< on what could not be tried

  const Fit& best() const& { return entries.front().fit; }
  Fit best() && { return std::move(entries.front().fit); }
};

GPSMC_COLD inline std::ostream& operator<<(std::ostream& out, const Comparison& comparison) {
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

/// A model as the parts of its text, and how it came from the plain one.
struct Variant {
  std::string kernel;
  std::string mean;
  std::string noise;
  std::string warp;
  std::vector<std::string> changes{};

  std::string expression() const {
    return text(kernel, "; mean = ", mean, "; noise = ", noise, "; warp = ", warp);
  }
  bool has(const std::string& word) const { return expression().find(word) != std::string::npos; }

  Variant with(std::string change, std::string Variant::*part, std::string words) const {
    Variant changed = *this;
    changed.*part = std::move(words);
    changed.changes.push_back(std::move(change));
    return changed;
  }
};

/// Starts from the plain model, tries what its checks suggest, and goes on from the first that
/// wins.
class ModelComparison {
 public:
  /// `fit` may return nothing, if the model would cost too much.
  using Fitter = std::function<std::optional<Fit>(const std::string& model)>;

  GPSMC_COLD ModelComparison(const AnyModel& plain, const MatrixXd& x, const VectorXd& y,
                             Fitter fit)
      : x_(x), y_(y), fit_(std::move(fit)) {
    enter({plain.kernel(), plain.mean(), plain.noise(), plain.warp()});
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

  GPSMC_COLD Comparison result() && {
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

    double evidence() const { return entry.fit.log_evidence(); }
  };

  const Variant& plain_variant() const { return trials_[0].variant; }

  /// The function comes first, since what it misses can pass for any fault of the noise.
  GPSMC_COLD std::vector<Variant> remedies(const Trial& leader) const {
    const Variant& from = leader.variant;
    const Misfits& signs = leader.misfits;
    std::vector<Variant> next;
    Variant trending = from;
    if (series_ && !from.has("linear")) {
      trending = from.with("trend", &Variant::kernel, from.kernel + term("linear"));
      if (from.changes.empty() || series_->has_slope) next.push_back(trending);
    }
    if (series_ && series_->period && !from.has("periodic")) {
      const Variant& base = series_->has_slope ? trending : from;
      next.push_back(base.with(text("cycle of ", rounded(*series_->period, 4)), &Variant::kernel,
                               base.kernel + term(series_->cycle)));
    }
    if (series_ && signs.likeness > 0 && !from.has(term("matern32"))) {
      next.push_back(from.with("second scale", &Variant::kernel, from.kernel + term("matern32")));
    }

    // Small counts may yet be zero, where Box and Cox's form has no density.
    const bool is_positive = y_.minCoeff() > 0;
    const bool are_counts =
        y_.minCoeff() < 10 &&
        std::all_of(y_.data(), y_.data() + y_.size(), [](double y) { return y == std::floor(y); });
    const bool is_uneven = signs.uneven_along >= 0;
    if (from.warp == "none" &&
        (signs.skew != 0 || signs.uneven_along == x_.cols() || (is_uneven && is_positive)))
      next.push_back(from.with("warp", &Variant::warp,
                               is_positive && !are_counts ? "box_cox" : "yeo_johnson"));
    if (plain_variant().noise != "constant") return next;
    Variant steady = from;
    std::erase_if(steady.changes,
                  [](const std::string& change) { return change.ends_with(" noise"); });
    if (is_uneven) next.push_back(steady.with("varying noise", &Variant::noise, "varying"));
    if (!signs.outliers.empty())
      next.push_back(steady.with("robust noise", &Variant::noise, "robust"));
    return next;
  }

  /// Outliers can pass for skew. If setting them aside gained more than the warp had, that has to
  /// earn its place again.
  GPSMC_COLD void reconsider_warp() {
    Variant unwarped = trials_[best_].variant;
    if (unwarped.noise != "robust" || std::erase(unwarped.changes, "warp") == 0) return;
    unwarped.warp = "none";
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
  GPSMC_COLD void study_series() {
    const Metric metric = Metric::at(*trials_[0].entry.fit.regression_.prior, nullptr, x_.cols());
    const Index ordered = x_.cols() - std::ssize(metric.categories);
    if (ordered == 1) series_.emplace(x_, y_, metric);
    if (ordered > 1)
      notes_.emplace_back("Not tried, since there are several inputs: a trend or a cycle.");
  }

  /// A further kernel along the series, which all levels share.
  std::string term(const std::string& kernel) const {
    return x_.cols() == 1 ? " + " + kernel
                          : text(" + on_inputs([", series_->input, "], ", kernel, ")");
  }

  /// The evidence decides, since it also speaks for forecasts. A change must gain two nats, and
  /// must predict rows from each other as well as the leader does, or nearly so if it gains far
  /// more. A model that `is_simpler` wins unless the leader has those two nats on it.
  GPSMC_COLD void try_out(const Variant& variant, bool is_simpler = false) {
    const std::string expression = variant.expression();
    if (std::count(tried_.begin(), tried_.end(), expression) > 0) return;
    tried_.push_back(expression);
    try {
      if (!enter(variant))
        return notes_.push_back(
            text("Not tried, since the rows are too many for the dense solver: ", expression));
    } catch (const NumericalError& error) {
      return notes_.push_back(text("Failed: ", listed(variant.changes), ": ", error.what()));
    }
    const Trial& leader = trials_[best_];
    const Trial& challenger = trials_.back();
    const double lead = challenger.entry.log_density - leader.entry.log_density;
    const double log_odds = challenger.evidence() - leader.evidence();
    const bool wins =
        is_simpler ? log_odds > -2 : log_odds > 2 && lead > (log_odds > 20 ? -0.02 : 0);
    if (!wins) return;
    best_ = trials_.size() - 1;
    trials_.back().gain = log_odds;
  }

  GPSMC_COLD bool enter(const Variant& variant) {
    std::optional<Fit> fit = fit_(variant.expression());
    if (!fit) return false;
    const double error =
        fit->ensemble_.runs() > 1 ? fit->log_evidence_error() : fit->ensemble_.evidence_sd();
    Trial& trial =
        trials_.emplace_back(Trial{variant,
                                   {variant.changes.empty() ? "plain" : listed(variant.changes),
                                    std::move(*fit), error, not_a_number, not_a_number, 0},
                                   {},
                                   y_});
    if (y_.size() < 2) return true;
    const Regression& regression = trial.entry.fit.regression_;
    const ModelChecks checks(regression, trial.entry.fit.mixture_);
    trial.misfits = checks.misfits();
    for (Index i = 0; i < y_.size(); ++i)
      trial.log_densities[regression.data().numbers()[i]] = checks.log_densities()[i];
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
  std::vector<std::string> tried_;
  std::vector<std::string> notes_;
  std::optional<SeriesFeatures> series_;
};

/// With `StateSpace{}`, a model that has no such form goes to the dense solver, or if the rows are
/// too many, to the `fallback` if there is one.
template <class Reader = Parser<>, class Any, class S>
Comparison compare_models(const Any& plain, const MatrixXd& X, const Targets& y,
                          const Options& options, const S& solver,
                          [[maybe_unused]] const auto&... fallback) {
  const auto fit_one = [&](const std::string& text) -> std::optional<Fit> {
    const Any model = parse_model<Reader>(text);
    if constexpr (std::same_as<S, StateSpace>) {
      constexpr Index most_rows_for_a_trial = 2000;
      if (StateSpace::suits(plain) && !StateSpace::suits(model)) {
        if (X.rows() <= most_rows_for_a_trial) return fit(model, X, y, options, Dense{});
        return {fit(model, X, y, options, fallback)...};
      }
    }
    return fit(model, X, y, options, solver);
  };
  return ModelComparison(plain, X, y.values, fit_one).result();
}

}  // namespace detail

/// Fits `plain`, tries the remedies that its checks suggest, and ranks the results. With one input,
/// categories apart, it also tries a trend, and a cycle if the data show one.
///
/// With `StateSpace{}`, a model that has no such form goes to the dense solver.
template <detail::SolverChoice S, std::same_as<AnyModel> Any = AnyModel>
Comparison fit_auto(const Any& plain, const MatrixXd& X, const Targets& y, const Options& options,
                    const S& solver) {
  return detail::compare_models(plain, X, y, options, solver);
}

/// In state space for a series of some length, and else dense. Both are exact.
template <std::same_as<AnyModel> Any>
Comparison fit_auto(const Any& plain, const MatrixXd& X, const Targets& y,
                    const Options& options = {}) {
  const bool is_series = X.cols() == 1 && X.rows() > 200 && StateSpace::suits(plain);
  return is_series ? fit_auto(plain, X, y, options, StateSpace{})
                   : fit_auto(plain, X, y, options, Dense{});
}

/// From the default model.
template <class Any = AnyModel, detail::SolverChoice... S>
Comparison fit_auto(const MatrixXd& X, const Targets& y, const Options& options = {},
                    const S&... solver) {
  return fit_auto(Any(), X, y, options, solver...);
}

}  // namespace gpsmc
