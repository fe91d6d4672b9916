#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// Where the library's parallel work runs.
///
/// `run(count, job)` calls `job(0)`, …, `job(count − 1)`, in any order and on any threads, and
/// returns when all have. Jobs do not throw, and `count` never exceeds `threads()`.
template <class E>
concept Executor = requires(const E& executor, const std::function<void(int)>& job) {
  { executor.threads() } -> std::convertible_to<int>;
  executor.run(1, job);
  requires std::copy_constructible<E>;
};

namespace detail {

/// The processes that run one program in step. Process r computes the result columns i with
/// i mod size() = r, and then all exchange them. Without MPI there is just this one.
class ProcessGroup {
 public:
  struct Failure {
    int kind;
    std::string message;
  };

  virtual ~ProcessGroup() = default;
  virtual int rank() const = 0;
  virtual int size() const = 0;
  /// Returns the first failure of any process, or nothing if there was none. Differing `position`s
  /// are a failure too: the processes are then about to exchange different things.
  virtual std::optional<Failure> first_failure(const std::optional<Failure>& mine,
                                               std::uint64_t position) const = 0;
  virtual void exchange(MatrixXd& columns) const = 0;
};

}  // namespace detail

/// Holds any Executor, or none.
class AnyExecutor {
 public:
  AnyExecutor() = default;

  template <class E>
    requires(!std::same_as<E, AnyExecutor> && Executor<E>)
  AnyExecutor(E executor) : held_(std::make_shared<const Holder<E>>(std::move(executor))) {}

  explicit operator bool() const { return held_ != nullptr; }
  int threads() const { return held_ ? std::max(1, held_->threads()) : 1; }

  void run(int count, const std::function<void(int)>& job) const {
    if (held_ && count > 1) return held_->run(count, job);
    for (int i = 0; i < count; ++i) job(i);
  }

 private:
  struct Interface {
    virtual ~Interface() = default;
    virtual int threads() const = 0;
    virtual void run(int count, const std::function<void(int)>& job) const = 0;
    virtual const detail::ProcessGroup* processes() const = 0;
  };

  template <class E>
  struct Holder final : Interface {
    explicit Holder(E held) : executor(std::move(held)) {}
    int threads() const override { return executor.threads(); }
    void run(int count, const std::function<void(int)>& job) const override {
      executor.run(count, job);
    }
    const detail::ProcessGroup* processes() const override {
      if constexpr (std::derived_from<E, detail::ProcessGroup>) return &executor;
      return nullptr;
    }
    E executor;
  };

  friend const detail::ProcessGroup* process_group(const AnyExecutor& executor) {
    return executor.held_ ? executor.held_->processes() : nullptr;
  }

  std::shared_ptr<const Interface> held_;
};

}  // namespace gpsmc
