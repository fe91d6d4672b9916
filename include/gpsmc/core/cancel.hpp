#pragma once

#include <atomic>
#include <functional>
#include <utility>

#include <gpsmc/core/check.hpp>

namespace gpsmc {
namespace detail {

/// Gives a variable another value until the end of the scope.
template <class T>
class Override {
 public:
  Override(T& variable, T value) : variable_(variable), old_(std::exchange(variable, value)) {}
  Override(const Override&) = delete;
  Override& operator=(const Override&) = delete;
  ~Override() { variable_ = old_; }

 private:
  T& variable_;
  T old_;
};

/// What may stop this thread's work: its caller, or the failure of a thread that shares the job.
inline constinit thread_local const std::function<bool()>* caller_cancels = nullptr;
inline constinit thread_local const std::atomic<bool>* job_has_failed = nullptr;

/// For places between pieces of work, where an exception is safe.
inline void stop_if_cancelled() {
  if ((job_has_failed != nullptr && *job_has_failed) ||
      (caller_cancels != nullptr && (*caller_cancels)()))
    fail<Cancelled>("cancelled at the caller's request");
}

}  // namespace detail

/// While this lives, every call that its thread makes, be it a fit, a prediction or a summary, ends
/// with a Cancelled error soon after `condition` turns true. That is asked often, and only on this
/// thread, so it should be quick.
class CancelWhen {
 public:
  [[nodiscard]] explicit CancelWhen(std::function<bool()> condition)
      : condition_(std::move(condition)),
        scope_(detail::caller_cancels, condition_ ? &condition_ : nullptr) {}

 private:
  std::function<bool()> condition_;
  detail::Override<const std::function<bool()>*> scope_;
};

}  // namespace gpsmc
