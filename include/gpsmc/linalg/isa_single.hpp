#pragma once

// The instruction sets again in single precision, where a register has twice the lanes.

#include <concepts>

#include <gpsmc/linalg/isa.hpp>

namespace gpsmc::detail {

template <class Set>
struct InSingle;

template <>
struct InSingle<Portable> {
  using Scalar = float;
#if defined(__GNUC__)
  static constexpr int width = 4;
  using Real = float __attribute__((vector_size(16)));
  using Bits = std::uint32_t __attribute__((vector_size(16)));

  static void broadcast(Real& r, float x) { r = Real{x, x, x, x}; }
  static void sqrt(Real& r) {
    r = Real{std::sqrt(r[0]), std::sqrt(r[1]), std::sqrt(r[2]), std::sqrt(r[3])};
  }
#else
  static constexpr int width = 1;
  using Real = float;
  using Bits = std::uint32_t;

  static void broadcast(Real& r, float x) { r = x; }
  static void sqrt(Real& r) { r = std::sqrt(r); }
#endif
  static constexpr int tile_columns = Portable::tile_columns;

  static void add_product(Real& r, const Real& a, const Real& b) { r += a * b; }
  static void subtract_product(Real& r, const Real& a, const Real& b) { r -= a * b; }
  static void at_least(Real& r, const Real& floor) { r = r < floor ? floor : r; }
};

#ifdef GPSMC_AVX2

template <>
struct InSingle<Avx2> {
  using Scalar = float;
  static constexpr int width = 8;
  static constexpr int tile_columns = Avx2::tile_columns;
  using Real = float __attribute__((vector_size(32)));
  using Bits = std::uint32_t __attribute__((vector_size(32)));

  GPSMC_AVX2 static void broadcast(Real& r, float x) { r = _mm256_set1_ps(x); }
  GPSMC_AVX2 static void sqrt(Real& r) { r = _mm256_sqrt_ps(r); }
  GPSMC_AVX2 static void add_product(Real& r, const Real& a, const Real& b) {
    r = _mm256_fmadd_ps(a, b, r);
  }
  GPSMC_AVX2 static void subtract_product(Real& r, const Real& a, const Real& b) {
    r = _mm256_fnmadd_ps(a, b, r);
  }
  GPSMC_AVX2 static void at_least(Real& r, const Real& floor) { r = _mm256_max_ps(floor, r); }
};

template <>
struct InSingle<Avx512> {
  using Scalar = float;
  static constexpr int width = 16;
  static constexpr int tile_columns = Avx512::tile_columns;
  using Real = float __attribute__((vector_size(64)));
  using Bits = std::uint32_t __attribute__((vector_size(64)));

  GPSMC_AVX512 static void broadcast(Real& r, float x) { r = _mm512_set1_ps(x); }
  GPSMC_AVX512 static void sqrt(Real& r) { r = _mm512_maskz_sqrt_ps(0xffff, r); }
  GPSMC_AVX512 static void add_product(Real& r, const Real& a, const Real& b) {
    r = _mm512_fmadd_ps(a, b, r);
  }
  GPSMC_AVX512 static void subtract_product(Real& r, const Real& a, const Real& b) {
    r = _mm512_fnmadd_ps(a, b, r);
  }
  GPSMC_AVX512 static void at_least(Real& r, const Real& floor) {
    r = _mm512_maskz_max_ps(0xffff, floor, r);
  }
};

#endif

template <class T>
concept Single = std::same_as<T, float>;

/// As `with_isa`, with the set whose lanes are of type T.
template <class T, class Code>
void with_isa_for(const Code& code) {
  if constexpr (Single<T>) {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA { code(InSingle<Set>{}); });
  } else {
    with_isa(code);
  }
}

}  // namespace gpsmc::detail
