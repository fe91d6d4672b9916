#pragma once

#include <functional>
#include <utility>
#include <vector>

#include <gpsmc/fit/metric_refinement.hpp>
#include <gpsmc/fit/outliers.hpp>
#include <gpsmc/fit/plan.hpp>
#include <gpsmc/smc/options.hpp>

namespace gpsmc::detail {

/// What the adaptations work with.
struct AdaptationContext {
  Random random;
  std::function<void(Index)> tick;
  std::vector<VectorXd> modes{};  // the posterior's highest, if one of them has found it

  /// This work comes before the sampler's. It has no fraction to report, but can be cancelled.
  static std::function<void(Index)> listening_to(const ProgressCallback& progress) {
    return [&progress](Index /*likelihoods*/) {
      if (progress && !progress({0, 0, 0})) fail<Cancelled>("cancelled by the progress callback");
    };
  }
};

/// Something that all θ share and that is chosen from the data. To choose it again changes the
/// likelihood of old rows, so the sampler then has to start again.
class Adaptation {
 public:
  /// In rising order.
  enum class Need {
    nothing,
    review,   ///< choose again, and start again if the choice is really another
    restart,  ///< choose again, and start again
  };

  /// For an update. A first fit always chooses.
  virtual Need need(Growth growth) const = 0;

  /// Says how new rows are to be added, given the fit so far.
  virtual void stage(const Regression& regression, const WeightedThetas& mixture, const MatrixXd& x,
                     const Targets& y, Staging& staging) const = 0;

  /// From all the rows, with θ at the posterior's mode. Returns whether the choice really differs.
  virtual bool choose(Regression& regression, AdaptationContext& context) const = 0;

  /// Does what `choose` has put off because a search for modes does not need it.
  virtual void complete(Regression& /*regression*/) const {}

  /// For a Predictor, whose particles are given.
  virtual void choose_at(Regression& regression, const WeightedThetas& mixture) const = 0;

 protected:
  ~Adaptation() = default;
};

/// The metric by which rows are neighbours.
class NeighbourAdaptation final : public Adaptation {
 public:
  Need need(Growth growth) const override {
    return growth.passes_milestone() ? Need::restart : Need::nothing;
  }

  void stage(const Regression& regression, const WeightedThetas& mixture, const MatrixXd& x,
             const Targets& /*y*/, Staging& staging) const override {
    const Index before = regression.data().size();
    const bool is_first = mixture.weights.size() == 0;
    staging.is_provisional = is_first || need({before, before + x.rows()}) == Need::restart;
  }

  bool choose(Regression& regression, AdaptationContext& context) const override {
    context.modes =
        refine_metric(regression, std::move(context.modes), context.random, context.tick);
    return true;
  }

  void complete(Regression& regression) const override {
    regression.graph()->extend(regression.data().size(), regression.executor);
  }

  void choose_at(Regression& regression, const WeightedThetas& mixture) const override {
    set_metric_from(regression, mixture);
  }
};

/// Each row's probability of being an outlier.
class OutlierAdaptation final : public Adaptation {
 public:
  Need need(Growth growth) const override {
    if (!can_predict(growth)) return Need::restart;
    return growth.passes_milestone() ? Need::review : Need::nothing;
  }

  void stage(const Regression& regression, const WeightedThetas& mixture, const MatrixXd& x,
             const Targets& y, Staging& staging) const override {
    const Index before = regression.data().size();
    staging.beliefs.resize(x.rows());
    if (x.rows() == 0 || !can_predict({before, before + x.rows()})) return;
    staging.beliefs = outlier_beliefs_of(
        regression, mixture.compact(regression.solver->costs().most_components), x, y);
  }

  bool choose(Regression& regression, AdaptationContext& context) const override {
    const std::vector<OutlierBelief> before = regression.data().beliefs();
    find_outliers(regression, context.random, context.tick);
    return disagreements(before, regression.data().beliefs()) > 0;
  }

  void choose_at(Regression& regression, const WeightedThetas& mixture) const override {
    constexpr Index particles = 16;
    regression.set_beliefs(std::vector<OutlierBelief>(regression.data().size()));
    update_beliefs(regression, mixture.compact(particles));
  }

 private:
  /// A few rows are judged by the fit so far. More need the help of each other.
  static bool can_predict(Growth growth) {
    constexpr Index most_rows = 16;
    return growth.before >= fewest_rows_for_outliers && growth.added() <= most_rows;
  }
};

using Adaptations = std::vector<const Adaptation*>;

/// The adaptations that the regression's solver and likelihood need.
inline Adaptations adaptations_of(const Regression& regression) {
  static constexpr NeighbourAdaptation neighbours;
  static constexpr OutlierAdaptation outliers;
  Adaptations all;
  if (regression.graph() != nullptr) all.push_back(&neighbours);
  if (regression.prior->likelihood().outliers()) all.push_back(&outliers);
  return all;
}

/// Lets each choose in turn. A later choice bears on the earlier ones, as outliers distort the
/// lengths, so all but the last then choose again. Returns whether any choice really differs.
inline bool choose_all(const Adaptations& adaptations, Regression& regression,
                       AdaptationContext& context) {
  bool differs = false;
  for (const Adaptation* each : adaptations) differs |= each->choose(regression, context);
  for (std::size_t k = 0; k + 1 < adaptations.size(); ++k)
    differs |= adaptations[k]->choose(regression, context);
  return differs;
}

}  // namespace gpsmc::detail
