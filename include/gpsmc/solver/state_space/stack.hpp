#pragma once

// The layout of a filter's state. form.hpp says what the parts are.

#include <array>
#include <type_traits>

#include <gpsmc/linalg/isa.hpp>

namespace gpsmc::detail {

enum class Part { matern12, matern32, matern52, constant, linear };

constexpr bool decays(Part part) { return part < Part::constant; }
constexpr int width_of(Part part) { return decays(part) ? static_cast<int>(part) + 1 : 1; }

template <int Count>
using Width = std::integral_constant<int, Count>;

/// The numbers that θ gives one part.
template <class T>
struct PartValues {
  T variance;
  T rate_or_origin;
};

/// A sum of parts, and where each stands in the state. Its loops unroll, so that a filter's numbers
/// can stay in registers.
template <Part... Parts>
struct Stack {
  static constexpr int parts = sizeof...(Parts);
  static constexpr std::array<Part, parts> kind{Parts...};
  static constexpr std::array<int, parts + 1> start = [] {
    std::array<int, parts + 1> sums{};
    for (int p = 0; p < parts; ++p) sums[p + 1] = sums[p] + width_of(kind[p]);
    return sums;
  }();
  static constexpr int size = start[parts];
  static constexpr int most_parts = parts;
  static constexpr int most_size = size;

  /// Each step of a filter waits on the one before, so a small state leaves room for two
  /// registers' worth of particles.
  static constexpr int registers = size <= 3 ? 2 : 1;

  GPSMC_ALWAYS_INLINE static void loop(int first, int end, const auto& use) {
    GPSMC_UNROLL for (int i = first; i < end; ++i) use(i);
  }

  /// Calls `use(Width, p)` for each part p that decays.
  GPSMC_ALWAYS_INLINE static void each_decaying(const auto& use) {
    int p = 0;
    ((decays(Parts) ? use(Width<width_of(Parts)>{}, p++) : void(++p)), ...);
  }

  static void specialized(const auto& use) { use(Stack{}); }
};

/// The same for a kernel that is chosen at run time. A filter's numbers then lie in the first
/// cache, and each turn of a loop serves more particles.
struct RunTimeStack {
  static constexpr int most_parts = 24;
  static constexpr int most_size = 24;
  static constexpr int registers = 4;

  int parts = 0;
  int size = 0;
  std::array<Part, most_parts> kind{};
  std::array<int, most_parts + 1> start{};

  RunTimeStack() = default;

  template <Part... Parts>
  explicit RunTimeStack(Stack<Parts...> /*fixed*/) {
    (add(Parts), ...);
  }

  /// False if there is no room.
  bool add(Part part) {
    if (size + width_of(part) > most_size) return false;
    kind[parts] = part;
    start[++parts] = size += width_of(part);
    return true;
  }

  GPSMC_ALWAYS_INLINE static void loop(int first, int end, const auto& use) {
    for (int i = first; i < end; ++i) use(i);
  }

  GPSMC_ALWAYS_INLINE void each_decaying(const auto& use) const {
    for (int p = 0; p < parts; ++p) {
      if (kind[p] == Part::matern12) use(Width<1>{}, p);
      if (kind[p] == Part::matern32) use(Width<2>{}, p);
      if (kind[p] == Part::matern52) use(Width<3>{}, p);
    }
  }

  /// Calls `use` on the quickest stack that equals this one.
  void specialized(const auto& use) const {
    if (parts > 1 || !decays(kind[0])) return use(*this);
    if (kind[0] == Part::matern12) return use(Stack<Part::matern12>{});
    if (kind[0] == Part::matern32) return use(Stack<Part::matern32>{});
    use(Stack<Part::matern52>{});
  }
};

}  // namespace gpsmc::detail
