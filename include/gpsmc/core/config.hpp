#pragma once

// One source serves two ways of building. A header `x.hpp` declares, and `x-inl.hpp` defines.
//
//   no macro               Header-only: each header includes its own definitions.
//   GPSMC_COMPILED         Headers only declare. The CMake target gpsmc::compiled sets this.
//   GPSMC_IMPLEMENTATION   This one file compiles the definitions for all the others.

#if defined(GPSMC_IMPLEMENTATION) && !defined(GPSMC_COMPILED)
#define GPSMC_COMPILED
#endif

#if defined(GPSMC_IMPLEMENTATION) || !defined(GPSMC_COMPILED)
#define GPSMC_WITH_DEFINITIONS
#endif

// GPSMC_INLINE marks a definition in an `-inl.hpp` file.
//
// GPSMC_ON_DEMAND marks both the declaration and the definition of a function that brings in much
// code, such as every built-in kernel. Header-only it is a template, so that only the programs that
// call it compile that code.
#ifdef GPSMC_COMPILED
#define GPSMC_INLINE
#define GPSMC_ON_DEMAND
#else
#define GPSMC_INLINE inline
#define GPSMC_ON_DEMAND template <class...>
#endif
