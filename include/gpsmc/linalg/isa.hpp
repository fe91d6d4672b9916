#pragma once

// The instruction sets of the tuned path, and the choice among them at run time.
//
// Vector code is written once, as templates over an instruction set and marked GPSMC_ALWAYS_INLINE.
// `with_isa` inlines it into a function that is compiled for that set, so users need no -march.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include <gpsmc/core/check.hpp>

#if defined(__GNUC__)
#define GPSMC_INLINE_LAMBDA __attribute__((always_inline))
#define GPSMC_UNROLL _Pragma("GCC unroll 16")
#define GPSMC_UNROLL_TWICE _Pragma("GCC unroll 2")
#define GPSMC_PREFETCH(address) __builtin_prefetch(address)
#else
#define GPSMC_INLINE_LAMBDA
#define GPSMC_UNROLL
#define GPSMC_UNROLL_TWICE
#define GPSMC_PREFETCH(address) static_cast<void>(address)
#endif
#define GPSMC_ALWAYS_INLINE GPSMC_INLINE_LAMBDA inline

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>
#define GPSMC_X86
// On Windows, GCC spills wide registers to a stack that it has not aligned for them (its bug
// 54412).
#if !defined(_WIN32) || defined(__clang__)
#define GPSMC_AVX2 __attribute__((target("avx2,fma")))
#define GPSMC_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx2,fma")))
#endif
#endif

namespace gpsmc::detail {

/// How many registers a long routine should interleave. The address sanitizer guards every one, and
/// would take many minutes to compile more than one.
constexpr int interleaved([[maybe_unused]] int registers) {
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
  return 1;
#endif
#endif
  return registers;
}

// Each set supplies what the compiler's vector operators lack. Registers pass by reference, because
// passing them by value means something else in a function compiled for another set.

/// Two lanes: SSE2, NEON, or whatever else the compiler makes of it.
struct Portable {
  using Scalar = double;
#if defined(__GNUC__)
  static constexpr int width = 2;
  using Real = double __attribute__((vector_size(16)));
  using Bits = std::uint64_t __attribute__((vector_size(16)));
  static void broadcast(Real& r, double x) { r = Real{x, x}; }
  static void sqrt(Real& r) { r = Real{std::sqrt(r[0]), std::sqrt(r[1])}; }
  static void add_pairs(Real& r, const Real& a, const Real& b) {
    r = Real{a[0], b[0]} + Real{a[1], b[1]};
  }
#else
  static constexpr int width = 1;
  using Real = double;
  using Bits = std::uint64_t;
  static void broadcast(Real& r, double x) { r = x; }
  static void sqrt(Real& r) { r = std::sqrt(r); }
  static void add_pairs(Real& /*r*/, const Real& /*a*/, const Real& /*b*/) {}
#endif
  static constexpr int tile_columns = 4;
  static void add_product(Real& r, const Real& a, const Real& b) { r += a * b; }
  static void subtract_product(Real& r, const Real& a, const Real& b) { r -= a * b; }
  static void at_least(Real& r, const Real& floor) { r = r < floor ? floor : r; }
};

#ifdef GPSMC_AVX2
struct Avx2 {
  using Scalar = double;
  static constexpr int width = 4;
  static constexpr int tile_columns = 4;  // 3 × 4 accumulators in 16 registers
  using Real = double __attribute__((vector_size(32)));
  using Bits = std::uint64_t __attribute__((vector_size(32)));
  GPSMC_AVX2 static void broadcast(Real& r, double x) { r = _mm256_set1_pd(x); }
  GPSMC_AVX2 static void sqrt(Real& r) { r = _mm256_sqrt_pd(r); }
  GPSMC_AVX2 static void add_pairs(Real& r, const Real& a, const Real& b) {
    r = _mm256_permute4x64_pd(_mm256_hadd_pd(a, b), 0xD8);
  }
  GPSMC_AVX2 static void add_product(Real& r, const Real& a, const Real& b) {
    r = _mm256_fmadd_pd(a, b, r);
  }
  GPSMC_AVX2 static void subtract_product(Real& r, const Real& a, const Real& b) {
    r = _mm256_fnmadd_pd(a, b, r);
  }
  GPSMC_AVX2 static void at_least(Real& r, const Real& floor) { r = _mm256_max_pd(floor, r); }
};

// The masked forms spare GCC 12 a false warning about its own intrinsics.
struct Avx512 {
  using Scalar = double;
  static constexpr int width = 8;
  static constexpr int tile_columns = 8;  // 3 × 8 accumulators in 32 registers
  using Real = double __attribute__((vector_size(64)));
  using Bits = std::uint64_t __attribute__((vector_size(64)));
  GPSMC_AVX512 static void broadcast(Real& r, double x) { r = _mm512_set1_pd(x); }
  GPSMC_AVX512 static void sqrt(Real& r) { r = _mm512_maskz_sqrt_pd(0xff, r); }
  GPSMC_AVX512 static void add_pairs(Real& r, const Real& a, const Real& b) {
    r = Real{a[0], a[2], a[4], a[6], b[0], b[2], b[4], b[6]} +
        Real{a[1], a[3], a[5], a[7], b[1], b[3], b[5], b[7]};
  }
  GPSMC_AVX512 static void add_product(Real& r, const Real& a, const Real& b) {
    r = _mm512_fmadd_pd(a, b, r);
  }
  GPSMC_AVX512 static void subtract_product(Real& r, const Real& a, const Real& b) {
    r = _mm512_fnmadd_pd(a, b, r);
  }
  GPSMC_AVX512 static void at_least(Real& r, const Real& floor) {
    r = _mm512_maskz_max_pd(0xff, floor, r);
  }
};

template <class Code>
__attribute__((noinline)) void run_on(Portable isa, const Code& code) {
  code(isa);
}

template <class Code>
GPSMC_AVX2 __attribute__((flatten, noinline)) void run_on(Avx2 isa, const Code& code) {
  code(isa);
}

template <class Code>
GPSMC_AVX512 __attribute__((flatten, noinline)) void run_on(Avx512 isa, const Code& code) {
  code(isa);
}
#endif

enum class Isa { portable, avx2, avx512 };

inline Isa widest_isa() {
#ifdef GPSMC_AVX2
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) return Isa::avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return Isa::avx2;
#endif
  return Isa::portable;
}

/// The widest set that the CPU has and the environment variable GPSMC_SIMD allows.
inline Isa choose_isa() {
  const char* value = std::getenv("GPSMC_SIMD");
  const std::string_view cap = value != nullptr ? value : "";
  if (cap == "portable") return Isa::portable;
  if (cap == "avx2") return std::min(Isa::avx2, widest_isa());
  require(cap.empty() || cap == "avx512", "the environment variable GPSMC_SIMD is \"", value,
          "\"; use avx512, avx2 or portable");
  return widest_isa();
}

inline Isa& active_isa() {
  static Isa isa = choose_isa();
  return isa;
}

/// Calls `code(Avx512{})`, `code(Avx2{})` or `code(Portable{})`, compiled for that set.
template <class Code>
void with_isa(const Code& code) {
#ifdef GPSMC_AVX2
  const Isa isa = active_isa();
  if (isa == Isa::avx512) return run_on(Avx512{}, code);
  if (isa == Isa::avx2) return run_on(Avx2{}, code);
  run_on(Portable{}, code);
#else
  code(Portable{});
#endif
}

/// While it lives, this thread rounds subnormal results to zero. Distant points give covariances
/// that small, and many x86 cores take a hundred times as long over each.
class FlushSubnormals {
#ifdef GPSMC_X86
 public:
  FlushSubnormals() { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace gpsmc::detail
