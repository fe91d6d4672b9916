#pragma once

// From the flags for a model and a solver to a fit.

#include <gpsmc/gpsmc.hpp>

#include "columns.hpp"
#include "commands.hpp"

namespace gpsmc::cli {

/// Categories join the kernel, unless it already has a place for them.
AnyModel model_for(const ModelFlags& flags, const Columns& columns, const Rows& rows);

/// Refuses an exact fit that would take hours.
void require_tractable(Index rows);

Options options_for(const RegressFlags& flags, ProgressCallback progress);

MultiFit fit_outputs(const AnyModel& model, const ModelFlags& flags, const Rows& rows,
                     Outputs coupling, const Options& options);

/// With --auto, it prints the table of the models that it tried.
Fit fit_model(const AnyModel& model, const ModelFlags& flags, const Rows& rows,
              const Options& options);

}  // namespace gpsmc::cli
