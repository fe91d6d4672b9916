#pragma once

// Refuses the builds in which the library would give wrong numbers, or crash, without a word.

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <gpsmc/core/config.hpp>

#if !EIGEN_VERSION_AT_LEAST(3, 4, 0)
#error "gpsmc needs Eigen 3.4 or later."
#endif

#ifdef EIGEN_DEFAULT_TO_ROW_MAJOR
#error \
    "gpsmc needs MatrixXd to be column-major: remove EIGEN_DEFAULT_TO_ROW_MAJOR. Row-major \
matrices of your own may still be passed to it."
#endif

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "gpsmc relies on NaN, infinity and exact rounding: compile this file with -fno-fast-math."
#endif

namespace gpsmc::detail {

// Clang has no macros for the parts of -ffast-math. So each file asks the optimizer itself whether
// it would take these liberties, and the call below is an error unless it is optimized away.
#if defined(__clang__) && defined(__OPTIMIZE__)
#if __has_attribute(error)
[[gnu::error(
    "gpsmc relies on NaN, infinity and exact rounding: compile this file with \
-fno-fast-math")]] void
refuse_unsafe_arithmetic();

[[gnu::used]] static void check_arithmetic(double x) {
  const auto before = __builtin_bit_cast(std::uint64_t, x);
  const auto after = __builtin_bit_cast(std::uint64_t, (x + 0x1p52) - 0x1p52);
  const bool is_same = before == after;
  const bool is_nan = __builtin_isnan(x) != 0;
  const bool is_infinite = x == std::numeric_limits<double>::infinity();
  if (__builtin_constant_p(is_same) || __builtin_constant_p(is_nan) ||
      __builtin_constant_p(is_infinite)) {
    refuse_unsafe_arithmetic();
  }
}
#endif
#endif

// Eigen aligns and frees its memory by the instruction set, so files built for different sets
// crash on each other's matrices. The linker refuses a name that is thread-local in one file and
// plain in another, and prints it.
#if defined(__ELF__) && defined(__GNUC__)
// NOLINTBEGIN(misc-definitions-in-headers)
#if EIGEN_DEFAULT_ALIGN_BYTES > 16
[[gnu::weak]] __thread char compile_all_files_with_the_same_march_flag = 1;
#else
[[gnu::weak]] char compile_all_files_with_the_same_march_flag = 1;
#endif
#if EIGEN_DEFAULT_ALIGN_BYTES > 32
[[gnu::weak]] __thread char compile_all_files_with_the_same_march_flag_for_avx512 = 1;
#else
[[gnu::weak]] char compile_all_files_with_the_same_march_flag_for_avx512 = 1;
#endif
// NOLINTEND(misc-definitions-in-headers)
#endif

#ifdef GPSMC_COMPILED
/// All that decides how matrices, strings and lists lie in memory, and how they are freed.
template <int EigenVersion, int HeapAlignment, int StaticAlignment, bool UsesPlainMalloc,
          class IndexType, class String, class List>
struct BuildFlags {};

using OwnBuildFlags =
    BuildFlags<100 * EIGEN_WORLD_VERSION + EIGEN_MAJOR_VERSION, EIGEN_DEFAULT_ALIGN_BYTES,
               EIGEN_MAX_STATIC_ALIGN_BYTES, EIGEN_MALLOC_ALREADY_ALIGNED != 0, Eigen::Index,
               std::string, std::vector<int>>;

/// Each file calls the overload for its own flags, and the compiled library defines only that for
/// its own. So a difference is an undefined reference, which the linker prints.
bool compile_gpsmc_and_your_code_with_the_same_flags(OwnBuildFlags flags);

[[maybe_unused]] static const bool flags_agree =
    compile_gpsmc_and_your_code_with_the_same_flags({});
#endif

}  // namespace gpsmc::detail

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/core/build_checks-inl.hpp>
#endif
