#pragma once

// The kernels that may replace the default one, where there are rows enough to tell them apart.

#include <vector>

#include <gpsmc/kernel/combination.hpp>
#include <gpsmc/kernel/matern.hpp>
#include <gpsmc/model/model_parts.hpp>

namespace gpsmc::detail {

/// A model for the choice of a solver, and the kernel that it has in place of matern52, if any.
struct RivalModel {
  ModelParts model;
  const char* kernel = nullptr;
};

/// The model, and then the same with each rival to its default kernel. A second scale doubles the
/// lengths, so it is only for fields in a few inputs.
template <class...>
std::vector<RivalModel> rivals_of(ModelParts model, Index inputs, bool allowed) {
  constexpr Index most_inputs_for_two_scales = 3;
  std::vector<RivalModel> all{{model}};
  AnyKernel* kernel = model.kernel.find(name_of<Matern52>);
  if (!allowed || kernel == nullptr || !has_empty_slots(*kernel->leaf)) return all;
  *kernel = erase_kernel(Matern32{});
  all.push_back({model, "matern32"});
  *kernel = erase_kernel(Matern52{} + Matern32{});
  if (inputs <= most_inputs_for_two_scales) all.push_back({model, "(matern52 + matern32)"});
  return all;
}

}  // namespace gpsmc::detail
