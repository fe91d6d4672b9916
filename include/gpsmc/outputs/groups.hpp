#pragma once

// Fits outputs in groups, each of which is one GP.
//
// Correlated outputs share the kernel's lengths, which does harm where they have nothing to do with
// each other. So they are also fitted apart, and the evidence chooses.

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include <gpsmc/fit/fit.hpp>
#include <gpsmc/fit/fit_state.hpp>
#include <gpsmc/model/per_output.hpp>
#include <gpsmc/outputs/stacking.hpp>
#include <gpsmc/solver/shared/solver.hpp>

namespace gpsmc::detail {

struct OutputGroup : Stacking {
  Fit fit;

  const FitState& state() const { return Access::state(fit); }
};

/// The posterior's means and standard deviations.
struct Correlations {
  MatrixXd means;
  MatrixXd sds;
};

inline Correlations correlations_in(const OutputGroup& group) {
  const Index p = group.size();
  MatrixXd means = MatrixXd::Zero(p, p);
  MatrixXd squares = means;
  AnyKernel between = group.state().regression.prior->process().kernel().operands[1].operands[0];
  const auto& [thetas, weights] = group.state().mixture;
  const auto covariance = [&](Index a, Index b) {
    return between(VectorXd::Constant(1, static_cast<double>(a)),
                   VectorXd::Constant(1, static_cast<double>(b)));
  };
  for (Index i = 0; i < weights.size(); ++i) {
    between.bind(column_of(thetas, i));
    for (Index k = 0; k < p * p && weights[i] > 0; ++k) {
      const double rho =
          covariance(k % p, k / p) / std::sqrt(covariance(k % p, k % p) * covariance(k / p, k / p));
      means(k) += weights[i] * rho;
      squares(k) += weights[i] * rho * rho;
    }
  }
  return {means, (squares - means.cwiseAbs2()).cwiseMax(0).cwiseSqrt()};
}

/// Reports the work of some calls as that between two fractions of the whole.
inline ProgressCallback part_of(const ProgressCallback& progress, double from, double to) {
  if (!progress) return {};
  return [=](Progress now) {
    now.fraction = std::lerp(from, to, now.fraction);
    return progress(now);
  };
}

/// For one GP of that many outputs, which are correlated or shared.
inline std::pair<ModelParts, AnySolver> coupled_model(const ModelParts& model, Index inputs,
                                                      Index outputs, Outputs coupling,
                                                      const Dense& settings) {
  require_normal_noise(model, "a fit of several outputs");
  if (outputs == 1) return {model, any_solver(settings)};
  if (coupling == Outputs::correlated)
    return {with_outputs(model, inputs, outputs, false), any_solver(settings)};
  require(model.warp->is<NoWarp>() && !model.noise->outliers(),
          "shared outputs take no warp and no robust noise; use correlated or independent outputs");
  constexpr Index most_shared = 64;
  require(outputs <= most_shared, "there are ", outputs, " shared outputs; give at most ",
          most_shared);
  return {with_outputs(model, inputs, outputs, true), [=](const ModelPrior& prior) {
            return std::make_shared<SharedSolver>(settings, prior, outputs);
          }};
}

/// Makes the groups of correlated or shared outputs.
class Grouping {
 public:
  Grouping(const ModelParts& model, Outputs coupling, Dense settings, const Rows& rows,
           const Options& options)
      : model_(model),
        coupling_(coupling),
        settings_(settings),
        rows_(rows),
        options_(options),
        units_(units_of(rows, model, coupling)) {}

  std::vector<OutputGroup> groups() const {
    constexpr double margin = 3;  // in nats, by which outputs apart must win
    const Index p = rows_.y.cols();
    if (coupling_ == Outputs::shared || p == 1) return fitted({range_of(0, p)}, 0, 1);
    std::vector<OutputGroup> best = fitted({range_of(0, p)}, 0, 0.8);
    double bar = log_evidence_of(best) + margin;
    const Partition linked = linked_outputs(correlations_in(best[0]));
    const auto challenge = [&](const Partition& partition, double from) {
      std::vector<OutputGroup> apart = fitted(partition, from, from + 0.1);
      if (!(log_evidence_of(apart) > bar)) return;
      bar = log_evidence_of(apart);
      best = std::move(apart);
    };
    Partition singles;
    for (Index j = 0; j < p; ++j) singles.push_back({j});
    challenge(singles, 0.8);
    if (linked.size() > 1 && linked.size() < singles.size()) challenge(linked, 0.9);
    return best;
  }

 private:
  using Partition = std::vector<std::vector<Index>>;

  static double log_evidence_of(const std::vector<OutputGroup>& groups) {
    double sum = 0;
    for (const OutputGroup& group : groups) sum += group.fit.log_evidence();
    return sum;
  }

  /// The sets that clear correlations connect.
  static Partition linked_outputs(const Correlations& found) {
    const Index p = found.means.rows();
    std::vector<Index> labels = range_of(0, p);
    for (Index a = 0; a < p; ++a) {
      for (Index b = 0; b < a; ++b) {
        if (std::abs(found.means(a, b)) > 0.1 + 2 * found.sds(a, b))
          std::replace(labels.begin(), labels.end(), Index{labels[a]}, Index{labels[b]});
      }
    }
    Partition sets(p);
    for (Index j = 0; j < p; ++j) sets[labels[j]].push_back(j);
    std::erase(sets, std::vector<Index>{});
    return sets;
  }

  std::vector<OutputGroup> fitted(const Partition& partition, double from, double to) const {
    std::vector<OutputGroup> groups;
    const double share = (to - from) / static_cast<double>(partition.size());
    for (const std::vector<Index>& outputs : partition) {
      Stacking stacking{outputs, {}};
      for (const Index j : outputs) stacking.units.push_back(units_[j]);
      const Rows own = stacking.stacked(rows_);
      const auto [model, solver] =
          coupled_model(model_, rows_.x.cols(), stacking.size(), coupling_, settings_);
      Options options = options_;
      options.progress = part_of(options_.progress, from, from + share);
      from += share;
      groups.push_back({stacking, fit_particles(model, solver, own.x, own.targets(), options)});
    }
    return groups;
  }

  const ModelParts& model_;
  Outputs coupling_;
  Dense settings_;
  const Rows& rows_;
  const Options& options_;
  std::vector<Spread> units_;
};

}  // namespace gpsmc::detail
