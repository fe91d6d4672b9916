find_package(benchmark REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(nanoflann REQUIRED)
find_path(GPSMC_NLOPT_INCLUDE_DIR nlopt.h REQUIRED)
find_library(GPSMC_NLOPT_LIBRARY NAMES nlopt nlopt_cxx REQUIRED)

add_library(gpsmc_bench_support INTERFACE)
target_include_directories(gpsmc_bench_support INTERFACE
  ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/tests)

# The rivals that rest on Eigen get its best build. Its namespace is renamed there, so that the linker
# cannot mix those functions with the ones built for a plain -O2.
add_library(gpsmc_native STATIC rivals/eigen_likelihood.cpp rivals/point_estimate.cpp)
target_compile_options(gpsmc_native PRIVATE -O3 -march=native)
target_compile_definitions(gpsmc_native PRIVATE Eigen=EigenNative)
target_include_directories(gpsmc_native PRIVATE ${GPSMC_NLOPT_INCLUDE_DIR})
target_link_libraries(gpsmc_native PUBLIC gpsmc::gpsmc gpsmc_bench_support ${GPSMC_NLOPT_LIBRARY})
gpsmc_build_together(gpsmc_native)

add_library(gpsmc_rivals STATIC rivals/integrators.cpp)
target_link_libraries(gpsmc_rivals PUBLIC gpsmc_native gpsmc::compiled PRIVATE gpsmc_warnings)

gpsmc_add_program(gpsmc_bench
  micro/frozen.cpp micro/likelihood.cpp micro/run_time.cpp micro/regression.cpp micro/streams.cpp
  LINK gpsmc_native benchmark::benchmark_main)
gpsmc_build_together(gpsmc_bench)

gpsmc_add_program(gpsmc_experiment
  experiments/main.cpp experiments/bimodal.cpp experiments/calibration.cpp experiments/rivals.cpp
  experiments/sarcos.cpp experiments/defaults.cpp experiments/changes.cpp experiments/misfits.cpp
  experiments/policy_calibration.cpp experiments/remedies.cpp experiments/large.cpp experiments/matching.cpp
  ${PROJECT_SOURCE_DIR}/tests/support/reference.cpp
  ${PROJECT_SOURCE_DIR}/examples/cli/changepoints_plot.cpp
  LINK gpsmc_rivals gpsmc_plot gpsmc_table nlohmann_json::nlohmann_json nanoflann::nanoflann)
target_compile_definitions(gpsmc_experiment PRIVATE GPSMC_FIGURES="${PROJECT_BINARY_DIR}/figures")
gpsmc_build_together(gpsmc_experiment)

add_library(gpsmc_contender MODULE peers/contender.cpp)
target_link_libraries(gpsmc_contender PRIVATE gpsmc::compiled gpsmc_bench_support gpsmc_warnings nanoflann::nanoflann)

add_library(gpsmc_twin MODULE python/twin.cpp)
set_target_properties(gpsmc_twin PROPERTIES CXX_VISIBILITY_PRESET hidden)
target_link_libraries(gpsmc_twin PRIVATE gpsmc::compiled gpsmc_warnings nanoflann::nanoflann)
