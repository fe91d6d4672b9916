#pragma once

// A model of several outputs as a model of one, whose last input names the output.

#include <algorithm>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/kernel/categorical.hpp>
#include <gpsmc/kernel/coregion.hpp>
#include <gpsmc/model/formatting.hpp>
#include <gpsmc/prior/data_scale.hpp>

namespace gpsmc::detail {

/// A mean or a kind of noise for each output, or one for all. They do not see the last input.
template <class Interface>
class PerOutput : public Interface {
 public:
  PerOutput(std::vector<Polymorphic<Interface>> each, std::vector<Index> columns)
      : each_(std::move(each)), columns_(std::move(columns)) {}

  std::string_view name() const override { return each_[0]->name(); }

  void parameters(AnyVisitor visit) override {
    if (each_.size() == 1) return visit.restricted(columns_, *each_[0]);
    for (std::size_t k = 0; k < each_.size(); ++k) {
      Restricted own{*each_[k], columns_};
      visit.part(std::to_string(k), own);
    }
  }

  void bind(const double* theta) override {
    for (Polymorphic<Interface>& own : each_) own->bind(theta);
  }

  void adapt_to(const DataScale& first) override {
    DataScale seen = first;
    seen.x_quantiles.resize(std::min(seen.x_quantiles.size(), columns_.size()));
    std::erase(seen.categories, std::ssize(columns_));
    for (Polymorphic<Interface>& own : each_) own->adapt_to(seen);
  }

  /// If there is one for all, x need not name an output.
  double operator()(Point x) const override {
    const Index inputs = std::min(x.size(), std::ssize(columns_));
    const Index output = each_.size() > 1 ? output_at(x[inputs], std::ssize(each_)) : 0;
    return (*each_[output])(point_at(x.data(), inputs));
  }

  std::optional<double> constant() const override {
    return each_.size() == 1 ? each_[0]->constant() : std::nullopt;
  }

 protected:
  std::vector<Polymorphic<Interface>> each_;

 private:
  struct Restricted {
    Interface& policy;
    const std::vector<Index>& columns;

    void parameters(AnyVisitor visit) { visit.restricted(columns, policy); }
  };

  std::vector<Index> columns_;
};

struct PerOutputMean final : PerOutput<MeanFunction> {
  using PerOutput::PerOutput;
  const InputParameter* slopes() const override { return nullptr; }
};

/// All the outputs have the first's kind of outliers.
struct PerOutputNoise final : PerOutput<NoiseFunction> {
  using PerOutput::PerOutput;
  std::optional<Outliers> outliers() const override { return each_[0]->outliers(); }
  std::optional<Family> family() const override { return each_[0]->family(); }
};

/// For a later output, which has no use for the outliers' slots.
inline AnyNoise without_outliers(AnyNoise noise) {
  if (noise->name() != "robust") return noise;
  Noise plain;
  for_each_slot(*noise, [&](const char* /*name*/, Parameter& slot, Role role) {
    if (role == Role::noise) plain.sd = slot;
  });
  return erase_noise(plain);
}

/// The kernel is multiplied by a covariance between the outputs. If they `share` θ that is the
/// identity, and otherwise each also gets a mean and noise of its own.
inline ModelParts with_outputs(ModelParts model, Index inputs, Index outputs, bool share) {
  std::vector<Index> columns(inputs);
  std::iota(columns.begin(), columns.end(), Index{0});
  model.expression = expression_of(model);
  constexpr double unrelated = 1000;
  AnyKernel between = share
                          ? erase_kernel(Categorical{unrelated, 1.0})
                          : AnyKernel{.leaf = Polymorphic<KernelFunction>::make<Coregion>(outputs)};
  model.kernel = product_of(restricted_to(columns, std::move(model.kernel)),
                            restricted_to({inputs}, std::move(between)));
  const Index copies = share ? 1 : outputs;
  std::vector<AnyNoise> noises(copies, without_outliers(model.noise));
  noises[0] = model.noise;
  model.mean = AnyMean::make<PerOutputMean>(std::vector<AnyMean>(copies, model.mean), columns);
  model.noise = AnyNoise::make<PerOutputNoise>(std::move(noises), columns);
  if (!model.inputs.empty()) model.inputs.emplace_back("the output", InputKind::category);
  return model;
}

}  // namespace gpsmc::detail
