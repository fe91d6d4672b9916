#pragma once

// How well a fit predicts its own rows from each other, and what it should be told about that.

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/diagnostics/heavy_tails.hpp>
#include <gpsmc/diagnostics/outlier_groups.hpp>
#include <gpsmc/diagnostics/residual_tests.hpp>
#include <gpsmc/diagnostics/series_input.hpp>
#include <gpsmc/predict/prediction.hpp>
#include <gpsmc/smc/summary.hpp>

namespace gpsmc::detail {

/// The standard error of the mean.
inline double standard_error_of(const VectorXd& values) {
  return spread_of(values.data(), values.size(), 0).sd /
         std::sqrt(static_cast<double>(values.size() - 1));
}

inline FitWarning missed_cycle_warning(const CycleSign& cycle, Index time, InputKind kind) {
  return {.code = WarningCode::missed_cycle,
          .finding = text("the errors have a ", cycle_in_words(cycle.period, kind), ", with about ",
                          rounded(100 * cycle.share, 2),
                          "% of their variance. So a signal was missed, and forecasts lack it."),
          .advice = {"Add a Periodic kernel of that period."},
          .input = time,
          .value = cycle.period};
}

/// Of at least two rows. It is not collective, since programs print a summary on one process.
class ModelChecks {
 public:
  /// The inputs may be `described`. The particles that are `matched` to the mixture, if any, have
  /// their factors already.
  ModelChecks(const Regression& regression, const WeightedThetas& mixture,
              const std::vector<InputColumn>& described = {},
              const WeightedThetas* matched = nullptr)
      : data_(regression.data()),
        prior_(*regression.prior),
        likelihood_(prior_.likelihood()),
        is_warped_(!likelihood_.keeps_moments()),
        is_subset_(regression.solver->subset_size() < data_.size()) {
    const AnyExecutor executor = local(regression.executor);
    const PredictionCosts costs = regression.solver->costs();
    // Where particles are costly the posterior is narrow, and a few will do.
    constexpr double fewest = 4;
    const double affordable =
        std::min(3e8 / costs.leave_one_out_work, 5e4 / static_cast<double>(data_.size()));
    const Index particles =
        std::min(static_cast<Index>(std::clamp(affordable, fewest, 64.0)), costs.most_components);
    const bool takes_matched = matched != nullptr && affordable < fewest &&
                               matched->weights.size() <= 2 * particles &&
                               matched->weights.size() <= costs.most_kept;
    const LeaveOneOut loo(regression, takes_matched ? *matched : mixture.compact(particles),
                          executor);
    const std::vector<InputColumn> inputs = known_inputs(prior_, described);
    time_ = series_input(inputs, data_.as_given().X);
    if (time_) time_kind_ = inputs[*time_].kind;
    misfits_ = ResidualTests(loo, data_).run(time_, time_kind_);

    const Prediction prediction(loo.components(nullptr, executor));
    const VectorXd y = data_.rows(0, data_.size()).y.values;
    const VectorXd means = point_predictions(prediction);
    const VectorXd ranks = prediction.cdf(y);
    log_densities_ = prediction.log_density(y);
    // Three sds reach zero if one and a half reach halfway there.
    if (likelihood_.domain().lower == 0 && means.allFinite())
      nears_zero_ = (prediction.cdf(means / 2).array() > normal_cdf(-1.5)).any();
    double inliers = 0;
    for (Index i = 0; i < y.size(); ++i) {
      if (data_.is_discounted(i)) {
        discounted_.push_back(i);
        continue;
      }
      ++inliers;
      scores_.rmse += square(y[i] - means[i]);
      scores_.coverage += std::abs(ranks[i] - 0.5) <= 0.475 ? 1 : 0;
    }
    scores_.rmse = std::sqrt(scores_.rmse / inliers);
    scores_.coverage /= inliers;
    scores_.log_density = log_densities_.sum() / static_cast<double>(y.size());
    scores_.log_density_error = standard_error_of(log_densities_);
    scores_.discounted = std::ssize(discounted_);

    scores_.outliers = ids_of(likelihood_.outliers() ? discounted_ : misfits_.outliers);
  }

  const Misfits& misfits() const { return misfits_; }
  const Summary::LeaveOneOut& scores() const { return scores_; }

  /// Whether the warp is for positive values, and some row's error is large beside its value.
  bool nears_zero() const { return nears_zero_; }

  /// In the Dataset's order.
  const VectorXd& log_densities() const { return log_densities_; }

  /// `names` are the inputs', or empty.
  std::vector<FitWarning> warnings(const std::vector<std::string>& names) const {
    const auto& [outliers, uneven_along, unevenness, skew, autocorrelation, cycle, excess] =
        misfits_;
    std::vector<FitWarning> found;
    if (!outliers.empty()) found.push_back(outlier_warning());
    if (std::optional<FitWarning> group = outlier_group_warning(data_, prior_, discounted_)) {
      group->rows = ids_of(group->rows);
      found.push_back(std::move(*group));
    }
    if (uneven_along >= 0) found.push_back(uneven_noise_warning(names));
    if (skew != 0) {
      found.push_back({.code = WarningCode::skewed_errors,
                       .finding = text("the errors are skewed toward ", skew > 0 ? "high" : "low",
                                       " values (skewness ", rounded(skew, 2),
                                       "), so both ends of an interval are off."),
                       .advice = try_a_warp(),
                       .value = skew});
      found.back().advice.emplace_back(".");
    }
    if (cycle) {
      found.push_back(missed_cycle_warning(*cycle, *time_, time_kind_));
      found.back().advice = {"Add a Periodic kernel of that period, or try ", Remedy::fit_auto,
                             "."};
    } else if (autocorrelation != 0) {
      found.push_back(
          {.code = WarningCode::correlated_errors,
           .finding =
               text("the errors of neighbouring rows ",
                    autocorrelation > 0 ? "are alike" : "alternate", " (correlation ",
                    rounded(autocorrelation, 2), "), so a signal was missed and taken for noise."),
           .advice = {text("Add a kernel for it, such as ",
                           autocorrelation > 0 ? "Matern32 or " : "", "Periodic, or try "),
                      Remedy::fit_auto, "."},
           .value = autocorrelation});
      if (is_subset_) found.back().advice[1] = "a larger subset";
    }
    if (excess != 0) {
      found.push_back(
          {.code = WarningCode::excess_errors,
           .finding =
               text("the errors are ", rounded(excess, 2),
                    " times as large as the model expects, so its intervals are too narrow."),
           .advice = {"Leave the noise free, or widen its prior."},
           .value = excess});
    }
    return found;
  }

 private:
  using Advice = decltype(FitWarning::advice);

  /// The means, or the medians where those mean little.
  VectorXd point_predictions(const Prediction& prediction) const {
    VectorXd points = prediction.mean();
    const auto heavy = is_warped_ ? heavy_tailed_points(prediction) : std::vector<Index>{};
    const VectorXd medians = heavy.empty() ? points : prediction.median();
    for (const Index i : heavy) points[i] = medians[i];
    return points;
  }

  Advice try_a_warp() const {
    if (is_warped_) return {"Try another warp"};
    return {"Try a warp, ", Remedy::warp};
  }

  FitWarning outlier_warning() const {
    const std::vector<Index>& outliers = misfits_.outliers;
    FitWarning warning{
        .code = WarningCode::outliers,
        .finding = text(
            outliers.size(),
            outliers.size() > 1 ? " rows look like outliers: " : " row looks like an outlier: ",
            named(outliers), ". That widens the intervals and bends the fit."),
        .advice = {"Check those rows, or use ", Remedy::robust_noise, "."},
        .rows = ids_of(outliers)};
    if (likelihood_.outliers())
      warning.advice = {"Check those rows, which the noise has not set aside."};
    return warning;
  }

  FitWarning uneven_noise_warning(const std::vector<std::string>& names) const {
    const Index along = misfits_.uneven_along;
    const bool by_input = along < data_.x().inputs();
    const std::string what = !by_input       ? "the prediction"
                             : names.empty() ? text("input ", along)
                                             : names[along];
    Advice advice = by_input ? Advice{"Try "} : try_a_warp();
    if (!by_input) advice.emplace_back(", or ");
    advice.emplace_back(Remedy::varying_noise);
    advice.emplace_back(".");
    return {.code = WarningCode::uneven_noise,
            .finding =
                text("the noise varies with ", what,
                     " more than the model allows: the errors differ about ",
                     rounded(misfits_.unevenness, 2),
                     "-fold, so intervals are too narrow in some places and too wide in others."),
            .advice = std::move(advice),
            .input = by_input ? std::optional(along) : std::nullopt,
            .value = misfits_.unevenness};
  }

  /// Those that are known.
  std::vector<Index> ids_of(const std::vector<Index>& rows) const {
    std::vector<Index> ids;
    for (const Index i : rows) {
      if (data_.ids()[i] >= 0) ids.push_back(data_.ids()[i]);
    }
    return ids;
  }

  std::string named(const std::vector<Index>& rows) const {
    constexpr std::size_t most = 12;
    std::vector<std::string> names;
    for (std::size_t k = 0; k < std::min(rows.size(), most); ++k) {
      const Index number = data_.ids()[rows[k]];
      names.push_back(number >= 0 ? text(number) : text("y = ", data_.y(rows[k])));
    }
    return text(
        listed(names), rows.size() > most ? ", ..." : "",
        rows.size() > 1 ? " (counting from 0, the most extreme first)" : " (counting from 0)");
  }

  const Dataset& data_;
  const ModelPrior& prior_;
  const Likelihood& likelihood_;
  bool is_warped_;
  bool is_subset_;
  std::optional<Index> time_;
  InputKind time_kind_ = InputKind::number;
  Misfits misfits_;
  Summary::LeaveOneOut scores_;
  VectorXd log_densities_;
  std::vector<Index> discounted_;
  bool nears_zero_ = false;
};

}  // namespace gpsmc::detail
