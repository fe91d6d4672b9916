#pragma once

#include <concepts>
#include <utility>

#include <gpsmc/core/polymorphic.hpp>
#include <gpsmc/smc/adaptive_move.hpp>

namespace gpsmc::detail {

/// A user's Move with its type erased, or else an AdaptiveMove.
class AnyMove {
 public:
  AnyMove() = default;

  template <class M>
    requires(!std::same_as<M, AnyMove> && Move<M>)
  explicit AnyMove(M move) {
    if constexpr (std::same_as<M, AdaptiveMove>) {
      adaptive_ = std::move(move);
    } else {
      own_ = Polymorphic<Interface>::make<Holder<M>>(std::move(move));
    }
  }

  /// Null if the move is a user's.
  AdaptiveMove* adaptive() { return own_ ? nullptr : &adaptive_; }

  void propose(const Sweep& sweep, Random& random) {
    own_ ? own_->propose(sweep, random) : adaptive_.propose(sweep, random);
  }

  void learn(const VectorXd& acceptance, Random& random) {
    own_ ? own_->learn(acceptance, random) : adaptive_.learn(acceptance, random);
  }

  /// Only fits and detectors are saved, and they never have a user's move.
  void fields(auto& visit) { Access::fields(adaptive_, visit); }

 private:
  struct Interface {
    virtual ~Interface() = default;
    virtual void propose(const Sweep& sweep, Random& random) = 0;
    virtual void learn(const VectorXd& acceptance, Random& random) = 0;
  };

  template <class M>
  struct Holder final : Interface {
    explicit Holder(M held) : move(std::move(held)) {}
    void propose(const Sweep& sweep, Random& random) override { move.propose(sweep, random); }
    void learn([[maybe_unused]] const VectorXd& acceptance,
               [[maybe_unused]] Random& random) override {
      if constexpr (requires { move.learn(acceptance, random); }) move.learn(acceptance, random);
    }
    M move;
  };

  AdaptiveMove adaptive_;
  Polymorphic<Interface> own_;
};

}  // namespace gpsmc::detail
