#pragma once

// Keeps several processes in step: when one fails, all throw, and none waits for ever.

#include <bit>
#include <cstdint>
#include <exception>
#include <optional>
#include <type_traits>
#include <utility>

#include <gpsmc/core/error.hpp>
#include <gpsmc/core/executor.hpp>

namespace gpsmc::detail {

/// Marks an error of which all the processes already know.
struct KnownToAll {};

template <class Kind>
struct FailedElsewhere : Kind, KnownToAll {
  using Kind::Kind;
};

/// Numbers the kinds of error, so that every process can take the same branch of a `catch`.
template <class... Kinds>
struct ErrorKinds {
  static int number_of(const std::exception& error) {
    int number = 0;
    return ((++number, dynamic_cast<const Kinds*>(&error) != nullptr) || ...) ? number : 0;
  }

  [[noreturn]] static void raise(const ProcessGroup::Failure& failure) {
    int number = 0;
    ((++number == failure.kind ? throw FailedElsewhere<Kinds>(failure.message) : void()), ...);
    throw FailedElsewhere<Error>(failure.message);
  }
};

using LibraryErrors = ErrorKinds<InvalidArgument, NumericalError, TooLarge, FileError, Cancelled>;

/// `position` stands for what this process is about to do, which all must agree on.
inline void require_all_well(const ProcessGroup& group, std::uint64_t position = 0) {
  if (const auto failure = group.first_failure(std::nullopt, position))
    LibraryErrors::raise(*failure);
}

/// Tells the other processes of the exception that is being handled.
inline void announce_failure(const ProcessGroup& group) {
  try {
    throw;
  } catch (const KnownToAll&) {
    return;
  } catch (const std::exception& error) {
    group.first_failure({{LibraryErrors::number_of(error), error.what()}}, 0);
  } catch (...) {
    group.first_failure({{0, "an exception of unknown type"}}, 0);
  }
}

/// Runs the body of a public call. A process that fails says so here, and the others hear it at
/// their next exchange.
template <class Work>
auto together(const AnyExecutor& executor, const Work& work) {
  const ProcessGroup* group = process_group(executor);
  try {
    if constexpr (std::is_void_v<decltype(work())>) {
      work();
      if (group != nullptr) require_all_well(*group);
    } else {
      auto result = work();
      if (group != nullptr) require_all_well(*group);
      return result;
    }
  } catch (...) {
    if (group != nullptr) announce_failure(*group);
    throw;
  }
}

/// Processes with different data would mix their likelihoods without a sign.
template <class... Matrices>
void require_same_everywhere(const AnyExecutor& executor, const Matrices&... matrices) {
  const ProcessGroup* group = process_group(executor);
  if (group == nullptr) return;
  std::uint64_t hash = 1;
  for (const auto& [values, count] : {std::pair(matrices.data(), matrices.size())...}) {
    for (Index i = 0; i < count; ++i) {
      hash = std::rotl(hash ^ std::bit_cast<std::uint64_t>(values[i]), 29) * 0x9e3779b97f4a7c15;
    }
  }
  require_all_well(*group, hash);
}

}  // namespace gpsmc::detail
