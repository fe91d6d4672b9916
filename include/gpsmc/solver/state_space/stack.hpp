#pragma once

// The layout of a filter's state: a *part* for each term of the kernel's state-space form.
//
// In one ordered input, each term is k(t, t′) = h(t)ᵀ A(t − t′) g(t′) for t ≥ t′: a state of
// one to three numbers carries all that the past says about the future. A sum stacks the states.
//
//                 A, with s = rate · (t − t′)           h             g / variance
//   constant      1                                     1             1
//   linear        1                                     t − origin    t − origin
//   Matérn 1/2    e⁻ˢ                                   1             1
//   Matérn 3/2    e⁻ˢ [1 s; 0 1]                        (1, 0)        (1, 1)
//   Matérn 5/2    e⁻ˢ [1 s s²/2; 0 1 s; 0 0 1]          (1, 0, 0)     (1, 1, 2/3)
//   oscillation   e⁻ˢ [cos φ sin φ; −sin φ cos φ]       (1, 0)        (1, sine / variance)
//
// Here φ = frequency · (t − t′). The Matérn forms are the usual model of a function and its
// derivatives, in the basis that makes A triangular.

#include <array>
#include <optional>
#include <tuple>
#include <vector>

#include <gpsmc/kernel/state_space_form.hpp>
#include <gpsmc/linalg/isa.hpp>

namespace gpsmc::detail {

constexpr bool decays(TermKind kind) { return kind < TermKind::constant; }
constexpr int width_of(TermKind kind) {
  return kind == TermKind::oscillation ? 2 : decays(kind) ? static_cast<int>(kind) + 1 : 1;
}

/// The kind of a part, as a type.
template <TermKind Kind>
struct Part {
  static constexpr int width = width_of(Kind);
  static constexpr bool rotates = Kind == TermKind::oscillation;
};

/// A sum of parts, and where each stands in the state. Its loops unroll, so that a filter's numbers
/// can stay in registers.
template <TermKind... Kinds>
struct Stack {
  static constexpr int parts = sizeof...(Kinds);
  static constexpr std::array<TermKind, parts> kind{Kinds...};
  static constexpr std::array<int, parts + 1> start = [] {
    std::array<int, parts + 1> sums{};
    for (int p = 0; p < parts; ++p) sums[p + 1] = sums[p] + width_of(kind[p]);
    return sums;
  }();
  static constexpr int size = start[parts];
  static constexpr int oscillations = ((Kinds == TermKind::oscillation ? 1 : 0) + ...);
  static constexpr int most_parts = parts;
  static constexpr int most_size = size;

  /// Each step of a filter waits on the one before, so a small state leaves room for two
  /// registers' worth of particles.
  static constexpr int registers = size <= 3 ? 2 : 1;

  GPSMC_ALWAYS_INLINE static void loop(int first, int end, const auto& use) {
    GPSMC_UNROLL for (int i = first; i < end; ++i) use(i);
  }

  /// Calls `use(Part, p)` for each part p that decays.
  GPSMC_ALWAYS_INLINE static void each_decaying(const auto& use) {
    int p = 0;
    ((decays(Kinds) ? use(Part<Kinds>{}, p++) : void(++p)), ...);
  }
};

/// The same for a kernel that is chosen at run time. A filter's numbers then lie in the first
/// cache, and each turn of a loop serves more particles.
struct RunTimeStack {
  static constexpr int most_parts = 24;
  static constexpr int most_size = 24;
  static constexpr int registers = 4;

  int parts = 0;
  int size = 0;
  int oscillations = 0;
  std::array<TermKind, most_parts> kind{};
  std::array<int, most_parts + 1> start{};

  /// Nothing if there are no terms, or too many.
  static std::optional<RunTimeStack> of(const std::vector<TermKind>& kinds) {
    RunTimeStack stack;
    for (const TermKind each : kinds) {
      if (!stack.add(each)) return std::nullopt;
    }
    return kinds.empty() ? std::nullopt : std::optional(stack);
  }

  /// False if there is no room.
  bool add(TermKind part) {
    if (size + width_of(part) > most_size) return false;
    kind[parts] = part;
    if (part == TermKind::oscillation) ++oscillations;
    start[++parts] = size += width_of(part);
    return true;
  }

  GPSMC_ALWAYS_INLINE static void loop(int first, int end, const auto& use) {
    for (int i = first; i < end; ++i) use(i);
  }

  GPSMC_ALWAYS_INLINE void each_decaying(const auto& use) const {
    for (int p = 0; p < parts; ++p) {
      if (kind[p] == TermKind::matern12) use(Part<TermKind::matern12>{}, p);
      if (kind[p] == TermKind::matern32) use(Part<TermKind::matern32>{}, p);
      if (kind[p] == TermKind::matern52) use(Part<TermKind::matern52>{}, p);
      if (kind[p] == TermKind::oscillation) use(Part<TermKind::oscillation>{}, p);
    }
  }

  /// Calls `use` on the quickest stack that equals this one.
  void specialized(const auto& use) const {
    if (parts > 1 || kind[0] > TermKind::matern52) return use(*this);
    if (kind[0] == TermKind::matern12) return use(Stack<TermKind::matern12>{});
    if (kind[0] == TermKind::matern32) return use(Stack<TermKind::matern32>{});
    use(Stack<TermKind::matern52>{});
  }
};

template <class... Terms>
Stack<decltype(typed(std::declval<Terms>()))::kind...> stack_for(const std::tuple<Terms...>& terms);

/// That of a kernel whose type is known.
template <HasForm K>
using StackOf = decltype(stack_for(as_tuple(std::declval<const K&>().state_space())));

}  // namespace gpsmc::detail
