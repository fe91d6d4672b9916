#pragma once

// A few particles, with new weights, can predict almost as the whole cloud does.
//
// The loss is the Kullback–Leibler divergence of their mixture q from the whole mixture p, which is
// the mean of q/p − 1 − ln(q/p) under p. It is summed over a few nodes at each pilot. Where it is
// small it is half the mean of (q/p − 1)², so that the weights follow by least squares. How many
// particles it takes is judged by cross-validation, at pilots that did not help to choose them.

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <gpsmc/linalg/greedy_mixture.hpp>
#include <gpsmc/predict/components.hpp>
#include <gpsmc/predict/pilots.hpp>

namespace gpsmc::detail {

class Matching {
 public:
  /// `moments` are the cloud's at the pilots, from a PilotTable. Its weights must be positive.
  Matching(const ModelPrior& prior, const WeightedThetas& cloud, const PointSet& pilots,
           const MatrixXd& moments)
      : cloud_(cloud),
        likelihoods_(likelihoods_of(prior, cloud.thetas)),
        is_normal_(prior.likelihood().keeps_moments() || prior.likelihood().family()),
        excess_(MatrixXd::Zero(panels_for(size()) * panel_rows, most_nodes)),
        importance_(most_nodes) {
    Random random(0);
    const std::vector<Index> sources = systematic_resample(cloud.weights, most_nodes, 0.5);
    for (const Index k : random.permutation(most_nodes)) sources_.push_back(sources[k]);
    VectorXd means = VectorXd::Zero(excess_.rows());
    VectorXd sds = VectorXd::Ones(excess_.rows());
    for (Index pilot = 0; pilot < all_pilots; ++pilot) {
      for (const bool noisy : {false, true}) {
        for (Index i = 0; i < size(); ++i) {
          const double noise = likelihoods_[i]->noise_variance(pilots[pilot]);
          means[i] = moments(pilot, i);
          sds[i] = sd_from(moments(all_pilots + pilot, i) + (noisy ? noise : least_noise * noise));
        }
        add_nodes(means, sds, {pilot % 2, (pilot < near_pilots ? 0 : 2) + (noisy ? 0 : 1)});
      }
    }
  }

  /// The fewest particles that lose at most `tolerance` nats, or failing that the best `most`.
  /// Without such a limit, failure gives the whole cloud.
  WeightedThetas match(double tolerance, Index most) const {
    const bool may_keep_all = most >= size();
    const Index limit = may_keep_all ? size() / 2 : most;  // more than half would save little
    std::array<GreedyMixture, 2> halves{fitted_to(0), fitted_to(1)};
    Index count = 0;
    bool suffices = false;
    for (bool grows = true; count < limit && grows && !suffices; ++count) {
      grows = halves[0].add();
      grows = halves[1].add() || grows;
      suffices = loss(halves[1], halves[0]) <= tolerance;
    }
    // The halves only tell how many it takes. The choice itself is made from all the pilots.
    GreedyMixture all = fitted_to(-1);
    const auto size_of_all = [&] { return std::ssize(all.chosen()); };
    while (size_of_all() < limit && (size_of_all() < count || loss(all, all) > tolerance) &&
           all.add()) {
    }
    if (all.chosen().empty() || nodes_.empty()) return cloud_.compact(most);
    if (may_keep_all && !(suffices && loss(all, all) <= tolerance)) return cloud_;
    WeightedThetas matched{MatrixXd(cloud_.thetas.rows(), std::ssize(all.chosen())), all.weights()};
    for (Index k = 0; k < matched.thetas.cols(); ++k)
      matched.thetas.col(k) = cloud_.thetas.col(all.chosen()[k]);
    return matched;
  }

 private:
  /// Gauss and Hermite's rule, for one particle's normal distribution.
  static constexpr std::array<std::pair<double, double>, 4> rule{{{-2.3344142, 0.0458759},
                                                                  {-0.7419638, 0.4541241},
                                                                  {0.7419638, 0.4541241},
                                                                  {2.3344142, 0.0458759}}};
  static constexpr Index most_nodes = 2 * all_pilots * std::ssize(rule);

  /// The multiples of the tolerance that each group of nodes may lose: y and f at the near pilots,
  /// and then at the far ones.
  static constexpr std::array<double, 4> allowances{1, 3, 2, 2};

  /// As a share of the noise's variance. Differences in f that are far smaller matter to no one.
  static constexpr double least_noise = 1e-3;

  struct Node {
    Index half;
    Index group;
    double weight = 0;
  };

  Index size() const { return cloud_.weights.size(); }

  /// Each node comes from one particle, picked by weight. One at which the model is not finite is
  /// left out.
  void add_nodes(const VectorXd& means, const VectorXd& sds, Node node) {
    for (const auto& [z, weight] : rule) {
      const Index k = std::ssize(nodes_);
      const Index source = sources_[k];
      const double latent = means[source] + z * sds[source];
      const double y = is_normal_ ? latent : likelihoods_[source]->observed(latent);
      write_densities(y, means, sds, column_of(excess_, k));
      auto densities = excess_.col(k).head(size());
      densities = densities.array() * (1 / densities.dot(cloud_.weights)) - 1;
      if (!std::isfinite(densities.sum())) continue;
      node.weight = weight;
      importance_[k] = weight / allowances[node.group];
      nodes_.push_back(node);
    }
  }

  /// Up to a common factor.
  void write_densities(double y, const VectorXd& means, const VectorXd& sds, double* out) const {
    if (is_normal_) {
      return with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
        using P = PanelColumn<Set>;
        for (Index i = 0; i < means.size(); i += P::size) {
          const P precision = 1.0 / P::load(&sds[i]);
          const P z = (y - P::load(&means[i])) * precision;
          (exponential(z * z * -0.5) * precision).store(out + i);
        }
      });
    }
    for (Index i = 0; i < size(); ++i) {
      const auto [factor, exponent] = likelihoods_[i]->density(y, {means[i], sds[i]}, false);
      out[i] = factor * std::exp(exponent);
    }
  }

  /// To the nodes of that half, or of both for −1.
  GreedyMixture fitted_to(Index half) const {
    std::vector<Index> entries;
    for (Index k = 0; k < std::ssize(nodes_); ++k) {
      if (half < 0 || nodes_[k].half == half) entries.push_back(k);
    }
    return {excess_, size(), std::move(entries), importance_};
  }

  /// The greatest of the groups' mean divergences, each as a share of its allowance.
  double loss(const GreedyMixture& for_first_half, const GreedyMixture& for_second_half) const {
    const std::array mixtures{&for_first_half, &for_second_half};
    const std::array weights{for_first_half.weights(), for_second_half.weights()};
    std::array<double, 4> sums{};
    std::array<double, 4> masses{};
    for (Index k = 0; k < std::ssize(nodes_); ++k) {
      const auto [half, group, weight] = nodes_[k];
      double excess = 0;
      for (Index j = 0; j < weights[half].size(); ++j)
        excess += weights[half][j] * excess_(mixtures[half]->chosen()[j], k);
      sums[group] += weight * (excess - std::log(std::max(1 + excess, 1e-300)));
      masses[group] += weight * allowances[group];
    }
    double worst = 0;
    for (std::size_t group = 0; group < sums.size(); ++group) {
      if (masses[group] > 0) worst = std::max(worst, sums[group] / masses[group]);
    }
    return worst;
  }

  const WeightedThetas& cloud_;
  std::vector<SharedLikelihood> likelihoods_;
  bool is_normal_;   // or a class or a count, for which matching f is enough
  MatrixXd excess_;  // each particle's density over the cloud's, less one; a column for each node
  VectorXd importance_;
  std::vector<Index> sources_;
  std::vector<Node> nodes_;
};

}  // namespace gpsmc::detail
