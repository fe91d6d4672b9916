# The compiled part of the Python package. pip builds it, from the pyproject.toml one folder up.
cmake_minimum_required(VERSION 3.21)
project(gpsmc_python LANGUAGES CXX)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(OpenMP COMPONENTS CXX)

# Three libraries of headers. The system's copy is preferred, since its packagers vouch for it, if it
# compiles and is recent enough. Otherwise the build's requirements have one, so the system needs
# none. A packager may set these variables to other copies.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print(*sys.path, sep=';', end='')"
  OUTPUT_VARIABLE installed)
cmake_path(CONVERT "${installed}" TO_CMAKE_PATH_LIST installed)

function(find_system_headers result header is_recent)
  # The prefixes that scikit-build-core adds hold the build's requirements, and not the system's.
  set(CMAKE_IGNORE_PATH ${CMAKE_IGNORE_PATH} ${ARGN})
  find_path(folder_found ${header} PATH_SUFFIXES eigen3 NO_CACHE)
  set(is_usable FALSE)
  if(folder_found)
    set(probe ${PROJECT_BINARY_DIR}/probe.cpp)
    file(WRITE ${probe} "#include \"${folder_found}/${header}\"\nstatic_assert(${is_recent});\n")
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    try_compile(probe_compiles ${PROJECT_BINARY_DIR}/probe ${probe}
      CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${folder_found}")
    set(is_usable ${probe_compiles})
  endif()
  if(is_usable)
    set(${result} ${folder_found} CACHE PATH "The folder that holds ${header}")
  endif()
endfunction()

function(find_headers variable header folder is_recent)
  list(TRANSFORM installed APPEND /${folder})
  if(NOT ${variable})
    unset(${variable} CACHE)
    find_system_headers(${variable} ${header} "${is_recent}" ${installed})
  endif()
  find_path(${variable} ${header} PATHS ${installed} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH REQUIRED)
  if(${variable} IN_LIST installed)  # ahead of a system folder that may hold the rejected copy
    include_directories(BEFORE SYSTEM ${${variable}})
  endif()
  message(STATUS "gpsmc takes ${header} from ${${variable}}")
endfunction()
find_headers(GPSMC_EIGEN_DIR Eigen/Core cmeel.prefix/include/eigen3 "EIGEN_VERSION_AT_LEAST(3, 4, 0)")
find_headers(GPSMC_JSON_DIR nlohmann/json.hpp nlohmann_json/include
  "100 * NLOHMANN_JSON_VERSION_MAJOR + NLOHMANN_JSON_VERSION_MINOR >= 309")
find_headers(GPSMC_NANOFLANN_DIR nanoflann.hpp include "NANOFLANN_VERSION >= 0x142")

# -O2, as for the program.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
# Another module in the same process may hold another version of the library.
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

function(add_headers target)
  add_library(${target} INTERFACE IMPORTED)
  target_include_directories(${target} INTERFACE ${ARGN})
endfunction()
cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH root)
add_headers(gpsmc::gpsmc ${root}/include ${GPSMC_EIGEN_DIR})
add_headers(nlohmann_json::nlohmann_json ${GPSMC_JSON_DIR})
add_headers(nanoflann::nanoflann ${GPSMC_NANOFLANN_DIR})
if(OpenMP_CXX_FOUND)
  target_link_libraries(gpsmc::gpsmc INTERFACE OpenMP::OpenMP_CXX)
endif()
include(../cmake/Compiled.cmake)
gpsmc_add_compiled_library(${root}/include)

# With a domain of its own, the module shares no types or error translators with other modules.
nanobind_add_module(_core NB_STATIC NB_DOMAIN gpsmc NOMINSIZE NB_SUPPRESS_WARNINGS
  binding/module.cpp binding/detector.cpp binding/fit.cpp binding/forecast.cpp binding/frozen.cpp
  binding/optimizer.cpp binding/outputs.cpp binding/prediction.cpp)
target_link_libraries(_core PRIVATE gpsmc::compiled)
if(NOT DEFINED CMAKE_UNITY_BUILD)  # each file would otherwise parse Eigen and nanobind anew
  set_target_properties(_core PROPERTIES UNITY_BUILD ON)
endif()

nanobind_add_stub(core_stub MODULE _core OUTPUT _core.pyi PYTHON_PATH $<TARGET_FILE_DIR:_core> DEPENDS _core)

install(TARGETS _core LIBRARY DESTINATION gpsmc)
install(FILES ${PROJECT_BINARY_DIR}/_core.pyi DESTINATION gpsmc)

# The licences of the other libraries are listed in pyproject.toml.
file(READ ${nanobind_DIR}/../ext/robin_map/include/tsl/robin_map.h header)
string(REGEX REPLACE "#ifndef.*" "" licence "${header}")
file(WRITE ${PROJECT_BINARY_DIR}/robin-map.txt "${licence}")
install(FILES ${PROJECT_BINARY_DIR}/robin-map.txt DESTINATION ${SKBUILD_METADATA_DIR}/licenses)
file(GLOB nanobind_licence ${nanobind_DIR}/../../nanobind-*.dist-info/licenses/LICENSE)
install(FILES ${nanobind_licence} RENAME nanobind.txt DESTINATION ${SKBUILD_METADATA_DIR}/licenses)
