#pragma once

// The commands regress, update and predict, for several targets.

#include <string>

#include "columns.hpp"
#include "commands.hpp"
#include "state_lock.hpp"

namespace gpsmc::cli {

/// Throws for a flag that takes one target.
void check_flags_for_outputs(const RegressFlags& flags);

/// The tables have been read.
void regress_outputs(const RegressFlags& flags, StateLock& state, const Columns& columns,
                     Rows training, const Rows& queries);

void update_outputs(const RegressFlags& flags, StateLock& state);
void predict_outputs(const RegressFlags& flags);

}  // namespace gpsmc::cli
