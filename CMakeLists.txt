cmake_minimum_required(VERSION 3.21)
project(gpsmc VERSION 0.1.0 LANGUAGES CXX
  DESCRIPTION "Gaussian-process regression with hyperparameters marginalized by sequential Monte Carlo")

option(GPSMC_BUILD_EXAMPLES "Build the gpsmc program and the examples" ${PROJECT_IS_TOP_LEVEL})
option(GPSMC_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(GPSMC_BUILD_BENCHMARKS "Build the benchmarks and experiments" OFF)
option(GPSMC_BUILD_MPI "Build the MPI example and its tests" OFF)
option(GPSMC_BUILD_FUZZERS "Build the fuzzers, with the tests and the program" OFF)
option(GPSMC_INSTALL "Generate the install rules" ${PROJECT_IS_TOP_LEVEL})
option(GPSMC_USE_OPENMP "Use OpenMP threads where the compiler has them" ON)

include(GNUInstallDirs)

add_library(gpsmc INTERFACE)
add_library(gpsmc::gpsmc ALIAS gpsmc)
target_compile_features(gpsmc INTERFACE cxx_std_20)
target_include_directories(gpsmc INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# Unversioned, because Eigen 5 declines a request for 3.4; core/types.hpp checks the minimum.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE)
endif()
target_link_libraries(gpsmc INTERFACE Eigen3::Eigen)

# An installed copy looks for OpenMP again, with its consumer's compiler.
if(GPSMC_USE_OPENMP)
  find_package(OpenMP QUIET COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(gpsmc INTERFACE $<BUILD_INTERFACE:OpenMP::OpenMP_CXX>)
  endif()
endif()

if(NOT TARGET nlohmann_json::nlohmann_json)
  find_package(nlohmann_json 3.9 QUIET)
endif()
if(NOT TARGET nanoflann::nanoflann)
  find_package(nanoflann QUIET)
endif()
include(cmake/Compiled.cmake)
gpsmc_add_compiled_library(${PROJECT_SOURCE_DIR}/include)

if(GPSMC_INSTALL)
  include(cmake/Install.cmake)
endif()

if(GPSMC_BUILD_EXAMPLES OR GPSMC_BUILD_TESTS OR GPSMC_BUILD_BENCHMARKS)
  include(cmake/Development.cmake)
endif()
if(GPSMC_BUILD_EXAMPLES OR GPSMC_BUILD_BENCHMARKS)
  add_subdirectory(examples)
endif()
if(GPSMC_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(GPSMC_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
