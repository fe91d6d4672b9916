#pragma once

// From the names of a kernel and a solver to the library's types.

#include <string>

#include <gpsmc/gpsmc.hpp>

#include "columns.hpp"
#include "commands.hpp"

namespace gpsmc::cli {

/// "Dense", "StateSpace" or "Sparse".
std::string solver_for(const ModelFlags& flags, Index inputs);

/// Refuses an exact fit that would take hours, unless --solver asked for it.
void require_tractable(const ModelFlags& flags, Index rows, Index inputs);

Fit fit_model(const ModelFlags& flags, const Rows& rows, const Options& options);
Fit load_model(const ModelFlags& flags, Index inputs, const std::string& path, int threads);

}  // namespace gpsmc::cli
