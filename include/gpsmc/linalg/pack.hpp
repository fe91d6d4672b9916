#pragma once

#include <cstdint>
#include <cstring>

#include <gpsmc/linalg/isa_single.hpp>

namespace gpsmc::detail {

/// `Count` vector registers that act like one number. With several registers, a long chain of
/// dependent operations runs as that many interleaved chains, which hides their latency.
template <class Set, int Count = 1>
class Pack {
 public:
  using Scalar = typename Set::Scalar;

  static constexpr int size = Count * Set::width;

  Pack() = default;
  Pack(const Pack&) = default;

  /// GCC would copy the whole in halves of registers, on which the next load stalls.
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment)
  GPSMC_ALWAYS_INLINE Pack& operator=(const Pack& other) {
    GPSMC_UNROLL for (int i = 0; i < Count; ++i) registers_[i] = other.registers_[i];
    return *this;
  }

  GPSMC_ALWAYS_INLINE Pack(double x) {
    Set::broadcast(registers_[0], static_cast<Scalar>(x));
    GPSMC_UNROLL for (int i = 1; i < Count; ++i) registers_[i] = registers_[0];
  }

  GPSMC_ALWAYS_INLINE static Pack load(const Scalar* from) {
    Pack p;
    GPSMC_UNROLL for (int i = 0; i < Count; ++i) {
      std::memcpy(&p.registers_[i], from + i * Set::width, sizeof(Real));
    }
    return p;
  }

  GPSMC_ALWAYS_INLINE void store(Scalar* to) const {
    GPSMC_UNROLL for (int i = 0; i < Count; ++i) {
      std::memcpy(to + i * Set::width, &registers_[i], sizeof(Real));
    }
  }

  /// Lane j is the sum of the lanes of `packs[j]`. Each round adds neighbouring lanes, and so packs
  /// two registers into one.
  GPSMC_ALWAYS_INLINE static Pack totals(Pack (&packs)[size]) {
    static_assert(Count == 1);
    GPSMC_UNROLL for (int count = size / 2; count > 0; count /= 2) {
      GPSMC_UNROLL for (int j = 0; j < count; ++j) {
        Set::add_pairs(packs[j].registers_[0], packs[2 * j].registers_[0],
                       packs[2 * j + 1].registers_[0]);
      }
    }
    return packs[0];
  }

#define GPSMC_PACK_FUNCTION(declaration, start, step) \
  GPSMC_ALWAYS_INLINE friend Pack declaration {       \
    Pack result;                                      \
    GPSMC_UNROLL for (int i = 0; i < Count; ++i) {    \
      Real r = (start).registers_[i];                 \
      step;                                           \
      result.registers_[i] = r;                       \
    }                                                 \
    return result;                                    \
  }

  // clang-format off
  GPSMC_PACK_FUNCTION(operator+(const Pack& a, const Pack& b), a, r += b.registers_[i])
  GPSMC_PACK_FUNCTION(operator-(const Pack& a, const Pack& b), a, r -= b.registers_[i])
  GPSMC_PACK_FUNCTION(operator*(const Pack& a, const Pack& b), a, r *= b.registers_[i])
  GPSMC_PACK_FUNCTION(operator/(const Pack& a, const Pack& b), a, r /= b.registers_[i])
  GPSMC_PACK_FUNCTION(square_root(const Pack& a), a, Set::sqrt(r))
  /// c + a b.
  GPSMC_PACK_FUNCTION(add_product(const Pack& c, const Pack& a, const Pack& b), c,
                      Set::add_product(r, a.registers_[i], b.registers_[i]))
  /// c − a b.
  GPSMC_PACK_FUNCTION(subtract_product(const Pack& c, const Pack& a, const Pack& b), c,
                      Set::subtract_product(r, a.registers_[i], b.registers_[i]))
  /// The greater of the two; NaN where `a` is.
  GPSMC_PACK_FUNCTION(at_least(const Pack& a, const Pack& floor), a,
                      Set::at_least(r, floor.registers_[i]))

  // Integer arithmetic on the bits of each lane.
  GPSMC_PACK_FUNCTION(bits_add(const Pack& a, std::uint64_t b), a,
                      r = __builtin_bit_cast(Real, __builtin_bit_cast(Bits, r) + b))
  GPSMC_PACK_FUNCTION(bits_and(const Pack& a, std::uint64_t b), a,
                      r = __builtin_bit_cast(Real, __builtin_bit_cast(Bits, r) & b))
  GPSMC_PACK_FUNCTION(bits_left(const Pack& a, int b), a,
                      r = __builtin_bit_cast(Real, __builtin_bit_cast(Bits, r) << b))
  GPSMC_PACK_FUNCTION(bits_right(const Pack& a, int b), a,
                      r = __builtin_bit_cast(Real, __builtin_bit_cast(Bits, r) >> b))
  // clang-format on
#undef GPSMC_PACK_FUNCTION

 private:
  using Real = typename Set::Real;
  using Bits = typename Set::Bits;

  Real registers_[Count];
};

/// The sum of a pack's lanes.
template <class Set, int Count>
GPSMC_ALWAYS_INLINE double sum_of_lanes(const Pack<Set, Count>& pack) {
  double lanes[Pack<Set, Count>::size];
  pack.store(lanes);
  double sum = 0;
  GPSMC_UNROLL for (const double lane : lanes) sum += lane;
  return sum;
}

}  // namespace gpsmc::detail
