# Settings for the project's own programs. None of this reaches the exported target.

set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# Plain -O2, so that the tests and benchmarks see what a user's build gets.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

add_library(gpsmc_warnings INTERFACE)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(gpsmc_warnings INTERFACE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wold-style-cast)
endif()

set_target_properties(gpsmc_compiled PROPERTIES
  CXX_EXTENSIONS OFF CXX_SCAN_FOR_MODULES OFF EXPORT_COMPILE_COMMANDS ON)
target_link_libraries(gpsmc_compiled PRIVATE gpsmc_warnings)

# gpsmc_add_program(NAME SOURCES... [LINK libraries...])
function(gpsmc_add_program name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" LINK)
  add_executable(${name} ${arg_UNPARSED_ARGUMENTS})
  target_link_libraries(${name} PRIVATE gpsmc::compiled gpsmc_warnings ${arg_LINK})
endfunction()

# Compiles a target's sources as one file. Each would otherwise parse Eigen anew.
function(gpsmc_build_together name)
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endfunction()

# For a program that spends its time in the library. The linker keeps the first copy that it meets
# of an inline function, so the library's optimized objects go before the program's own. MinGW's
# linker would take minutes over so many unoptimized functions.
function(gpsmc_build_unoptimized name)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" AND NOT WIN32 AND NOT XCODE)
    target_compile_options(${name} PRIVATE -O0)
    target_link_options(${name} PRIVATE $<TARGET_OBJECTS:gpsmc_compiled>)
  endif()
endfunction()

if(GPSMC_BUILD_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
endif()
