# A project of its own, since it needs Clang and builds everything with sanitizers:
#   CXX=clang++ cmake -S tests/fuzz -B build/fuzz && cmake --build build/fuzz
#   build/fuzz/table_fuzzer -dict=tests/fuzz/table.dict -max_len=300 -max_total_time=60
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
