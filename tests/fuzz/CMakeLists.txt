# A project of its own, since it needs Clang and builds everything with sanitizers:
#   CXX=clang++ cmake -S tests/fuzz -B build/fuzz && cmake --build build/fuzz
#   build/fuzz/table_fuzzer -dict=tests/fuzz/table.dict -max_len=300 -max_total_time=60
#   mkdir build/fuzz/found && build/fuzz/model_fuzzer -dict=tests/fuzz/model.dict build/fuzz/found tests/fuzz/model_seeds
cmake_minimum_required(VERSION 3.21)
project(gpsmc_fuzz LANGUAGES CXX)

add_compile_options(-O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_link_options(-fsanitize=fuzzer,address,undefined)

include(../../cmake/Development.cmake)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_subdirectory(../../examples/cli/table table)

add_executable(table_fuzzer table_fuzzer.cpp)
target_link_libraries(table_fuzzer PRIVATE gpsmc_table gpsmc_warnings)

find_package(Eigen3 REQUIRED NO_MODULE)
add_executable(model_fuzzer model_fuzzer.cpp)
target_compile_features(model_fuzzer PRIVATE cxx_std_20)
target_include_directories(model_fuzzer PRIVATE ../../include)
target_link_libraries(model_fuzzer PRIVATE Eigen3::Eigen gpsmc_warnings)
