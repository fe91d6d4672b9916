#pragma once

// The models that `fit_auto` makes from the plain one.

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/model/built_in.hpp>

namespace gpsmc::detail {

/// A model, and how it came from the plain one.
struct Variant {
  ModelParts model;
  std::vector<std::string> changes{};
  bool is_seasonal = false;           // whether it has the cycles that were found
  std::optional<ModelParts> rival{};  // what it has to beat, in place of a seasonal leader

  bool has(const std::string& change) const {
    return std::count(changes.begin(), changes.end(), change) > 0;
  }
  bool has_trend() const {
    return model.kernel.contains(name_of<Linear>) || model.kernel.contains(name_of<Trend>) ||
           model.mean->is<LinearMean>();
  }

  Variant with_term(std::string change, AnyKernel term) const {
    Variant changed = named(std::move(change));
    changed.model.kernel = sum_of(model.kernel, std::move(term));
    return changed;
  }

  Variant with_warp(AnyWarp warp) const {
    Variant changed = named("warp");
    changed.model.warp = std::move(warp);
    return changed;
  }

  /// In place of any earlier change of the noise.
  Variant with_noise(AnyNoise noise) const {
    Variant changed = *this;
    std::erase_if(changed.changes,
                  [](const std::string& change) { return change.ends_with(" noise"); });
    changed = changed.named(std::string(noise->name()) + " noise");
    changed.model.noise = std::move(noise);
    return changed;
  }

 private:
  Variant named(std::string change) const {
    Variant changed = *this;
    changed.rival.reset();
    changed.changes.push_back(std::move(change));
    return changed;
  }
};

/// Whether a Matérn 3/2 kernel is among the later terms of a sum.
inline bool has_second_scale(const AnyKernel& kernel) {
  if (kernel.kind == AnyKernel::Kind::sum) {
    const AnyKernel* term = &kernel.operands[1];
    while (!term->leaf) term = term->operands.data();
    if (term->leaf->is<Matern32>()) return true;
  }
  return std::any_of(kernel.operands.begin(), kernel.operands.end(), has_second_scale);
}

}  // namespace gpsmc::detail
