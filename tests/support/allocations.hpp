#pragma once

#include <optional>

namespace support {

/// How often this thread has asked for memory, where the C library lets a program count that.
std::optional<long> allocations();

}  // namespace support
